/** The net change to files. What is kept follows the files that differ, not the number of events. */

import { octal } from "../../../../kernel/decide/evidence.ts";
import { type Effect, effectOf } from "../../../../kernel/state/effects.ts";
import type { Event } from "../../../../kernel/state/event.ts";
import { apply } from "../../../../kernel/state/reducers.ts";
import type { Id, InodeFacts, Seq, State } from "../../../../kernel/state/state.ts";
import { pathOfName } from "../../../../kernel/vfs/d-path.ts";
import { isSpecial } from "../../../../kernel/vfs/permissions.ts";
import { callOf } from "../../../calls/call.ts";
import type { Mark } from "../../common/event-ref.ts";
import { type Field, fieldsBetween, type Values } from "../../common/fields.ts";
import { InodeMap } from "../../common/inode-map.ts";
import type { Change } from "./changes.ts";

/** A name that leads elsewhere than it did. */
interface Rebinding extends Mark {
  /** As it was first touched. */
  path: string;
  before?: Id;
  /** What was known of that file when it lost the name. */
  lost?: Values;
  /** The name was first seen in a call that may have created it. */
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

  constructor(private readonly state: State, private readonly start: Seq) {}

  /** Applies the event to the state, an effect at a time, since a call may learn of a file and remove it at once. */
  step(event: Event, mark: Mark): void {
    const call = event.kind === "call" && !event.errno ? callOf(event) : undefined;
    const subject = event.kind === "call" ? event.inode : undefined;
    for (const effect of event.effects) {
      const mayCreate = call?.opensToCreate && effect.type === "link.added" && effect.to?.inode === subject;
      if (effect.type === "inode.merged") this.#merge(effect.id, effect.to!);
      else if (effect.type === "inode.freed") this.#emptyDirectory(effect.id);
      else if (effect.origin !== "learned" || mayCreate) this.#see(effect, mark);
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

  #rebind({ id: dir, key, from, to, origin }: Effect & { type: "link.added" }, mark: Mark): void {
    const name = String(key);
    const names = this.#names.get(dir) ?? new Map<string, Rebinding>();
    const rebinding = names.get(name) ?? {
      ...mark,
      path: pathOfName(this.state, { dir, name }),
      before: from?.inode,
      lost: from?.inode === undefined ? undefined : this.#original(from.inode),
      unsure: origin === "learned",
    };
    Object.assign(rebinding, mark, { after: to?.inode });
    if (rebinding.before === rebinding.after) names.delete(name);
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
      if (rebinding.before === undefined) names!.delete(name);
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
        const now = this.state.inodes.get(dir) ? pathOfName(this.state, { dir, name }) : rebinding.path;
        yield { ...rebinding, now };
      }
    }
  }

  /** Files that changed in place, under each name that they have kept. */
  *#alterations(): Iterable<Change> {
    for (const [inode, { seq, line }] of this.#altered) {
      const fields = this.#fieldsAltered(inode);
      for (const name of fields.length > 0 ? this.state.inodes.get(inode)?.names ?? [] : []) {
        if (this.#names.get(name.dir)?.has(name.name)) continue;
        yield { kind: "file", change: "changed", name: pathOfName(this.state, name), fields, seq, line };
      }
    }
  }

  /** In the order of their paths. Devices, `/proc` and `/sys` are left out unless their names changed. */
  changes(): Change[] {
    const { state } = this;
    const rebindings = [...this.#rebindings()];
    const arrived = new Set(rebindings.map(({ after }) => after));
    const departed = new Map(rebindings.map((rebinding) => [rebinding.before, rebinding]));
    const changes: Change[] = [];
    for (const { now: name, before, lost, after, unsure, seq, line } of rebindings) {
      const add = (change: Change["change"], fields: Field[], oldName?: string) =>
        changes.push({ kind: "file", change, name, oldName, fields, seq, line });
      const values = valuesOf(state.inodes.get(after ?? NaN));
      const origin = after === undefined ? undefined : departed.get(after);
      if (origin) add("renamed", this.#fieldsAltered(after!), origin.path);
      else if (after === undefined) arrived.has(before) || add("removed", fieldsBetween({ type: lost?.type }));
      else if (before !== undefined && !arrived.has(before)) {
        add("replaced", fieldsBetween(lost, values).filter(({ from, to }) => from !== null && to !== null));
      } else {
        const mayHaveExisted = unsure && state.inodes.get(after)?.born! <= this.start;
        add(mayHaveExisted ? "written" : "added", fieldsBetween({}, values));
      }
    }
    const isNoise = ({ name, change }: Change) =>
      (change === "changed" || change === "written") && /^\/(proc|sys|dev)\/(?!shm\/)/.test(name);
    return [...changes, ...this.#alterations()].filter((change) => !isNoise(change))
      .sort((a, b) => a.name < b.name ? -1 : 1);
  }
}
