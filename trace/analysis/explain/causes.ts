/** The earlier events that led to a refusal. Each check's entry picks the functions that suit it. */

import {
  type Credentials,
  type Event,
  factsOf,
  type Inode,
  type Maybe,
  octal,
  primaryName,
  type Reason,
} from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import { requestedMode } from "../common/attempts.ts";
import { type Cause, causeAt } from "../common/event-ref.ts";
import { ancestorMoves, identityOrigin, lastBreakingChange, nameHistory, umaskOrigin } from "../common/provenance.ts";
import { type CallContext, callerOf, inodeAtFault, permitsNeeded, readsCredentials } from "./context.ts";

const MAX_CHAIN = 6;

/** The events that last changed the facts, newest first. A name is followed back through its renames. */
export function lastChanges({ trace }: CallContext, { facts }: Reason): Cause[] {
  return facts.filter((fact) => fact.at && !fact.minor && (fact.kind !== "attributes" || fact.attribute))
    .sort((a, b) => b.at! - a.at!)
    .flatMap(({ kind, at }) => kind === "target" || kind === "type" ? nameHistory(trace, at) : [at!])
    .slice(0, MAX_CHAIN).map((seq) => causeAt(trace, seq));
}

/** If the mode that the creator asked for would have done, the umask is to blame. */
function creation(trace: Trace, event: Event, isFineWith: (mode: number) => Maybe): Cause[] {
  const asked = requestedMode(event);
  if (asked === undefined || !isFineWith(asked)) return [causeAt(trace, event.seq)];
  const umask = umaskOrigin(trace, event);
  return [
    causeAt(trace, event.seq, `: it asked for ${octal(asked)}, and the umask took the rest`),
    ...(umask ? [causeAt(trace, umask)] : []),
  ];
}

/** For a check of a file's mode and owner: the change after which `passes` failed, and the file's moves since. */
export function lastChangeThatBroke(
  passes: (caller: Credentials, inode: Inode, reason: Reason) => Maybe,
): (context: CallContext, reason: Reason) => Cause[] {
  return (context, reason) => {
    const { trace, state } = context, caller = callerOf(context), inode = inodeAtFault(context, reason);
    if (!caller || !inode) return lastChanges(context, reason);
    const change = lastBreakingChange(trace, inode, (earlier) => passes(caller, earlier, reason));
    const first = !change
      ? []
      : change.seq === inode.born
      ? creation(trace, trace.event(change.seq), (mode) => passes(caller, { ...change.inode, mode }, reason))
      : [causeAt(trace, change.seq)];
    const home = primaryName(inode);
    const moves = nameHistory(trace, home && state.entries.get(home.dir, home.name)?.at)
      .filter((seq) => seq !== inode.born && seq > (change?.seq ?? 0));
    const ofOtherFiles = reason.facts.flatMap((fact) =>
      fact.at && !fact.minor && "path" in fact && fact.path !== reason.path ? [fact.at] : []
    );
    return [...first, ...[...moves, ...ofOtherFiles].map((seq) => causeAt(trace, seq))];
  };
}

export const lossOfAccess = lastChangeThatBroke(permitsNeeded);

/** A relative link dangles once a directory that it climbs out of has moved. */
export function movesOfLink(context: CallContext, reason: Reason): Cause[] {
  const { trace, state } = context, link = inodeAtFault(context, reason);
  return link ? ancestorMoves(trace, state, link).map((seq) => causeAt(trace, seq, ", and the link with it")) : [];
}

/** A descriptor came by inheritance if the process that holds it is younger than the open file. */
function inheritances({ trace, state }: CallContext, reason: Reason): Cause[] {
  return factsOf(reason, "holder").flatMap((holder) => {
    const born = "fd" in holder ? state.tasks.get(holder.pid)?.born : undefined;
    return born && holder.at && born > holder.at ? [causeAt(trace, born, ", which inherited the descriptor")] : [];
  });
}

/** A check's own causes, followed by the background that any refusal may have, such as a change of user. */
export function withBackground(context: CallContext, reason: Reason, own: Cause[]): Cause[] {
  const { trace } = context, caller = callerOf(context);
  const background = reason.facts.flatMap(({ kind, at, minor }) => at && minor && kind !== "credentials" ? [at] : []);
  const identity = caller && readsCredentials(reason) && identityOrigin(trace, caller);
  const all = [
    ...own,
    ...inheritances(context, reason),
    ...[...background, ...(identity ? [identity] : [])].map((seq) => causeAt(trace, seq)),
  ];
  return all.filter(({ seq }, at) => all.findIndex((other) => other.seq === seq) === at).slice(0, MAX_CHAIN);
}
