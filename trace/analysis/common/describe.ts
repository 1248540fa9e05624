/** Events and their effects in words. The text is not yet safe for a terminal: see `printable`. */

import {
  addressText,
  apply,
  type CallEvent,
  describeCredentials,
  type Effect,
  type EffectOf,
  effectOf,
  type EffectType,
  errnoText,
  type Event,
  FLAG_GROUPS,
  FS_APPEND_FL,
  FS_IMMUTABLE_FL,
  type Id,
  joinPath,
  labelOf,
  octal,
  pathOf,
  pathOfName,
  type PathRef,
  type Program,
  rootRef,
  type State,
  type TaskFacts,
} from "../../../kernel/mod.ts";
import { printFlags } from "../../calls/flags.ts";
import { lockText, WAITS_FOR } from "./wait-words.ts";
import { changedLimit, dispositionsChange, limitText, rangeText, timersChange } from "./process-words.ts";

/** `022`. */
export const umaskText = (umask: number): string => octal(umask).slice(1);

export function resultText({ ret, errno, result, blocked, call }: CallEvent): string {
  if (errno) return `-1 ${errno}${errnoText(errno) ? ` (${errnoText(errno)})` : ""}`;
  if (blocked) return "? (asleep)";
  return result ?? (ret === null ? "?" : call === "umask" ? umaskText(ret) : String(ret));
}

export const callText = ({ call, args }: CallEvent): string => `${call}(${args.join(", ")})`;

/** One line, as strace would print it. */
export function eventText(event: Event): string {
  switch (event.kind) {
    case "call":
      return `${callText(event)} = ${resultText(event)}`;
    case "enter":
      return `${event.name}(${event.args.join(", ")} <unfinished ...>`;
    case "signal":
      return `--- ${event.signal}${event.info ? ` ${event.info}` : ""} ---`;
    case "exit":
      if (event.supersededBy !== undefined) return `+++ superseded by execve in pid ${event.supersededBy} +++`;
      return event.signal ? `+++ killed by ${event.signal} +++` : `+++ exited with ${event.code ?? "?"} +++`;
    case "setup":
      return event.text;
  }
}

export const commandLine = ({ argv, path, comm }: Program): string | undefined => argv?.join(" ") || path || comm;

export const exitText = ({ code, signal }: NonNullable<TaskFacts["exit"]>): string =>
  signal ? `was killed by ${signal}` : `exited with ${code}`;

/** One effect: `subject` `what`, and for a value, `from` → `to`. */
export interface EffectText {
  effect: Effect;
  subject: string;
  what: string;
  from?: string;
  to?: string;
  /** Bookkeeping that a reader seldom wants: times, offsets, tables. */
  minor: boolean;
}

/** What things were called before the event, or else after it. */
interface Names {
  inode(id: Id | PathRef | undefined): string;
  file(id: Id | undefined): string;
  module(id: Id): string;
  mount(id: Id): string;
}

type Wording = [subject: string, what: string, from?: string, to?: string];

/** How one type of effect is put into words. One without a `change` is bookkeeping. */
interface Words<Type extends EffectType> {
  /** As a line in a list of changes. */
  change?(effect: EffectOf<Type>, names: Names): Wording | undefined;
  /** As what its whole event did, in the past tense. `state` is the one after the event. */
  action?(effect: EffectOf<Type>, state: State, event: Event): string | undefined;
}

const show = <Value>(value: Value | undefined, print: (value: Value) => string = String): string =>
  value === undefined ? "?" : print(value);

const fromTo = <Value>({ from, to }: { from?: Value; to?: Value }, print?: (value: Value) => string) =>
  [show(from, print), show(to, print)] as const;

export const entryPath = (state: State, { id, key }: Pick<Effect, "id" | "key">): string =>
  pathOfName(state, { dir: id, name: String(key) });

const entryName = ({ id, key }: Effect, names: Names): string => joinPath(names.inode(id), String(key));

/** For an effect that sets one value of an inode, a module or a mount. */
const field =
  <Value>(of: "inode" | "module" | "mount", what: string, print?: (value: Value) => string) =>
  (effect: { id: Id; from?: Value; to?: Value }, names: Names): Wording => [
    names[of](effect.id),
    what,
    ...fromTo(effect, print),
  ];

