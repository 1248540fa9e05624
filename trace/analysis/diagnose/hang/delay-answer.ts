/** A delay in words. */

import { type CallEvent, pathOf, type Seq } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { sleepOf } from "../../../calls/sleeps.ts";
import type { Trace } from "../../../index/trace.ts";
import { durationText } from "../../../text/duration.ts";
import { sh } from "../../../text/shell-quote.ts";
import { capitalized, listed, spaced } from "../../../text/words.ts";
import type { Cause } from "../../common/event-ref.ts";
import { ancestry } from "../../common/task.ts";
import type { Answer } from "../../explain/mod.ts";
import { type Cost, floodKey, hugeDirectoryOf, lengthOf, type Need, needsOf, Priority } from "../../waiting/mod.ts";
import { enderOf } from "./chain-answer.ts";
import type { Delay } from "./delay.ts";
import { isLoopStep, type Loop, loopIn } from "./loop.ts";
import { loopWords } from "./loop-answer.ts";
import { TraceContext } from "../context.ts";
import { waitWords } from "./wait-answer.ts";

/** `what` follows the name of the process `pid`, and `more` is further sentences. */
type Part = Partial<Answer> & { pid: number; what: string; more?: string };

/** How many events are searched for a loop, and sampled from a flood. */
const SEARCHED = 20_000;
const SAMPLED = 512;

const times = (count: number): string => count > 1 ? ` ${count} times` : "";

/** The loop in which a process and its descendants were, between two events. */
function loopOf({ trace, state }: TraceContext, pid: number, from: Seq, to: Seq): Loop | undefined {
  const tgid = state.tasks.get(pid)?.tgid ?? pid, own = new Set([tgid]), family = new Set([tgid]);
  for (const life of trace.tasks()) {
    if (life.tgid === tgid) own.add(life.pid);
    if (family.has(life.parent ?? NaN) || family.has(life.tgid)) family.add(life.pid);
  }
  const events = Iterator.from(trace.events(Math.max(1, from, to - SEARCHED), to)).filter((event) =>
    event.kind === "call"
  );
  const steps = events.filter((event) => family.has(event.pid) && isLoopStep(event, callOf(event)))
    .map((event) => ({ event, isOwn: own.has(event.pid) })).toArray();
  return loopIn(steps, 2);
}

function sleeping(context: TraceContext, { longest: { pid, to: seq }, count, from, to, time }: Cost): Part {
  const { trace, state } = context, round = Math.ceil((to - from) / Math.max(1, count - 1));
  for (const { id } of count > 1 ? ancestry(state, state.tasks.get(pid)).slice(0, 3) : []) {
    const loop = loopOf(context, id, from - round, to);
    if (!loop?.pause) continue;
    const { check, path, causes, next } = loopWords(trace, loop);
    const more = `It is a retry loop: it ${check}, sleeps, and tries again.`;
    const chain = [...causes, context.cause(loop.checks[0], "made the first try")];
    return { pid: id, what: `slept${times(count)}, ${durationText(time / count)} on average`, more, path, chain, next };
  }
  const parent = state.tasks.get(pid)?.parent,
    said = context.lastWords(parent ?? pid, seq).concat(context.lastWords(pid, seq)).slice(-1);
  const by = parent && state.tasks.get(pid)?.tgid === pid ? ` ${capitalized(context.who(parent))} ran it.` : "";
  return {
    pid,
    what: `slept${times(count)}`,
    more: `It waited for nothing but the clock.${by}`,
    said,
  };
}

function needAt({ state, trace }: TraceContext, seq: Seq): Need | undefined {
  const event = trace.event(seq), task = state.tasks.get(event.pid ?? NaN);
  if (!task || event.kind !== "call" && event.kind !== "enter") return undefined;
  return needsOf(state, task, task.sleep ?? sleepOf(state, task, callOf(event)))[0];
}

const otherParty = (context: TraceContext, { parties }: Need, pid: number) =>
  parties.find((one) => context.pidOf(one.pid) !== context.pidOf(pid));

function waiting(context: TraceContext, { kind, object, count, longest: { pid, to: seq } }: Cost): Part {
  const need = needAt(context, seq), end = kind === "timeout" ? ", until its timeout ran out" : "";
  if (!need || need.priority === Priority.None) {
    return { pid, what: `waited${times(count)}${object ? ` on ${object}` : ""}${end}` };
  }
  const party = otherParty(context, need, pid);
  const { target, reason, causes, next } = waitWords(context, { pid, seq, on: "poll", need, party });
  const more = kind === "timeout" ? reason : need.outside ? "That was up to a party outside the log." : undefined;
  return { pid, what: `waited${times(count)} ${target}${end}`, more, chain: causes, next };
}

