/** Answers the model's guesses from the real disk. What it finds becomes learned effects. */

import {
  absenceToForget,
  ACL_KINDS,
  aclChanges,
  type Answer,
  type Context,
  decodeAcl,
  type Id,
  type InodeFacts,
  isVolatile,
  joinPath,
  type ResolvedPath,
  type State,
  type Task,
  type Transaction,
} from "../../../kernel/mod.ts";
import type { FactSource } from "../../redecide/fill-unknowns.ts";
import { learnDescriptor } from "./adopt.ts";
import * as disk from "./disk.ts";
import { type Files, linkKey, microseconds, RealFile } from "./files.ts";
import { failure } from "./libc.ts";
import { mountTable, realMounts } from "./mountinfo.ts";
import { type Generated, generated, linkTarget, underTask } from "./procfs.ts";

/** The caller of `try` may not look where the program wants to. */
export class Unreadable extends Error {
  constructor(readonly path: string, readonly result: number) {
    super(`cannot read ${path}`);
  }
}

const ENOENT = failure("ENOENT"), ESRCH = failure("ESRCH");

export function factsOf(stat: disk.DiskStat, fs: Id): InodeFacts {
  const { type, mode, uid, gid, links, size, attributes } = stat;
  const times = { atime: microseconds(stat.atime), mtime: microseconds(stat.mtime), ctime: microseconds(stat.ctime) };
  return { fs, type, mode, uid, gid, links, size, times, attributes: attributes || undefined };
}

export class DiskFacts {
  readonly mounts = realMounts();
  /** By file system. */
  readonly devices = new Map<Id, number>();
  /** Real paths that the program is not to see, such as the log. */
  readonly hidden = new Set<string>();
  /** The model's mounts are complete, and may no longer be the real ones. */
  ownsMounts = false;
  /** The last path that was looked at, and whether anything has been learned that is not yet in the log. */
  #latest = "";
  #hasLearned = false;
  readonly #state: State;

  constructor(private readonly tx: Transaction, private readonly files: Files) {
    this.#state = tx.state;
  }

  /** For one call. It checks each guess in turn, once. */
  source(): FactSource<{ ctx: Context }> {
    let checked: Set<string> | undefined;
    return ({ ctx }) => {
      for (const guess of ctx.answers?.values() ?? []) {
        if (checked?.has(guess.key)) continue;
        const truth = this.#check(ctx, guess);
        if (truth === "learned") return this.#hasLearned = true, truth;
        (checked ??= new Set()).add(guess.key);
        if (truth !== guess.value) return { key: guess.key, value: truth };
      }
    };
  }

  /** The last path that was looked at, if anything was learned since this was last asked. */
  takeLearned(): string | undefined {
    const path = this.#hasLearned ? this.#latest : undefined;
    this.#hasLearned = false;
    return path;
  }

  /** "learned": the state now has the fact. Where it cannot hold it, as under /proc, the true answer is given. */
  #check(ctx: Context, { topic, resolved, detail, value }: Answer): boolean | "learned" {
    if (!resolved || !this.#state.inodes.get(resolved.inode.id)) return value;
    if (topic === "empty") return this.#learnIfEmpty(resolved);
    if (topic !== "exists" && topic !== "resolves") return value;
    return isVolatile(resolved)
      ? this.#refresh(ctx.task, resolved, `${detail}`)
      : this.#learnName(resolved, `${detail}`);
  }

  /** A directory's entries on the disk, of which the program may have removed some. */
  listing(dir: ResolvedPath): readonly disk.DiskEntry[] {
    const file = this.files.of(dir.inode.id), path = file.disk?.path;
    if (path === undefined || dir.inode.listed) return [];
    if (file.listing) return file.listing;
    const made = isVolatile(dir) ? this.generated(path) : undefined;
    const entries = Array.isArray(made) ? made.map((name) => ({ name, inode: 1n, type: 0 })) : disk.list(path);
    if (typeof entries === "number") throw new Unreadable(path, entries);
    const visible = entries.filter(({ name }) => !this.hidden.has(joinPath(path, name)));
    return isVolatile(dir) ? visible : file.listing = visible;
  }

  generated(path: string): Generated | undefined {
    const state = this.#state;
    return generated(
      state,
      path,
      (task, name) => this.ownsMounts ? mountTable(state, task, name, (fs) => this.deviceOf(fs)) : undefined,
    );
  }

  /** A file system that the program mounted gets an anonymous device beyond the real ones. */
  deviceOf(fs: Id): number {
    return this.devices.get(fs) ?? disk.deviceNumber(0, 0x10000 + fs % 0xf0000);
  }