function linkAction(link: EffectOf<"link.added">, state: State, event: Event): string {
  const path = entryPath(state, link), removed = effectOf(event, "link.removed");
  if (removed) return `renamed ${entryPath(state, removed)} ${link.from?.inode ? "over" : "to"} ${path}`;
  const made = effectOf(event, "inode.created")?.to;
  if (!made) return `gave a file the further name ${path}`;
  if (made.target !== undefined) return `made ${path}, a link to ${made.target}`;
  const facts = [made.mode !== undefined && `mode ${octal(made.mode)}`, made.uid !== undefined && `owner ${made.uid}`];
  return [`created ${path}`, facts.filter(Boolean).join(" and ")].filter(Boolean).join(" with ");
}

function chownAction({ id }: Effect, state: State): string {
  const { uid, gid } = state.inodes.get(id) ?? {};
  return `gave ${labelOf(state, id)} to ${show(uid)}:${show(gid)}`;
}

function mountAction({ id }: Effect, state: State): string {
  const point = state.mounts.get(id)?.point;
  return point ? `mounted ${labelOf(state, point)}` : "set up the mount";
}

/** An event is summed up by the first row with an `action` that it has an effect for. */
const WORDS: { [Type in EffectType]?: Words<Type> } = {
  "link.added": {
    change(link, names) {
      const what = link.origin ? "exists" : link.from?.inode === undefined ? "name added" : "name replaced";
      return [entryName(link, names), what];
    },
    action: linkAction,
  },
  "link.removed": {
    change: (link, names) => [entryName(link, names), "name removed"],
    action: (link, state) => `removed ${entryPath(state, link)}`,
  },
  "link.absent": { change: (link, names) => [entryName(link, names), "does not exist"] },
  "inode.acl": {
    change: field("inode", "acl"),
    action: ({ id, to }, state) => to && `set an ACL on ${labelOf(state, id)}`,
  },
  "inode.uid": { change: field("inode", "uid"), action: chownAction },
  "inode.gid": { change: field("inode", "gid"), action: chownAction },
  "inode.mode": {
    change: field("inode", "mode", octal),
    action({ id, from, to }, state) {
      const was = from === undefined ? "" : ` from ${octal(from)}`;
      return to === undefined ? undefined : `changed the mode of ${labelOf(state, id)}${was} to ${octal(to)}`;
    },
  },
  "inode.attributes": {
    change: field("inode", "attributes", (bits: number) => printFlags(FLAG_GROUPS.attributes, bits)),
    action({ id, to = 0 }, state) {
      const kind = to & FS_IMMUTABLE_FL ? "immutable" : to & FS_APPEND_FL ? "append-only" : "changeable";
      return `made ${labelOf(state, id)} ${kind}`;
    },
  },
  "inode.type": { change: field("inode", "type") },
  "inode.links": { change: field("inode", "links") },
  "inode.size": { change: field("inode", "size") },
  "inode.target": { change: field("inode", "target") },
  "inode.created": {
    change({ id, to, origin }, names) {
      const { type, mode, uid, gid, target } = to!;
      const facts = target === undefined ? `${show(mode, octal)} ${show(uid)}:${show(gid)}` : `to ${target}`;
      return origin ? undefined : [names.inode(id), `created: ${type} ${facts}`];
    },
  },
  "inode.freed": { change: ({ id }, names) => [names.inode(id), "freed"] },
  "inode.orphaned": { change: ({ id, to }, names) => to && [names.inode(id), "has no name left, but is still in use"] },
  "inode.silly": {
    change: ({ id, to }, names) => to && [names.inode(id), `is kept as ${to.name} while this NFS client has it open`],
  },
  "setting.changed": {
    change: (setting) => [String(setting.key), "", ...fromTo(setting, ({ value }) => String(value))],
    action: ({ key, to }) => to && `set ${key} to ${to.value}`,
  },
  "fs.readOnly": {
    change: ({ to }) => ["file system", to ? "becomes read-only" : "becomes writable"],
    action: ({ to }) => to ? "remounted the file system read-only" : undefined,
  },
  "mount.flags": {
    change: field("mount", "mount flags", (bits: number) => printFlags(FLAG_GROUPS.mount, bits)),
    action: () => "changed the mount's options",
  },
  "module.going": {
    change: field("module", "state"),
    action({ id }, state, event) {
      const freed = effectOf(event, "module.freed", id)?.from;
      return `${freed ? "removed" : "began to remove"} the module ${show((freed ?? state.modules.get(id))?.name)}`;
    },
  },
  "workplace.umask": {
    change: (umask) => ["umask", "", ...fromTo(umask, octal)],
    action: ({ to }) => to === undefined ? undefined : `set the umask to ${umaskText(to)}`,
  },
  "module.loaded": {
    change: ({ id, origin }, names) => [names.module(id), origin ? "is loaded" : "is coming"],
    action: ({ id }, state) => `loaded the module ${show(state.modules.get(id)?.name)}`,
  },
  "module.freed": { change: ({ id }, names) => [names.module(id), "is gone"] },
  "module.live": { change: field("module", "state") },
  "module.get": { change: field("module", "refcount") },
  "module.put": { change: field("module", "refcount") },
  "module.refcount": {
    change: (count, names) => count.to === undefined ? undefined : field("module", "refcount")(count, names),
  },
  "module.marks": {
    change: field(
      "module",
      "marks",
      (marks: object) => Object.entries(marks).flatMap(([mark, set]) => set ? mark : []).join(" "),
    ),
  },
  "mount.point": {
    change({ id, from, to }, names) {
      if (!to) return [names.mount(id), from ? "unmounted" : "detached"];
      return from ? [names.mount(id), `mount moved to ${names.inode(to)}`] : [names.inode(to), "mounted"];
    },
    action: mountAction,
  },
  "mount.created": { change: ({ id, to }, names) => to?.point && [names.mount(id), "mounted"], action: mountAction },
  "socket.phase": {
    change: ({ id, to }, names) => [names.inode(id), `is ${to}`],
    action({ id, to }, state) {
      const { address, remote } = state.sockets.get(id) ?? {};
      if (to === "listening") return `began to listen${address ? ` on ${addressText(address)}` : ""}`;
      return remote && `${to === "connecting" ? "began to connect" : "connected"} to ${addressText(remote)}`;
    },
  },
  "socket.address": {
    change: field("inode", "address", addressText),
    action: ({ to }) => to && `bound ${addressText(to)}`,
  },
  "socket.remote": { change: field("inode", "remote address", addressText) },
  "socket.backlog": { change: field("inode", "backlog") },
  "socket.peer": { change: ({ id, to }, names) => [names.inode(id), `is joined to ${names.inode(to)}`] },
  "socket.created": {
    change: ({ id, to }, names) =>
      to?.listener === undefined ? undefined : [names.inode(id), `waits in the backlog of ${names.inode(to.listener)}`],
  },
  "socket.listener": {
    change: ({ id }, names) => [names.inode(id), "is accepted"],
    action: (_, _state, event) => `accepted a connection as descriptor ${show(effectOf(event, "fd.opened")?.key)}`,
  },
  "socket.reset": { change: ({ id, to }, names) => to ? [names.inode(id), "is reset by its peer"] : undefined },
  "socket.closed": {
    change: ({ id, from }, names) => from?.phase === "listening" ? [names.inode(id), "stops listening"] : undefined,
  },
  "buffer.written": { change: field("inode", "total written") },
  "buffer.read": { change: field("inode", "total read") },
  "buffer.capacity": { change: field("inode", "capacity") },
  "buffer.noWriter": {
    change: ({ id, to }, names) => [names.inode(id), to ? "has no writer left" : "has a writer again"],
  },
  "buffer.noReader": {
    change: ({ id, to }, names) => [names.inode(id), to ? "has no reader left" : "has a reader again"],
  },
  "epoll.watch": { change: ({ id, key, to }, names) => [names.inode(id), `${to ? "watches" : "drops"} fd ${key}`] },
  "lock.taken": {
    change: ({ to }, names) => [names.inode(to!.inode), `gets ${lockText(to!)}`],
    // An unlock of a part takes the rest anew.
    action(_, state, { seq, effects }) {
      const lock = effects.findLast((effect) => effect.type === "lock.taken")?.to;
      return lock?.at === seq ? `took ${lockText(lock)} of ${labelOf(state, lock.inode)}` : undefined;
    },
  },
  "lock.released": {
    change: ({ from }, names) => [names.inode(from!.inode), `loses ${lockText(from!)}`],
    action: ({ from }, state, { effects }) =>
      effects[0].type === "lock.released" ? `unlocked ${labelOf(state, from!.inode)}` : undefined,
  },
  "fs.created": { action: () => "set up the mount" },
  "file.opened": {
    action: ({ to }, state, event) =>
      to && `opened ${labelOf(state, to)} as descriptor ${show(effectOf(event, "fd.opened")?.key)}`,
  },
  "workplace.cwd": {
    change: (cwd, names) => ["working directory", "", ...fromTo(cwd, names.inode)],
    action: ({ to }, state) => to && `moved into ${labelOf(state, to)}`,
  },
  "workplace.root": { change: (root, names) => ["root", "", ...fromTo(root, names.inode)] },
  "task.spawned": {
    change: ({ id, to }) => [`pid ${id}`, to?.tgid === id ? "starts" : `starts, a thread of ${to?.tgid}`],
    action: ({ id }) => `started pid ${id}`,
  },
  "task.program": {
    change: ({ id, to }) => to?.inode === undefined ? undefined : [`pid ${id}`, `runs ${commandLine(to)}`],
    action: ({ to }) => to?.inode === undefined ? undefined : "was started",
  },
  "task.credentials": {
    change: (effect) =>
      effect.to?.at === effect.from?.at && !effect.origin
        ? undefined
        : [`pid ${effect.id}`, "identity", ...fromTo(effect, describeCredentials)],
    action: ({ from, to }) =>
      to && (from?.uid.fs === to.uid.fs ? `became ${describeCredentials(to)}` : `switched to uid ${show(to.uid.fs)}`),
  },
  "task.exited": {
    change: ({ id, to }) => [`pid ${id}`, to?.signal ? `is killed by ${to.signal}` : `exits with ${show(to?.code)}`],
    action: ({ to }) => to && exitText(to),
  },
  "task.blocked": {
    change: ({ id, to }) => [`pid ${id}`, `sleeps in state ${to?.state}, waiting for ${to && WAITS_FOR[to.on]}`],
  },
  "task.woken": { change: ({ id }) => [`pid ${id}`, "wakes"] },
  "task.signalled": { change: ({ id, to }) => [`pid ${id}`, `has ${to} pending`] },
  "task.stopped": {
    change: ({ id, to }) => [`pid ${id}`, `is stopped by ${to}`],
    action: ({ id, to }, _state, { pid }) => id === pid ? `was stopped by ${to}` : `stopped pid ${id} with ${to}`,
  },
  "task.continued": { change: ({ id }) => [`pid ${id}`, "continues"] },
  "task.session": {
    change: (effect) => [`pid ${effect.id}`, "session", ...fromTo(effect)],
    action: () => "began a session of its own",
  },
  "task.group": {
    change: (effect) => [`pid ${effect.id}`, "process group", ...fromTo(effect)],
    action: ({ id, to }) => `put pid ${id} in process group ${to}`,
  },
  "task.dispositions": { change: (effect) => [`pid ${effect.id}`, dispositionsChange(effect)] },
  "task.limits": {
    change(effect) {
      const { resource } = changedLimit(effect), values = { from: effect.from?.[resource], to: effect.to?.[resource] };
      return [`pid ${effect.id}`, resource, ...fromTo(values, (limit) => limitText(resource, limit))];
    },
    action(effect) {
      const { resource, limit } = changedLimit(effect);
      return limit && `set ${resource} to ${limitText(resource, limit)}`;
    },
  },
  "task.timers": { change: (effect) => [`pid ${effect.id}`, timersChange(effect)] },
  "task.seccomp": {
    change: ({ id, to }) => [`pid ${id}`, `is in seccomp's ${to?.mode} mode`],
    action: ({ to }) => to?.mode === "strict" ? "entered seccomp's strict mode" : "installed a seccomp filter",
  },
  "task.parentDeathSignal": {
    change: ({ id, to = "no signal" }) => [`pid ${id}`, `gets ${to} when its parent ends`],
    action: ({ to }) => to && `asked for ${to} when its parent ends`,
  },
  "mapping.added": {
    change: ({ key, to }, names) => [names.inode(to!.inode), `mapped at ${rangeText(key as number, to!)}`],
  },
  "mapping.removed": {
    change: ({ key, from }, names) =>
      from && [names.inode(from.inode), `unmapped from ${rangeText(key as number, from)}`],
  },
  "task.namespace": { change: ({ id }) => [`pid ${id}`, "enters another mount namespace"] },
  "fd.opened": { change: ({ key, to }, names) => [`fd ${key}`, `opened on ${names.file(to?.file)}`] },
  "fd.closed": {
    change: ({ key, from }, names) => [`fd ${key}`, `closed on ${names.file(from?.file)}`],
    action: ({ key }, _state, event) => event.kind === "call" ? `closed descriptor ${key}` : undefined,
  },
};

