/** Follows a refusal's facts back through the log, by their stamps, to the events that made them so. */

import { S_ISVTX } from "../../../kernel/abi/constants.ts";
import type { Credentials } from "../../../kernel/task/credentials.ts";
import type { Event, Reason } from "../../../kernel/state/event.ts";
import { octal } from "../../../kernel/decide/evidence.ts";
import { hasBits, type Maybe, not } from "../../../kernel/state/maybe.ts";
import { ownsOrMayAct, permits } from "../../../kernel/vfs/permissions.ts";
import { homeOf } from "../../../kernel/vfs/path.ts";
import type { Inode, Seq } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { causeAt, effectOf, modeAskedBy } from "./deeds.ts";
import type { Cause } from "../explain/explanation.ts";
import { accessNeeded, type CallContext, callerOf } from "../explain/context.ts";

const MAX_CHAIN = 6;
const MAX_IDENTITIES = 64;
const FIELDS = ["mode", "uid", "gid"] as const;

type IsFine = (inode: Inode) => Maybe;

/** What would have had to hold of the inode at fault, for the checks that read its mode and owner. */
function requirement(reason: Reason, credentials: Credentials): IsFine | undefined {
  const access = accessNeeded(reason);
  if (access) return (inode) => permits(credentials, inode, access, reason.check !== "file.access");
  if (reason.check === "directory.sticky") {
    return (dir) => dir.uid !== undefined && dir.uid === credentials.uid.fs || not(hasBits(dir.mode, S_ISVTX));
  }
  if (reason.check === "file.owner") return (inode) => ownsOrMayAct(credentials, inode);
}

/** Undoes changes of mode and owner, newest first, up to the one before which all may have been well. */
function turningPoint(trace: Trace, now: Inode, isFine: IsFine): { seq: Seq; inode: Inode } | undefined {
  const inode: Inode = { ...now, grants: undefined, stamps: { ...now.stamps } };
  for (let seq; (seq = Math.max(...FIELDS.map((field) => inode.stamps[field] ?? 0)));) {
    const event = trace.event(seq), after = { ...inode };
    for (const field of FIELDS.filter((field) => inode.stamps[field] === seq)) {
      const effect = effectOf(event, `inode.${field}`, now.id) ?? effectOf(event, `inode.${field}`);
      inode[field] = effect?.from;
      inode.stamps[field] = effect?.was !== undefined && effect.was < seq ? effect.was : 0;
    }
    if (isFine(inode) !== false) return { seq, inode: after };
  }
  return now.born ? { seq: now.born, inode } : undefined;
}

/** The umask call in force when an event ran. A child has its parent's mask but not the stamp. */
function umaskCall(trace: Trace, { pid, seq }: Event): Seq | undefined {
  while (pid !== undefined) {
    const state = trace.stateAt(seq - 1), workplace = state.fsContexts.get(state.tasks.get(pid)?.workplace ?? NaN);
    const stamp = workplace?.stamps.umask;
    if (stamp && !onlyPeeked(trace, stamp)) return stamp;
    const earlier = stamp ? effectOf(trace.event(stamp), "workplace.umask")?.was : workplace?.born;
    if (!earlier || earlier >= seq) return undefined;
    seq = earlier;
    pid = effectOf(trace.event(seq), "task.spawned")?.to?.parent ?? trace.event(seq).pid;
  }
}

/** Programs read the mask by setting it to 0 and back. */
function onlyPeeked(trace: Trace, seq: Seq): boolean {
  const effect = effectOf(trace.event(seq), "workplace.umask");
  return effect?.from === 0 && effect.was !== undefined;
}

/** If the mode that the creator asked for would have done, the umask is to blame. */
function creation(trace: Trace, event: Event, inode: Inode, isFine: IsFine): Cause[] {
  const asked = modeAskedBy(event);
  if (asked === undefined || !isFine({ ...inode, mode: asked })) return [causeAt(trace, event.seq)];
  const umask = umaskCall(trace, event);
  return [
    causeAt(trace, event.seq, `: it asked for ${octal(asked)}, and the umask took the rest`),
    ...(umask ? [causeAt(trace, umask)] : []),
  ];
}

/** The event that gave a name, then each rename or link before it, back to the file's creation. */
function namings(trace: Trace, seq: Seq | undefined): Seq[] {
  const found: Seq[] = [];
  while (seq && found.length < MAX_CHAIN) {
    found.push(seq);
    const earlier: Seq | undefined = effectOf(trace.event(seq), "link.removed")?.from?.at;
    seq = earlier && earlier < seq ? earlier : undefined;
  }
  return found;
}

