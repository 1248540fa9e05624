/** The net change to files. What is kept follows the files that differ, not the number of events. */

import {
  apply,
  type Effect,
  effectOf,
  type Event,
  type Id,
  type InodeFacts,
  isSpecial,
  joinPath,
  type Name,
  namesOf,
  octal,
  pathOfName,
  primaryName,
  type State,
} from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import type { Mark } from "../../common/event-ref.ts";
import { type Field, fieldsBetween, type Values } from "../../common/fields.ts";
import { InodeMap } from "../../common/inode-map.ts";
import type { Change } from "./changes.ts";

/** A name that leads elsewhere than it did. */
interface Rebinding extends Mark {
  /** What it was at the start, for when its directory is gone. */
  path: string;
  before?: Id;
  /** What was known of that file when it lost the name. */
  lost?: Values;
  /** The name was first seen in a call that works whether or not it is there. */
  unsure?: boolean;
  after?: Id;
}

/** A file's fields as they were before their first change. */
interface Alteration extends Mark {
  before: Values;
  written?: boolean;
}

const FIELDS = new Set(["mode", "uid", "gid", "size", "attributes", "acl"]);

function valuesOf({ type, mode, uid, gid, size, target, attributes, acl }: Partial<InodeFacts> = {}): Values {
  return {
    type,
    mode: mode === undefined || type === "symlink" ? undefined : octal(mode),
    uid: uid?.toString(),
    gid: gid?.toString(),
    size: type === "file" ? size?.toString() : undefined,
    target,
    attributes: attributes ? `0x${attributes.toString(16)}` : undefined,
    acl,
  };
}

export class FileChanges {
  /** By directory and name. */
  readonly #names = new Map<Id, Map<string, Rebinding>>();
  readonly #altered = new InodeMap<Alteration>();
  /** The paths that renamed directories had at the start. */
  readonly #moved = new InodeMap<string>();

  constructor(private readonly state: State) {}

  /** Applies the event to the state, an effect at a time, since a call may learn of a file and remove it at once. */
  step(event: Event, mark: Mark): void {
    const call = event.kind === "call" && !event.errno ? callOf(event) : undefined;
    const subject = event.kind === "call" ? event.inode : undefined;
    for (const effect of event.effects) {
      const mayCreate = call?.opensToCreate && effect.type === "link.added" && effect.to?.inode === subject &&
        effect.origin === "learned" && effect.from?.inode === undefined;
      if (effect.type === "inode.merged") this.#merge(effect.id, effect.to!);
      else if (effect.type === "inode.freed") this.#emptyDirectory(effect.id);
      else if (!effect.origin || mayCreate) this.#see(effect, mark);
      apply(this.state, { seq: event.seq, effects: [effect] });
    }
    const truncates = call?.opensForWriting && call.flags.has("O_TRUNC");
    const writes = truncates || event.kind === "call" && event.ret! > 0 && call?.sink;
    const inode = writes ? this.state.inodes.get(subject ?? NaN) : undefined;
    if (inode && inode.names.length > 0 && !isSpecial(inode)) this.#alteration(inode.id, mark).written = true;
    // `try` sees no writes, and logs instead that a file's copy has changed.
    const resized = event.kind === "setup" ? effectOf(event, "inode.size") : undefined;
    if (resized && this.state.inodes.get(resized.id)?.names.length) this.#alteration(resized.id, mark).written = true;
    this.#altered.update(event);
    this.#moved.update(event);
  }