const wordsFor = (type: EffectType) => WORDS[type] as Words<EffectType> | undefined;

const wording = (effect: Effect, names: Names): Wording | undefined => wordsFor(effect.type)?.change?.(effect, names);

/** The main thing that an event did: `removed /a`. `state` is the one after it. */
export function actionText(state: State, event: Event): string | undefined {
  const credentials = effectOf(event, "task.credentials")?.to ?? effectOf(event, "task.spawned")?.to?.credentials;
  if (credentials?.userNamespace === event.seq) return "entered a user namespace";
  for (const type of Object.keys(WORDS) as EffectType[]) {
    const effect = effectOf(event, type), text = effect && wordsFor(type)!.action?.(effect, state, event);
    if (text) return text;
  }
}

const plain = (value: unknown): string | undefined => value === undefined ? undefined : JSON.stringify(value);

/** Steps `state` forward over the event, and says what changed. */
export function applyAndDescribe(state: State, event: Event): EffectText[] {
  const known = new Map<string, string>();
  const named = (key: string, find: () => string | undefined): string => {
    const name = known.get(key) ?? find();
    if (name !== undefined) known.set(key, name);
    return name ?? "?";
  };
  const names: Names = {
    inode(where = NaN) {
      const id = typeof where === "number" ? where : where.inode;
      return named(`inode ${id}`, () => state.inodes.get(id) && labelOf(state, where));
    },
    file: (id = NaN) => named(`file ${id}`, () => state.files.get(id) && labelOf(state, state.files.get(id)!)),
    module: (id) => `module ${named(`module ${id}`, () => state.modules.get(id)?.name)}`,
    mount(id) {
      const mount = state.mounts.get(id);
      return named(`mount ${id}`, () => mount && pathOf(state, rootRef(mount)));
    },
  };
  for (const effect of event.effects) wording(effect, names);
  apply(state, event);
  // Copying descriptors to a child, and closing them at exit, is bookkeeping too.
  const wholesale = event.effects.some(({ type }) => type === "table.created" || type === "table.freed");
  // So is copying or dropping the mounts of a whole namespace.
  const newNamespace = event.effects.some(({ type }) => /^task\.(namespace|spawned|exited|reaped)$/.test(type));
  // And dropping the mappings of a program that has ended.
  const newMemory = event.effects.some(({ type }) => type === "task.memory" || type === "task.reaped");
  return event.effects.map((effect) => {
    const words = wording(effect, names);
    const [subject, what, from, to] = words ?? [`#${effect.id}`, effect.type, plain(effect.from), plain(effect.to)];
    const minor = !words || (wholesale && effect.type.startsWith("fd.")) ||
      (newNamespace && effect.type.startsWith("mount.")) || (newMemory && effect.type === "mapping.removed");
    return { effect, subject, what, from, to, minor };
  });
}

export function changeText({ subject, what, from, to }: EffectText): string {
  return [subject, what, from === undefined && to === undefined ? "" : `${from ?? "?"} → ${to ?? "?"}`].filter(Boolean)
    .join(" ");
}
