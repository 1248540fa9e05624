/** The other process in a conflict: what to call it, how it came by what it holds, and how it let go. */

import { type Event, killTargets, type Seq, stampOf, type State, type Task } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { signalInfoOf } from "../../../calls/siginfo.ts";
import type { Text } from "../../../calls/arg.ts";
import type { Trace } from "../../../index/trace.ts";
import { durationText } from "../../../text/duration.ts";
import { commandOf } from "../../../text/shell-quote.ts";
import { exitText } from "../../common/describe.ts";
import { type Cause, causeAt, causeSaying, positionOf } from "../../common/event-ref.ts";
import { nameIn } from "../../common/process-words.ts";
import { joinWrites, stderrWrite } from "../../common/stderr.ts";
import { hasFailed } from "../../common/task.ts";
import { quotable } from "../aftermath.ts";
import type { Answer } from "../explanation.ts";
import { callsBefore, entryOf, processEvents, processExitIn, WINDOW } from "../nearby.ts";

/** The part of an answer that the other process accounts for. */
export type PeerAnswer = Pick<Answer, "headline" | "chain" | "certainty" | "next" | "doubts">;

/** A process shuts down within this many of its own events: it complains, closes its sockets, and exits. */
const SHUTDOWN = 300;

export const processAt = (trace: Trace, { seq, pid }: Event): string => nameIn(trace.stateAt(seq - 1), pid);

/** `0.4 s later, at line 9`. */
export function laterText(first: Event, later: Event): string {
  const gap = later.time === undefined || first.time === undefined ? 0 : later.time - first.time;
  return `${gap > 0 ? `${durationText(gap)} ` : ""}later, at ${positionOf(later)}`;
}

/** The events by which a process came to hold a descriptor that another opened, if it did. */
export function inheritanceOf(trace: Trace, state: State, pid: number, opener: Event): Cause[] {
  const holder = state.tasks.get(pid), first = state.tasks.get(opener.pid ?? NaN);
  if (!holder?.born || holder.tgid === (first?.tgid ?? opener.pid)) return [];
  const command = commandOf(holder.program), started = `started pid ${pid}${command ? ` (\`${command}\`)` : ""}`;
  const isGone = !first || first.exit || first.born > opener.seq;
  const exit = isGone ? endOf(trace, opener, Infinity) : undefined;
  return [
    causeSaying(trace, forkOf(trace, holder), `${started}, which inherited the descriptor`),
    ...exit ? [causeAt(trace, exit.seq)] : [],
  ];
}

/** A child that runs before its parent's clone returns is born in an event of its own. */
function forkOf(trace: Trace, { id, born }: Task): Seq {
  const state = trace.stateAt(born), parent = state.tasks.get(state.tasks.get(id)?.parent ?? NaN);
  return trace.event(born).kind === "setup" && parent?.sleep ? stampOf(parent, "sleep") : born;
}

/** The event that ends an event's process, if it comes within so many of that process's events. */
function endOf(trace: Trace, { pid, seq }: Event, reach: number): Event | undefined {
  const state = trace.stateAt(seq - 1), tgid = state.tasks.get(pid!)?.tgid;
  return processEvents(trace, state, pid!, seq, seq + WINDOW).take(reach).find((one) => processExitIn(one, tgid));
}

function lastComplaint(trace: Trace, { pid, seq }: Event): Cause[] {
  const writes: Text[] = [];
  let last: Seq | undefined;
  for (const event of Iterator.from(trace.touchingBackwards({ pid: pid! }, seq)).take(SHUTDOWN)) {
    const write = event.kind === "call" && event.pid === pid ? stderrWrite(trace, event) : undefined;
    if (!write) continue;
    writes.unshift(write);
    last ??= event.seq;
  }
  const line = quotable(joinWrites(writes)).at(-1);
  return line ? [causeSaying(trace, last!, `said: ${line}`)] : [];
}

/** The signal that a task handled shortly before an event, if the log shows who sent it. */
export function signalBefore(trace: Trace, pid: number, seq: Seq): Cause[] {
  return Iterator.from(trace.touchingBackwards({ pid }, seq)).take(SHUTDOWN)
    .filter((event) => event.kind === "signal" && event.pid === pid && event.signal !== "SIGCHLD")
    .flatMap((event) => killBehind(trace, event)).take(1).toArray();
}

/** The kill behind a signal or a death. Its return may be printed after what it caused. */
function killBehind(trace: Trace, event: Event): Cause[] {
  const signal = event.kind === "signal" || event.kind === "exit" ? event.signal : undefined;
  const tgid = trace.stateAt(event.seq - 1).tasks.get(event.pid!)?.tgid;
  const kill = callsBefore(trace, ["kill"], event.seq + SHUTDOWN, WINDOW).find((one) => {
    const call = callOf(one), state = trace.stateAt(entryOf(one) - 1), sender = state.tasks.get(one.pid);
    if (one.errno || entryOf(one) > event.seq || !sender || !call.arg("sig").is(signal ?? "")) return false;
    return killTargets(state, sender, call.arg("pid").int ?? NaN).some(({ id }) => id === tgid);
  });
  return kill ? [causeSaying(trace, kill.seq, `sent ${signal} to pid ${tgid}`)] : [];
}

/** Whether a process served on after a close, or was only stopped later, so that its end did not cause the close. */
function outlived(trace: Trace, closing: Event, end: Event): boolean {
  const state = trace.stateAt(closing.seq - 1), tgid = state.tasks.get(closing.pid!)?.tgid;
  return processEvents(trace, state, closing.pid!, closing.seq + 1, end.seq).some((event) => {
    if (event.kind === "call") return callOf(event).is("accept");
    if (event.kind !== "signal") return event.kind === "exit" && event.signal === "SIGKILL";
    return event.signal !== "SIGCHLD" && (signalInfoOf(event).pid ?? tgid) !== tgid;
  });
}

/** How the last holder of a socket let go of it. `text` follows its name: `was killed by SIGKILL`. */
export function howItClosed(trace: Trace, closing: Event, what: string): { who: string; text: string; chain: Cause[] } {
  const soon = endOf(trace, closing, SHUTDOWN);
  const end = soon && (soon.seq === closing.seq || !outlived(trace, closing, soon)) ? soon : undefined;
  const exit = end && processExitIn(end, end.pid), who = processAt(trace, closing);
  const closed = end === closing ? [] : [causeSaying(trace, closing.seq, `closed ${what}`)];
  const asked = exit?.signal ? killBehind(trace, end!) : signalBefore(trace, closing.pid!, closing.seq);
  const words = !exit || (hasFailed(exit) && asked.length === 0) ? lastComplaint(trace, end ?? closing) : [];
  const chain = [...asked, ...exit ? words : [], ...closed, ...end ? [causeAt(trace, end.seq)] : []];
  return { who, text: exit ? exitText(exit) : `closed ${what}`, chain };
}