  #see(effect: Effect, mark: Mark): void {
    const { type, id } = effect;
    const field = type.slice("inode.".length);
    if (type === "link.added" || type === "link.removed" || (type === "link.absent" && effect.from?.inode)) {
      this.#rebind(effect as Effect & { type: "link.added" }, mark);
    } else if (type.startsWith("inode.") && FIELDS.has(field)) {
      const { before } = this.#alteration(id, mark);
      if (!(field in before)) before[field] = valuesOf(this.state.inodes.get(id))[field];
    }
  }

  #alteration(inode: Id, mark: Mark): Alteration {
    const alteration = Object.assign(this.#altered.get(inode) ?? { before: {} }, mark);
    this.#altered.set(inode, alteration);
    return alteration;
  }

  #firstPath(entry: Name): string {
    let below = entry.name;
    const seen = new Set<Id>();
    for (let dir = entry.dir; this.#moved.size > 0 && !seen.has(dir);) {
      const moved = this.#moved.get(dir), inode = this.state.inodes.get(dir), home = inode && primaryName(inode);
      if (moved !== undefined) return joinPath(moved, below);
      if (!home) break;
      seen.add(dir);
      [dir, below] = [home.dir, home.name ? `${home.name}/${below}` : below];
    }
    return pathOfName(this.state, entry);
  }

  #rebind({ id: dir, key, from, to }: Effect & { type: "link.added" }, mark: Mark): void {
    const name = String(key);
    const names = this.#names.get(dir) ?? new Map<string, Rebinding>();
    const rebinding = names.get(name) ?? {
      ...mark,
      path: this.#firstPath({ dir, name }),
      before: from?.inode,
      lost: from?.inode === undefined ? undefined : this.#original(from.inode),
      unsure: from === undefined && !this.state.inodes.get(dir)?.listed,
    };
    // A name that has not been walked through yet may still turn out to be a directory.
    const left = from?.inode === rebinding.before ? from?.inode : undefined;
    const type = this.state.inodes.get(left ?? NaN)?.type ?? "directory";
    if (left !== undefined && type === "directory" && !this.#moved.has(left)) this.#moved.set(left, rebinding.path);
    Object.assign(rebinding, mark, { after: to?.inode });
    if (rebinding.before === rebinding.after && !rebinding.unsure) names.delete(name);
    else names.set(name, rebinding);
    if (names.size > 0) this.#names.set(dir, names);
    else this.#names.delete(dir);
  }

  #original(inode: Id): Values {
    return { ...valuesOf(this.state.inodes.get(inode)), ...this.#altered.get(inode)?.before };
  }

  /** A directory that is gone holds nothing, even if the log missed a removal. */
  #emptyDirectory(dir: Id): void {
    const names = this.#names.get(dir);
    for (const [name, rebinding] of names ?? []) {
      rebinding.after = undefined;
      if (rebinding.before === undefined && !rebinding.unsure) names!.delete(name);
    }
    if (names?.size === 0) this.#names.delete(dir);
  }

  #merge(from: Id, into: Id): void {
    const names = this.#names.get(from);
    if (names) this.#names.set(into, new Map([...this.#names.get(into) ?? [], ...names])).delete(from);
  }

  #fieldsAltered(inode: Id): Field[] {
    const { before = {}, written } = this.#altered.get(inode) ?? {};
    const now = valuesOf(this.state.inodes.get(inode));
    const fields = fieldsBetween(before, Object.fromEntries(Object.keys(before).map((name) => [name, now[name]])));
    return written ? [...fields, { name: "content", from: null, to: "written" }] : fields;
  }

  *#rebindings(): Iterable<Rebinding & { now: string }> {
    for (const [dir, names] of this.#names) {
      for (const [name, rebinding] of names) {
        const entry = { dir, name }, { path } = rebinding;
        yield this.state.inodes.get(dir)
          ? { ...rebinding, path: this.#firstPath(entry), now: pathOfName(this.state, entry) }
          : { ...rebinding, now: path };
      }
    }
  }

  /** Files that changed in place, under each name that they have kept. */
  *#alterations(): Iterable<Change> {
    for (const [inode, { seq, line }] of this.#altered) {
      const fields = this.#fieldsAltered(inode), file = this.state.inodes.get(inode);
      for (const name of file && fields.length > 0 ? namesOf(this.state, file) : []) {
        if (this.#names.get(name.dir)?.has(name.name)) continue;
        yield { kind: "file", change: "changed", name: pathOfName(this.state, name), fields, seq, line };
      }
    }
  }

  /** In the order of their paths. Devices, `/proc` and `/sys` are left out unless their names changed. */
  changes(): Change[] {
    const rebindings = [...this.#rebindings()];
    // Each name that a file has gained is paired with one that it has lost, if there is one left.
    const losses = Map.groupBy(rebindings.filter(({ before }) => before !== undefined), ({ before }) => before);
    const origins = new Map(rebindings.map((one) => [one, losses.get(one.after)?.pop()]));
    const renamed = new Set(origins.values());
    // By path, since a name may also come back in a new directory of the same name.
    const removals = new Map<string, Rebinding>();
    for (const one of rebindings) {
      if (!renamed.has(one) && (one.before !== undefined || one.unsure && one.after === undefined)) {
        removals.set(one.path, one);
      }
    }
    const changes: Change[] = [];
    for (const [one, origin] of origins) {
      const { now: name, after, seq, line } = one;
      if (after === undefined) continue;
      const add = (change: Change["change"], fields: Field[], oldName?: string) =>
        changes.push({ kind: "file", change, name, oldName, fields, seq, line });
      const values = valuesOf(this.state.inodes.get(after));
      const removal = removals.get(one.path) === one ? one : removals.get(name);
      if (removal) removals.delete(removal.path);
      if (origin) add("renamed", this.#fieldsAltered(after), origin.path);
      else if (removal?.before !== undefined) {
        add("replaced", fieldsBetween(removal.lost, values).filter(({ from, to }) => from !== null && to !== null));
      } else add(one.unsure || removal ? "written" : "added", fieldsBetween({}, values));
    }
    for (const { path: name, lost, unsure, seq, line } of removals.values()) {
      const fields = fieldsBetween({ type: lost?.type });
      changes.push({ kind: "file", change: "removed", name, fields, ...unsure && { unsure }, seq, line });
    }
    const isNoise = ({ name, change, unsure }: Change) =>
      (change === "changed" || change === "written" || unsure) && /^\/(proc|sys|dev)\/(?!shm\/)/.test(name);
    return [...changes, ...this.#alterations()].filter((change) => !isNoise(change))
      .sort((a, b) => a.name < b.name ? -1 : 1);
  }
}