  #look(path: string): disk.DiskStat | undefined {
    const stat = this.hidden.has(path) ? ENOENT : disk.stat(path);
    if (typeof stat !== "number") return stat;
    if (stat !== ENOENT && stat !== ESRCH) throw new Unreadable(path, stat);
  }

  #learnName(dir: ResolvedPath, name: string): "learned" {
    const { id } = dir.inode,
      parent = this.files.of(id),
      path = this.#latest = joinPath(parent.disk?.path ?? "?", name);
    const stat = parent.disk && !parent.taken?.has(name) ? this.#look(path) : undefined;
    if (stat) {
      (parent.taken ??= new Set()).add(name);
      this.#addName(dir, name, path, stat, stat.type === "symlink" ? disk.readLink(path) : undefined);
    } else {
      const oldest = absenceToForget(this.#state, id, name);
      if (oldest !== undefined) this.tx.learn("link.forgotten", id, undefined, oldest);
      this.tx.learn("link.absent", id, {}, name);
    }
    return "learned";
  }

  #learnIfEmpty(dir: ResolvedPath): "learned" {
    const { taken, disk } = this.files.of(dir.inode.id),
      unseen = this.listing(dir).find(({ name }) => !taken?.has(name));
    if (unseen) {
      this.#learnName(dir, unseen.name);
      // It may have gone since it was listed.
      (this.files.of(dir.inode.id).taken ??= new Set()).add(unseen.name);
    } else {
      this.#latest = disk?.path ?? "?";
      this.tx.learn("inode.listed", dir.inode.id, true);
    }
    return "learned";
  }

  #addName(dir: ResolvedPath, name: string, path: string, stat: disk.DiskStat, target: string | undefined): void {
    const { tx } = this,
      mounted = stat.mount !== this.files.of(dir.inode.id).disk!.stat.mount && this.mounts.get(stat.mount);
    if (!mounted) {
      return tx.learn("link.added", dir.inode.id, { inode: this.#inode(dir, dir.inode.fs, path, stat, target) }, name);
    }
    // What the mount covers cannot be seen.
    const covered = tx.newId(), fs = tx.newId(), { type, source, flags } = mounted;
    tx.learn("inode.created", covered, {
      ...factsOf(stat, dir.inode.fs),
      listed: stat.type === "directory" || undefined,
    });
    tx.learn("link.added", dir.inode.id, { inode: covered }, name);
    tx.learn("fs.created", fs, { type, source });
    this.devices.set(fs, stat.device);
    const root = this.#inode(dir, fs, path, stat, target), point = { mount: dir.mount.id, inode: covered };
    tx.learn("mount.created", tx.newId(), { fs, root, namespace: dir.mount.namespace, point, flags });
  }

  #inode(dir: ResolvedPath, fs: Id, path: string, stat: disk.DiskStat, target: string | undefined): Id {
    const { tx, files } = this, shared = stat.links > 1 && stat.type !== "directory";
    const linked = shared ? files.linked.get(linkKey(stat)) : undefined;
    if (linked && this.#state.inodes.get(linked.id)) return linked.id;
    const id = tx.newId(), file = linked?.file ?? new RealFile();
    if (!linked) {
      file.disk = { path, stat };
      file.times = stat;
      file.rdev = stat.rdev;
      file.xattrs = isVolatile(dir) ? undefined : disk.extendedAttributes(path);
    }
    const facts = linked?.facts ? { ...linked.facts, orphanOf: undefined } : factsOf(stat, fs);
    if (target !== undefined) facts.target = target;
    tx.learn("inode.created", id, facts);
    for (const [key, kind] of ACL_KINDS) {
      const value = file.xattrs?.get(key);
      if (!value) continue;
      file.xattrs!.delete(key);
      for (const effect of aclChanges(this.#state.inodes.get(id)!, kind, decodeAcl(value))) {
        tx.applyNew(effect, "learned");
      }
    }
    files.set(id, file);
    if (shared) files.linked.set(linkKey(stat), { file, id });
    return id;
  }

  /** Under /proc and the like, every use looks again. */
  #refresh(task: Task, dir: ResolvedPath, name: string): boolean | "learned" {
    const state = this.#state, parent = this.files.of(dir.inode.id).disk, id = dir.inode.id;
    if (!parent || state.absences.get(id, name)?.at) return false;
    // A link to a namespace holds such a name as `mnt:[4026531841]`, which stands for what it leads to.
    const namespace = parent.path.endsWith("/ns") ? /^(\w+):\[/.exec(name)?.[1] : undefined;
    const path = joinPath(parent.path, namespace ?? name);
    const stat = namespace ? disk.statIfThere(path) : this.#lookInProc(path, parent.stat);
    const known = state.inodes.get(state.entries.get(id, name)?.inode ?? NaN);
    if (!stat) return false;
    const [owner, rest] = underTask(state, path) ?? [];
    this.#latest = path;
    if (rest?.startsWith("fd/") && learnDescriptor(this.tx, this.files, owner!.id, Number(name))) return "learned";
    const target = stat.type === "symlink" ? linkTarget(state, task, path) ?? disk.readLink(path) : undefined;
    const same = known && known.type === stat.type && known.target === target && known.uid === stat.uid;
    if (same || known?.covers.length) return true;
    this.#addName(dir, name, path, stat, target);
    return "learned";
  }

  #lookInProc(path: string, parent: disk.DiskStat): disk.DiskStat | undefined {
    const made = this.generated(path);
    if (made === null) return undefined;
    const stat = made === undefined
      ? this.#look(path)
      : typeof made === "string"
      ? disk.statIfThere(path) ?? { ...parent, type: "file" as const, mode: 0o444, links: 1, size: 0 }
      : parent;
    const { uid, gid } = underTask(this.#state, path)?.[0].credentials ?? {};
    return stat && uid ? { ...stat, uid: uid.effective!, gid: gid!.effective! } : stat;
  }
}
