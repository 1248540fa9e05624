/** What a process did before an event, and what it had used by then. For explanations: these read the indexed trace. */

import { type CallEvent, type Limit, limitOf, RLIM_INFINITY, type Seq } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { type Cause, causeAt } from "../common/event-ref.ts";
import { ancestry } from "../common/task.ts";
import type { EventContext } from "./context.ts";

/** In a process's own events. */
const LOOK_BACK = 200_000;

/** The calls of all the threads that the process has had, newest first, back to its fork or its execve. */
export function* callsOf({ trace, event, task }: EventContext, from = event.seq - 1): Generator<CallEvent> {
  const lives = trace.tasks().filter(({ tgid, firstSeq }) => tgid === task?.tgid && firstSeq <= from);
  const since = lives.findLast(({ pid, tgid }) => pid === tgid)?.firstSeq ?? 1;
  const pids = new Set([event.pid ?? 0, ...lives.filter(({ firstSeq }) => firstSeq >= since).map(({ pid }) => pid)]);
  // The first process of a log may get its number late.
  if (task && task.parent === undefined && task.id === task.tgid) pids.add(0);
  const events = trace.touchingBackwards([...pids].map((pid) => ({ pid })), from, pids.has(0) ? 1 : since);
  for (const one of Iterator.from(events).take(LOOK_BACK)) {
    if (one.kind !== "call" || !pids.has(one.pid)) continue;
    if (callOf(one).is("exec") && !one.errno) return;
    yield one;
  }
}

/** The process's limit, if the log shows one. */
export function finiteLimit({ state, task }: EventContext, resource: string): Limit | undefined {
  const limit = task && limitOf(state, task, resource);
  return limit?.soft === RLIM_INFINITY ? undefined : limit;
}

/** A log of format 1 has no limits in its state, only the calls that set them. */
function unmodelledSetting({ trace, event, state, task }: EventContext, resource: string): Seq | undefined {
  const pids = ancestry(state, task).map(({ id }) => id);
  return Iterator.from(trace.touchingBackwards([{ call: "prlimit64" }, { call: "setrlimit" }], event.seq)).take(
    LOOK_BACK,
  )
    .find((one) => {
      if (one.kind !== "call" || one.errno || !pids.includes(one.pid)) return false;
      const call = callOf(one), isOwn = !call.arg("pid").number;
      return isOwn && call.arg("resource").is(resource) &&
        call.arg(call.name === "setrlimit" ? "rlim" : "new_rlim").isPointee;
    })?.seq;
}

/** The call that set a limit, and a sentence that says who made it. */
export function limitOrigin(context: EventContext, resource: string): { chain: Cause[]; text: string } {
  const limit = finiteLimit(context, resource), at = limit ? limit.at : unmodelledSetting(context, resource);
  if (!at) return { chain: [], text: "That limit was set outside the log, by a shell, a service or a container." };
  const cause = causeAt(context.trace, at), who = cause.command ? `\`${cause.command}\`` : "The program";
  return { chain: [cause], text: `${who} set that limit.` };
}

/** The anonymous memory that a process has asked for and not given back. Reserved addresses count only as `all`. */
export function memoryUsed(context: EventContext): { usable: number; all: number } {
  const freed = new Map<number, number>(), breaks: number[] = [];
  let usable = 0, all = 0;
  for (const event of callsOf(context)) {
    const call = callOf(event), { ret } = event;
    if (call.class !== "memory" || event.errno || ret === null) continue;
    const length = call.arg(call.name === "mremap" ? "new_len" : "len").number ?? 0;
    if (call.name === "brk") breaks[Number(breaks.length > 0)] = ret;
    else if (call.name === "munmap") freed.set(call.arg("addr").number ?? 0, length);
    else if (call.name === "mremap" || call.name === "mmap" && !call.flags.has("MAP_FIXED")) {
      const kept = Math.max(0, length - (freed.get(ret) ?? 0));
      freed.delete(ret);
      if (call.name === "mremap") freed.set(call.arg("addr").number ?? 0, call.arg("old_len").number ?? 0);
      all += kept;
      if (call.name === "mremap" || call.flags.has("MAP_ANONYMOUS") && call.arg("prot").has("PROT_WRITE")) {
        usable += kept;
      }
    }
  }
  const heap = breaks.length === 2 ? Math.max(0, breaks[0] - breaks[1]) : 0;
  return { usable: usable + heap, all: all + heap };
}
