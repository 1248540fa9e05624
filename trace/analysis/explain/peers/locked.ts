/** A lock that was refused: who holds it, how they came to, and when they let go. */

import {
  conflictsWith,
  type Event,
  fileOf,
  labelOf,
  type Lock,
  locksOn,
  need,
  ownerOf,
  ownersOf,
  stampOf,
  type State,
  whoCouldEnd,
} from "../../../../kernel/mod.ts";
import type { Call } from "../../../calls/call.ts";
import { lockRequestOf } from "../../../calls/sleeps.ts";
import { sh } from "../../../text/shell-quote.ts";
import { spaced } from "../../../text/words.ts";
import { type Cause, causeSaying } from "../../common/event-ref.ts";
import { lockText, objectText, WAITS_FOR } from "../../common/wait-words.ts";
import { nameIn } from "../../common/process-words.ts";
import type { CallContext } from "../context.ts";
import { entryOf, hasEffect, WINDOW } from "../nearby.ts";
import { inheritanceOf, laterText, type PeerAnswer, processAt } from "./other-process.ts";

/** The event that releases the lock. */
const releaseOf = ({ trace, event }: CallContext, { id }: Lock): Event | undefined =>
  Iterator.from(trace.touching({ lock: id }, event.seq)).find((one) => hasEffect(one, "lock.released", id));

/** What the holder is doing meanwhile, if it sleeps. */
function sleepOfHolder({ trace, state }: CallContext, pid: number): Cause[] {
  const task = need(state.tasks, pid), { sleep } = task;
  if (!sleep || sleep.state === "R") return [];
  const [first, second] = whoCouldEnd(state, task),
    what = first && !second ? objectText(state, first) : WAITS_FOR[sleep.on];
  return [causeSaying(trace, stampOf(task, "sleep"), `went to sleep with the lock held, waiting for ${what}`)];
}

/** A lock whose call had begun but, as strace printed it, not yet returned. */
function takenMeanwhile(
  { trace, event }: CallContext,
  conflicts: (state: State) => Lock[],
): [State, Lock[]] | undefined {
  const taking = Iterator.from(trace.touching({ effect: "lock.taken" }, event.seq + 1, event.seq + WINDOW))
    .find((one) => entryOf(one) < event.seq);
  const state = taking && trace.stateAt(taking.seq);
  return state && [state, conflicts(state)];
}

/** Whether a call is an F_GETLK that reported someone's lock. */
export const findsLock = (call: Call): boolean =>
  call.name === "fcntl" && call.arg("cmd").is("F_GETLK", "F_GETLK64", "F_OFD_GETLK") &&
  call.arg("arg").field("l_type").is("F_RDLCK", "F_WRLCK");

/** The kernel's answer names the holder, even one outside the log, unless the lock is an OFD lock. */
export function explainReportedLock({ trace, state, event, call }: CallContext): PeerAnswer {
  const file = fileOf(state, event.pid, call.fd ?? -1), path = file ? labelOf(state, file) : "The file";
  const pid = call.arg("arg").field("l_pid").int ?? -1;
  const lock = file && locksOn(state, file.inode).find((one) => pid > 0 ? one.pid === pid : one.kind === "ofd");
  const who = pid > 0 || lock ? nameIn(state, lock?.pid ?? pid) : "another process";
  return {
    headline: `${path} is locked: F_GETLK reported that ${who} holds ${lock ? lockText(lock) : "a lock on it"}.`,
    chain: lock ? [causeSaying(trace, lock.at, `took the lock on ${path}`)] : [],
    next: ["lslocks"],
  };
}

export function explainLocked(context: CallContext): PeerAnswer | undefined {
  const { trace, event, call, task } = context, file = fileOf(context.state, event.pid, call.fd ?? -1);
  const wanted = lockRequestOf(context.state, event.pid, call);
  if (!wanted || !file || !task) return undefined;
  const conflicts = (state: State) => conflictsWith(state, file.inode, wanted, ownerOf(wanted.kind, task, file));
  const heldIn = (state: State): [State, Lock[]] | undefined => conflicts(state)[0] && [state, conflicts(state)];
  // The holder may have let go, or have taken it, while this call was in flight.
  const [state, [lock] = []] = heldIn(context.state) ??
    (event.entered ? heldIn(trace.stateAt(event.entered)) : undefined) ??
    takenMeanwhile(context, conflicts) ?? [context.state];
  const owners = lock ? ownersOf(state, lock) : [], owner = owners.find(({ pid }) => pid === lock!.pid) ?? owners[0];
  if (!lock || !owner) return undefined;
  const path = labelOf(context.state, file), taking = trace.event(lock.at), release = releaseOf(context, lock);
  const inherited = inheritanceOf(trace, state, owner.pid, taking);
  const who = owner.pid === task.tgid ? `this same process, through descriptor ${owner.fd},` : nameIn(state, owner.pid);
  const headline = spaced(
    `${path} is locked: ${who} holds ${lockText(lock)}.`,
    event.errno === "EDEADLK" && "That process waits for a lock of the caller's, so waiting would be a deadlock.",
    inherited.length > 0 && `It inherited the lock with a descriptor of ${processAt(trace, taking)}.`,
    event.errno !== "EDEADLK" && owner.pid !== task.tgid &&
      (release ? `It lets go only ${laterText(event, release)}.` : "It never lets go in the log."),
  );
  return {
    headline,
    chain: [
      causeSaying(trace, lock.at, `took the lock on ${path}`),
      ...inherited,
      ...sleepOfHolder({ ...context, state }, owner.pid),
    ],
    next: [sh`fuser -v ${path}; lslocks`],
  };
}
