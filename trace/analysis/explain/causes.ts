/** The earlier events that led to a refusal. */

import { S_ISVTX } from "../../../kernel/abi/constants.ts";
import type { Credentials } from "../../../kernel/task/credentials.ts";
import type { Event, Reason } from "../../../kernel/state/event.ts";
import { octal } from "../../../kernel/decide/evidence.ts";
import { hasBits, type Maybe, not } from "../../../kernel/state/maybe.ts";
import { ownsOrMayAct, permits } from "../../../kernel/vfs/permissions.ts";
import { homeOf } from "../../../kernel/vfs/path.ts";
import type { Inode } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";
import { requestedMode } from "../common/attempts.ts";
import { type Cause, causeAt } from "../common/event-ref.ts";
import { ancestorMoves, identityOrigin, lastBreakingChange, nameHistory, umaskOrigin } from "../common/provenance.ts";
import { accessNeeded, type CallContext, callerOf } from "./context.ts";

const MAX_CHAIN = 6;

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

/** If the mode that the creator asked for would have done, the umask is to blame. */
function creation(trace: Trace, event: Event, inode: Inode, isFine: IsFine): Cause[] {
  const asked = requestedMode(event);
  if (asked === undefined || !isFine({ ...inode, mode: asked })) return [causeAt(trace, event.seq)];
  const umask = umaskOrigin(trace, event);
  return [
    causeAt(trace, event.seq, `: it asked for ${octal(asked)}, and the umask took the rest`),
    ...(umask ? [causeAt(trace, umask)] : []),
  ];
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
  const { trace, state } = scene, turn = lastBreakingChange(trace, inode, isFine), home = homeOf(inode);
  const moves = nameHistory(trace, home && state.entries.get(home.dir, home.name)?.at).filter((seq) =>
    seq !== inode.born
  );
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
    name === "target" || name === "type" || check === "file.exists" ? nameHistory(trace, at) : [at!]
  ).slice(0, MAX_CHAIN).map((seq) => causeAt(trace, seq));
}

/** The event that made it so comes first; what led to that, and the background, follow. */
export function causesOf(scene: CallContext, reason: Reason): Cause[] {
  const { trace, state } = scene, credentials = callerOf(scene);
  const inode = state.inodes.get(reason.inode ?? NaN), isFine = credentials && requirement(reason, credentials);
  const main = inode && isFine ? permissionCauses(scene, inode, isFine) : stampedCauses(scene, reason);
  const identity = credentials && reason.facts.some(({ name }) => name === "credentials") &&
    identityOrigin(trace, credentials);
  const background = reason.facts.flatMap(({ of, name, at, minor }) =>
    at && name !== "credentials" && (minor || isFine && of !== reason.path) ? [at] : []
  );
  const moves = inode && reason.check === "path.dangling" ? ancestorMoves(trace, state, inode) : [];
  const all = [
    ...moves.map((seq) => causeAt(trace, seq, ", and the link with it")),
    ...main,
    ...inheritance(scene, reason),
    ...[...background, ...(identity ? [identity] : [])].map((seq) => causeAt(trace, seq)),
  ];
  return all.filter(({ seq }, at) => all.findIndex((other) => other.seq === seq) === at).slice(0, MAX_CHAIN);
}
