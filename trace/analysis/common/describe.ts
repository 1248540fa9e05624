/** Events and their effects in words. The text is not yet safe for a terminal: see `printable`. */

import { FLAG_GROUPS, FS_APPEND_FL, FS_IMMUTABLE_FL } from "../../../kernel/abi/constants.ts";
import { type Effect, effectOf, type EffectType } from "../../../kernel/state/effects.ts";
import { errnoText } from "../../../kernel/abi/errno.ts";
import type { CallEvent, Event } from "../../../kernel/state/event.ts";
import { describeCredentials, octal } from "../../../kernel/decide/evidence.ts";
import { joinPath, labelOf, pathOf, pathOfName } from "../../../kernel/vfs/d-path.ts";
import { apply } from "../../../kernel/state/reducers.ts";
import type { Id, PathRef, Program, State, TaskFacts } from "../../../kernel/state/state.ts";
import { printFlags } from "../../calls/flags.ts";

export function resultText({ ret, errno, result, blocked, call }: CallEvent): string {
  if (errno) return `-1 ${errno}${errnoText(errno) ? ` (${errnoText(errno)})` : ""}`;
  if (blocked) return "? (asleep)";
  return result ?? (ret === null ? "?" : call === "umask" ? octal(ret).slice(1) : String(ret));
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

/** One effect: `subject` `what`, and for a value, `from` → `to`. */
export interface Change {
  effect: Effect;
  subject: string;
  what: string;
  from?: string;
  to?: string;
  /** Upkeep that a reader seldom wants: times, offsets, tables. */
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

const show = <Value>(value: Value | undefined, print: (value: Value) => string = String): string =>
  value === undefined ? "?" : print(value);

function wording(effect: Effect, names: Names): Wording | undefined {
  const { id } = effect, entry = () => joinPath(names.inode(id), String(effect.key));
  const value = <Value>(
    subject: string,
    what: string,
    of: { from?: Value; to?: Value },
    print?: (value: Value) => string,
  ): Wording => [subject, what, show(of.from, print), show(of.to, print)];
  switch (effect.type) {
    case "inode.created": {
      const { type, mode, uid, gid, target } = effect.to!;
      const facts = target === undefined ? `${show(mode, octal)} ${show(uid)}:${show(gid)}` : `to ${target}`;
      return effect.origin ? undefined : [names.inode(id), `created: ${type} ${facts}`];
    }
    case "inode.freed":
      return [names.inode(id), "freed"];
    case "inode.orphaned":
      return effect.to && [names.inode(id), "has no name left, but is still in use"];
    case "inode.mode":
      return value(names.inode(id), "mode", effect, octal);
    case "inode.attributes":
      return value(names.inode(id), "attributes", effect, (bits) => printFlags(FLAG_GROUPS.attributes, bits));
    case "inode.type":
    case "inode.uid":
    case "inode.gid":
    case "inode.links":
    case "inode.size":
    case "inode.target":
    case "inode.acl":
      return value<string | number>(names.inode(id), effect.type.slice("inode.".length), effect);
    case "link.added":
      return [entry(), effect.origin ? "exists" : effect.from?.inode === undefined ? "name added" : "name replaced"];
    case "link.removed":
      return [entry(), "name removed"];
    case "link.absent":
      return [entry(), "does not exist"];
    case "fd.opened":
      return [`fd ${effect.key}`, `opened on ${names.file(effect.to?.file)}`];
    case "fd.closed":
      return [`fd ${effect.key}`, `closed on ${names.file(effect.from?.file)}`];
    case "workplace.cwd":
    case "workplace.root":
      return value(effect.type === "workplace.cwd" ? "working directory" : "root", "", effect, names.inode);
    case "workplace.umask":
      return value("umask", "", effect, octal);
    case "task.spawned":
      return [`pid ${id}`, effect.to?.tgid === id ? "starts" : `starts, a thread of ${effect.to?.tgid}`];
    case "task.program":
      return effect.to?.inode === undefined ? undefined : [`pid ${id}`, `runs ${commandLine(effect.to)}`];
    case "task.credentials":
      return effect.to?.at === effect.from?.at && !effect.origin
        ? undefined
        : value(`pid ${id}`, "identity", effect, describeCredentials);
    case "task.blocked":
      return [`pid ${id}`, `sleeps in state ${effect.to?.state}, waiting for ${effect.to?.on}`];
    case "task.woken":
      return [`pid ${id}`, "wakes"];
    case "task.signalled":
      return [`pid ${id}`, `has ${effect.to} pending`];
    case "task.exited":
      return [
        `pid ${id}`,
        effect.to?.signal ? `is killed by ${effect.to.signal}` : `exits with ${show(effect.to?.code)}`,
      ];
    case "task.namespace":
      return [`pid ${id}`, "enters another mount namespace"];
    case "mount.created":
      return effect.to?.point && [names.mount(id), "mounted"];
    case "mount.point":
      if (!effect.to) return [names.mount(id), effect.from ? "unmounted" : "detached"];
      return effect.from
        ? [names.mount(id), `mount moved to ${names.inode(effect.to)}`]
        : [names.inode(effect.to), "mounted"];
    case "mount.flags":
      return value(names.mount(id), "mount flags", effect, (bits) => printFlags(FLAG_GROUPS.mount, bits));
    case "inode.silly":
      return effect.to && [names.inode(id), `is kept as ${effect.to.name} while this NFS client has it open`];
    case "fs.readOnly":
      return ["file system", effect.to ? "becomes read-only" : "becomes writable"];
    case "module.loaded":
      return [names.module(id), effect.origin ? "is loaded" : "is coming"];
    case "module.freed":
      return [names.module(id), "is gone"];
    case "module.live":
    case "module.going":
      return value(names.module(id), "state", effect);
    case "module.get":
    case "module.put":
    case "module.refcount":
      return effect.to === undefined && effect.type === "module.refcount"
        ? undefined
        : value(names.module(id), "refcount", effect);
    case "module.marks":
      return value(
        names.module(id),
        "marks",
        effect,
        (marks) => Object.entries(marks).filter(([, set]) => set).map(([mark]) => mark).join(" "),
      );
    case "setting.changed":
      return value(String(effect.key), "", effect, (setting) => String(setting.value));
  }
}

const plain = (value: unknown): string | undefined => value === undefined ? undefined : JSON.stringify(value);

/** Steps `state` forward over the event, and says what changed. */
export function applyAndDescribe(state: State, event: Event): Change[] {
  const known = new Map<string, string>();
  const named = (key: string, find: () => string | undefined, otherwise: string): string => {
    const name = known.get(key) ?? find();
    if (name !== undefined) known.set(key, name);
    return name ?? otherwise;
  };
  const names: Names = {
    inode(where = NaN) {
      const id = typeof where === "number" ? where : where.inode;
      return named(`inode ${id}`, () => state.inodes.get(id) && labelOf(state, where), "?");
    },
    file: (id = NaN) => named(`file ${id}`, () => state.files.get(id) && labelOf(state, state.files.get(id)!), "?"),
    module: (id) => `module ${named(`module ${id}`, () => state.modules.get(id)?.name, "?")}`,
    mount(id) {
      const root = state.mounts.get(id)?.root;
      return named(
        `mount ${id}`,
        () => root === undefined ? undefined : pathOf(state, { mount: id, inode: root }),
        "?",
      );
    },
  };
  for (const effect of event.effects) wording(effect, names);
  apply(state, event);
  // Handing descriptors to a child, and losing them at the end, is upkeep too.
  const wholesale = event.effects.some(({ type }) => type === "table.created" || type === "table.freed");
  // So is copying or dropping the mounts of a whole namespace.
  const newNamespace = event.effects.some(({ type }) => /^task\.(namespace|spawned|exited|reaped)$/.test(type));
  return event.effects.map((effect) => {
    const words = wording(effect, names);
    const [subject, what, from, to] = words ?? [`#${effect.id}`, effect.type, plain(effect.from), plain(effect.to)];
    return {
      effect,
      subject,
      what,
      from,
      to,
      minor: !words || (wholesale && effect.type.startsWith("fd.")) ||
        (newNamespace && effect.type.startsWith("mount.")),
    };
  });
}

export function changeText({ subject, what, from, to }: Change): string {
  return [subject, what, from === undefined && to === undefined ? "" : `${from ?? "?"} → ${to ?? "?"}`].filter(Boolean)
    .join(" ");
}

export const entryPath = (state: State, { id, key }: Effect): string =>
  pathOfName(state, { dir: id, name: String(key) });

export const exitText = ({ code, signal }: NonNullable<TaskFacts["exit"]>): string =>
  signal ? `was killed by ${signal}` : `exited with ${code}`;

const fromTo = (from: string | undefined, to: string): string =>
  from === undefined ? `to ${to}` : `from ${from} to ${to}`;

/** The main thing that an event did, in the past tense: `removed /a`. `state` is the one after it. */
export function actionText(state: State, event: Event): string | undefined {
  const of = <Type extends EffectType>(type: Type) => effectOf(event, type);
  const added = of("link.added"), removed = of("link.removed"), made = of("inode.created")?.to;
  const mode = of("inode.mode"), owner = of("inode.uid") ?? of("inode.gid"), identity = of("task.credentials");
  const opened = of("file.opened")?.to, umask = of("workplace.umask"), attributes = of("inode.attributes");
  const mount = of("mount.point") ?? of("mount.created"), closed = of("fd.closed"), program = of("task.program");
  const entered = identity?.to ?? of("task.spawned")?.to?.credentials;
  if (entered?.userNamespace === event.seq) return "entered a user namespace";
  if (added && removed) {
    return `renamed ${entryPath(state, removed)} ${added.from?.inode ? "over" : "to"} ${entryPath(state, added)}`;
  }
  if (removed) return `removed ${entryPath(state, removed)}`;
  if (added && made?.target !== undefined) return `made ${entryPath(state, added)}, a link to ${made.target}`;
  if (added && made) {
    const facts = [
      made.mode !== undefined && `mode ${octal(made.mode)}`,
      made.uid !== undefined && `owner ${made.uid}`,
    ];
    return [`created ${entryPath(state, added)}`, facts.filter(Boolean).join(" and ")].filter(Boolean).join(" with ");
  }
  if (added) return `gave a file the further name ${entryPath(state, added)}`;
  if (of("inode.acl")?.to) return `set an ACL on ${labelOf(state, of("inode.acl")!.id)}`;
  if (owner) {
    const { uid, gid } = state.inodes.get(owner.id) ?? {};
    return `gave ${labelOf(state, owner.id)} to ${uid ?? "?"}:${gid ?? "?"}`;
  }
  if (mode?.to !== undefined) {
    const from = mode.from === undefined ? undefined : octal(mode.from);
    return `changed the mode of ${labelOf(state, mode.id)} ${fromTo(from, octal(mode.to))}`;
  }
  if (attributes) {
    const bits = attributes.to ?? 0;
    const word = bits & FS_IMMUTABLE_FL ? "immutable" : bits & FS_APPEND_FL ? "append-only" : "changeable";
    return `made ${labelOf(state, attributes.id)} ${word}`;
  }
  if (of("setting.changed")?.to) return `set ${of("setting.changed")!.key} to ${of("setting.changed")!.to!.value}`;
  if (of("fs.readOnly")?.to) return "remounted the file system read-only";
  if (of("mount.flags")) return "changed the mount's options";
  if (of("module.going")) return `began to remove the module ${state.modules.get(of("module.going")!.id)?.name ?? "?"}`;
  if (umask?.to !== undefined) return `set the umask to ${octal(umask.to).slice(1)}`;
  if (of("module.loaded")) return `loaded the module ${state.modules.get(of("module.loaded")!.id)?.name ?? "?"}`;
  if (mount && state.mounts.get(mount.id)?.point) {
    return `mounted ${labelOf(state, state.mounts.get(mount.id)!.point!)}`;
  }
  if (mount || of("fs.created")) return "set up the mount";
  if (opened) return `opened ${labelOf(state, opened)} as descriptor ${of("fd.opened")?.key ?? "?"}`;
  if (of("workplace.cwd")?.to) return `moved into ${labelOf(state, of("workplace.cwd")!.to!)}`;
  if (of("task.spawned")) return `started pid ${of("task.spawned")!.id}`;
  if (program?.to?.inode !== undefined) return "was started";
  if (identity?.to) {
    const { from, to } = identity;
    return from?.uid.fs === to.uid.fs ? `became ${describeCredentials(to)}` : `switched to uid ${to.uid.fs ?? "?"}`;
  }
  if (of("task.exited")?.to) return exitText(of("task.exited")!.to!);
  if (closed && event.kind === "call") return `closed descriptor ${closed.key}`;
}