function flooding(context: TraceContext, { calls, longest: { pid, from, to } }: Cost): Part {
  const { trace, state } = context,
    middle = Math.max(from, to - 2 * SAMPLED),
    loop = loopOf(context, pid, middle, (middle + to) >> 1);
  const what = `made ${calls} small calls`,
    doubts = ["strace slows every call, so this costs less when it is not traced."];
  if (loop && !loop.pause && loop.condition !== "unchanged") {
    const { check, remark = "", path, causes, next } = loopWords(trace, loop);
    return {
      pid,
      what,
      more: `It is a busy loop: over and over it ${check}. ${remark}`.trim(),
      path,
      chain: causes,
      next,
      doubts,
    };
  }
  const sample = Iterator.from(trace.touching({ pid }, middle, to)).filter((event) => event.kind === "call").take(
    SAMPLED,
  ).toArray();
  const groups = [...Map.groupBy(sample, (event) => floodKey(state, event, callOf(event))).values()].sort((a, b) =>
    b.length - a.length
  ).slice(0, 3);
  const texts = groups.filter(({ length }) => length >= sample.length / 10).map(([event]) => smallCall(context, event));
  const isUnbuffered = groups.some(([event]) => callOf(event).is("read", "write", "send", "receive"));
  return {
    pid,
    what,
    more: spaced(
      texts.length > 0 && `They are mostly ${listed(texts)}.`,
      isUnbuffered && "Reading and writing in larger pieces would take far fewer.",
    ),
    doubts,
  };
}

function smallCall({ trace, state }: TraceContext, event: CallEvent): string {
  const call = callOf(event), { fd, paths: [operand] } = call, dir = hugeDirectoryOf(state, event, call);
  if (dir !== undefined) {
    const path = pathOf(state, dir) ?? "one directory";
    return `${event.call} on one file after another in ${path}, which has ${state.entries.of(dir).size} names or more`;
  }
  const object = operand?.path || fd !== undefined && new TraceContext(trace, event.seq - 1).descriptor(event.pid, fd);
  const size = call.is("read", "write", "send", "receive") && !event.errno
    ? ` of ${event.ret} byte${event.ret === 1 ? "" : "s"}`
    : "";
  return `${event.call}${size}${object ? ` on ${object}` : ""}`;
}

function partFor(context: TraceContext, whole: Cost): Part {
  // One long wait is not made several by a few brief ones.
  const cost = { ...whole, count: lengthOf(whole.longest) >= whole.time * 0.9 ? 1 : whole.count };
  const { kind, object, count, longest: { pid, from } } = cost;
  switch (kind) {
    case "sleep":
      return sleeping(context, cost);
    case "flood":
      return flooding(context, cost);
    case "call":
      return { pid, what: `was inside ${object}${times(count)}` };
    case "computing": {
      const read = context.lastRead(pid, from + 1);
      return {
        pid,
        what: "computed without making a system call",
        more: read && `What it last read came from ${read.source}.`,
        chain: read && [read.cause],
      };
    }
    default:
      return waiting(context, cost);
  }
}

/** The wait of another process that the delay held up, and who had what it waited for. */
function heldUp(trace: Trace, seq: Seq | undefined): { cause: Cause; sentence?: string } | undefined {
  const context = seq && new TraceContext(trace, (trace.event(seq) as CallEvent).entered ?? seq),
    need = context && needAt(context, seq!);
  if (!context || !need || need.priority < Priority.Request) return undefined;
  const pid = trace.event(seq!).pid!, { target } = waitWords(context, { pid, seq: seq!, on: "poll", need });
  const party = otherParty(context, need, pid), how = need.object === "lock" ? "held by" : "whose other end was in";
  return {
    cause: context.cause(seq!, `meanwhile waited ${target}`),
    sentence: party && `That kept ${context.who(pid)} waiting ${target}, ${how} ${context.who(party.pid)}.`,
  };
}

export function explainDelay(trace: Trace, { cost, duration, ender }: Delay): Answer {
  const context = new TraceContext(trace, cost.longest.to - 1),
    { pid, what, more, chain = [], next = [], doubts = [], ...rest } = partFor(context, cost);
  const share = duration
    ? `${durationText(cost.time)} of the run's ${durationText(duration)}`
    : cost.kind === "flood"
    ? "Most of the log"
    : `At least ${durationText(cost.time)}`;
  const held = heldUp(trace, cost.heldUp);
  const others = cost.hasSeveralCommands && pid === cost.longest.pid ? ` and other runs of ${cost.program}` : "";
  return {
    ...rest,
    diagnosis: "delay",
    outcome: "slow",
    headline: spaced(`${share} passed while ${context.who(pid)}${others} ${what}.`, more, held?.sentence),
    certainty: duration ? "proven" : "likely",
    path: rest.path ?? null,
    chain: [...chain, ...held ? [held.cause] : [], ...enderOf(context, ender)],
    doubts: duration ? doubts : [...doubts, "The log has no time stamps; -tt -T records them."],
    next: [...next, sh`sysreel time ${trace.name}`],
  };
}