/** The change of user, if there was one, and else the last change of groups or capabilities that was asked for. */
function identityChange(trace: Trace, { at, uid }: Credentials): Seq | undefined {
  let asked: Seq | undefined;
  for (let seq = at, steps = 0; seq && steps < MAX_IDENTITIES; steps++) {
    const event = trace.event(seq);
    const from = effectOf(event, "task.credentials")?.from;
    if (from && from.uid.fs !== uid.fs) return seq;
    if (event.kind === "call" && /^(set|capset)/.test(event.call)) asked ??= seq;
    seq = from?.at && from.at < seq ? from.at : undefined;
  }
  return asked;
}

/** The descriptor came by inheritance if the process that holds it is not the one that opened it. */
function inheritance({ trace, state }: CallContext, { facts }: Reason): Cause[] {
  return facts.flatMap(({ of, at }) => {
    const holder = state.tasks.get(Number(/^pid (\d+) fd/.exec(of)?.[1]));
    const inherited = at && holder && holder.born > at;
    return inherited ? [causeAt(trace, holder.born, ", which inherited the descriptor")] : [];
  });
}

function permissionCauses(scene: CallContext, inode: Inode, isFine: IsFine): Cause[] {
  const { trace, state } = scene, turn = turningPoint(trace, inode, isFine), home = homeOf(inode);
  const moves = namings(trace, home && state.entries.get(home.dir, home.name)?.at).filter((seq) => seq !== inode.born);
  const first = !turn
    ? []
    : turn.seq === inode.born
    ? creation(trace, trace.event(turn.seq), turn.inode, isFine)
    : [causeAt(trace, turn.seq)];
  return [...first, ...moves.filter((seq) => seq > (turn?.seq ?? 0)).map((seq) => causeAt(trace, seq))];
}

function stampedCauses({ trace }: CallContext, { facts, check }: Reason): Cause[] {
  const dated = facts.filter(({ at, minor, name, value }) =>
    at && !minor && (value !== undefined || name !== "attributes")
  ).sort((a, b) => b.at! - a.at!);
  return dated.flatMap(({ name, at }) =>
    name === "target" || name === "type" || check === "file.exists" ? namings(trace, at) : [at!]
  ).slice(0, MAX_CHAIN).map((seq) => causeAt(trace, seq));
}

/** A link that climbs out of a directory leads elsewhere once that directory has a new parent. */
function ancestorMoves({ trace, state }: CallContext, link: Inode): Cause[] {
  const moves: Seq[] = [];
  let dir = state.inodes.get(homeOf(link)?.dir ?? NaN);
  for (let rest = link.target ?? ""; dir && rest.startsWith("../"); rest = rest.slice("../".length)) {
    const home = homeOf(dir);
    const at = home && state.entries.get(home.dir, home.name)?.at;
    const left = at && at > link.born ? effectOf(trace.event(at), "link.removed")?.id : undefined;
    if (left !== undefined && left !== home!.dir) moves.push(at!);
    dir = state.inodes.get(home?.dir ?? NaN);
  }
  return moves.map((seq) => causeAt(trace, seq, ", and the link with it"));
}

/** The event that made it so comes first; what led to that, and the background, follow. */
export function causesOf(scene: CallContext, reason: Reason): Cause[] {
  const { trace, state } = scene, credentials = callerOf(scene);
  const inode = state.inodes.get(reason.inode ?? NaN), isFine = credentials && requirement(reason, credentials);
  const main = inode && isFine ? permissionCauses(scene, inode, isFine) : stampedCauses(scene, reason);
  const identity = credentials && reason.facts.some(({ name }) => name === "credentials") &&
    identityChange(trace, credentials);
  const background = reason.facts.flatMap(({ of, name, at, minor }) =>
    at && name !== "credentials" && (minor || isFine && of !== reason.path) ? [at] : []
  );
  const all = [
    ...inode && reason.check === "path.dangling" ? ancestorMoves(scene, inode) : [],
    ...main,
    ...inheritance(scene, reason),
    ...[...background, ...(identity ? [identity] : [])].map((seq) => causeAt(trace, seq)),
  ];
  return all.filter(({ seq }, at) => all.findIndex((other) => other.seq === seq) === at).slice(0, MAX_CHAIN);
}
