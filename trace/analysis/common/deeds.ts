/** What an earlier event did, and whose command line that was. */

import { FS_APPEND_FL, FS_IMMUTABLE_FL } from "../../../kernel/abi/constants.ts";
import type { Effect, EffectOf, EffectType } from "../../../kernel/state/effects.ts";
import type { Event } from "../../../kernel/state/event.ts";
import { describeCredentials, octal } from "../../../kernel/decide/evidence.ts";
import { labelOf, pathOfName } from "../../../kernel/vfs/d-path.ts";
import { apply } from "../../../kernel/state/reducers.ts";
import type { Seq, State, TaskFacts } from "../../../kernel/state/state.ts";
import { signatureOf } from "../../calls/signature.ts";
import { parseNumber } from "../../formats/strace/values.ts";
import type { Trace } from "../../index/trace.ts";
import { eventText } from "./describe.ts";
import type { Cause } from "../explain/explanation.ts";
import { markOf } from "../explain/context.ts";
import { commandOf } from "../../text/shell-quote.ts";

/** The first effect of a type that the event itself brought about. */
export function effectOf<Type extends EffectType>(event: Event, type: Type, id?: number): EffectOf<Type> | undefined {
  return event.effects.find((effect) => effect.type === type && !effect.origin && (id ?? effect.id) === effect.id) as
    | EffectOf<Type>
    | undefined;
}

/** The mode that a call which creates a file asked for, before the umask. */
export function modeAskedBy(event: Event): number | undefined {
  if (event.kind !== "call") return undefined;
  const position = signatureOf(event.call)?.inputs.find(({ kind }) => kind === "mode");
  return position && parseNumber(event.args[position.index] ?? "");
}

export const entryPath = (state: State, { id, key }: Effect): string =>
  pathOfName(state, { dir: id, name: String(key) });

export const exitText = ({ code, signal }: NonNullable<TaskFacts["exit"]>): string =>
  signal ? `was killed by ${signal}` : `exited with ${code}`;

const fromTo = (from: string | undefined, to: string): string =>
  from === undefined ? `to ${to}` : `from ${from} to ${to}`;

/** `state` is the one after the event. */
function deedOf(state: State, event: Event): string | undefined {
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

/** `remark` goes after what the event did. */
export function causeAt(trace: Trace, seq: Seq, remark = ""): Cause {
  const event = trace.event(seq), state = trace.stateAt(seq - 1), { pid } = event;
  const before = state.tasks.get(pid ?? NaN)?.program;
  apply(state, event);
  const command = commandOf(state.tasks.get(pid ?? NaN)?.program ?? before);
  const deed = event.kind === "call" || event.kind === "enter"
    ? deedOf(state, event) ?? `called ${eventText(event)}`
    : deedOf(state, event) ?? eventText(event);
  return { ...markOf(event), pid, command, text: deed + remark };
}
