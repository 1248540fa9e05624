/** A hang in words: the wait, loop or computation at the bottom of the chain. */

import { pathOf, wholeProcess } from "../../../../kernel/mod.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { signalInfoOf } from "../../../calls/siginfo.ts";
import type { Trace } from "../../../index/trace.ts";
import { lossOf } from "../../../log/losses.ts";
import { durationText } from "../../../text/duration.ts";
import { sh } from "../../../text/shell-quote.ts";
import { capitalized, listed, spaced } from "../../../text/words.ts";
import { type Answer, answerFor } from "../../explain/mod.ts";
import { needText, Priority } from "../../waiting/mod.ts";
import type { End, Link } from "./chain.ts";
import { chainOf, doing } from "./chain-answer.ts";
import { extentOf, loopWords } from "./loop-answer.ts";
import { forTime, TraceContext } from "../context.ts";
import type { Hang } from "./observation.ts";
import { hasObject, type ObjectLink, waitWords } from "./wait-answer.ts";

/** `sentences` make the headline. It is `likely` unless the part says otherwise. */
type Part = Partial<Answer> & { sentences: (string | false | undefined)[] };

const MAX_LISTED = 5;
const MAX_THREADS = 3;

const pathOfNeed = ({ state }: TraceContext, { need }: Link): string | undefined =>
  need?.inode === undefined ? undefined : pathOf(state, need.inode);

const hasWaited = (waited: number | undefined): string => waited ? `has waited ${durationText(waited)}` : "waits";

function waiting(context: TraceContext, link: ObjectLink, { ender, end, links }: Hang): Part {
  const { target, reason, causes, next, prompts } = waitWords(context, link), { pid, seq, need, party, waited } = link;
  const hasGivenUp = ender && !ender.signal, prompt = prompts && context.promptBefore(pid, seq);
  // The timeout is that of the top of the chain.
  const isOwnTimeout = hasGivenUp && link === links[0];
  const what = isOwnTimeout
    ? `waited${waited ? ` ${durationText(waited)}` : ""} ${target}, then timed out and gave up`
    : `${hasWaited(waited)} ${target}`;
  const isSeen = hasGivenUp || waited && ender || party && end.kind !== "busy" || end.kind === "self";
  return {
    sentences: [
      `${context.who(pid)} ${what}.`,
      prompt ? `It had printed the prompt "${prompt}", and no answer came.` : reason,
      hasGivenUp && !isOwnTimeout && `${context.who(links[0].pid)} timed out behind it, and gave up.`,
    ],
    certainty: need.priority < Priority.Input
      ? "open"
      : isSeen && need.priority !== Priority.Child
      ? "proven"
      : "likely",
    path: pathOfNeed(context, link),
    chain: causes,
    said: prompt || need.awaited?.kind === "output" ? [] : context.lastWords(pid, seq),
    next,
  };
}

function deadlock(context: TraceContext, { links, end, culprit }: Hang): Part {
  const { state } = context, cycle = links.slice(end.back), blamed = links[culprit];
  const isClosed = cycle.every(({ need, pid }) =>
    !need?.outside && wholeProcess(state, state.tasks.get(pid)!).length === 1
  );
  const doubts = [
    ...isClosed ? [] : ["Another thread, or a process outside the log, could still break the cycle."],
    ...cycle.filter(({ isGuess }) => isGuess).map(({ pid }) =>
      `${context.who(pid, true)} only sleeps, and could still break the cycle when it wakes.`
    ),
  ];
  const waits = cycle.slice(0, MAX_LISTED).map((link) => `${context.who(link.pid, true)} ${doing(context, link)}`);
  return {
    sentences: [
      `Deadlock: ${waits.join("; ")}.`,
      blamed.need?.awaited?.kind === "output" && "It is full, so the writer cannot go on until someone reads.",
    ],
    certainty: doubts.length === 0 ? "proven" : "likely",
    path: pathOfNeed(context, blamed),
    chain: cycle.filter(hasObject).flatMap((link) => waitWords(context, link).causes ?? []).slice(0, MAX_LISTED),
    doubts,
    next: [sh`ps -o pid,stat,wchan,args -p ${cycle.map(({ pid }) => context.pidOf(pid)).join(",")}`],
  };
}

function threadsStuck(context: TraceContext, { pid, seq, need, waited }: Link): Part {
  const { state, trace } = context,
    threads = wholeProcess(state, state.tasks.get(pid)!),
    said = context.lastWords(pid, seq);
  const wait = `${context.who(pid)} ${hasWaited(waited)} on ${need ? needText(state, need) : "a futex"}`;
  if (lossOf(trace.notes, "no-children") || threads.length === 1 && (need?.outside ?? true)) {
    const unseen =
      "The log does not show the other thread that should wake it; record with -f, from the program's start.";
    return { sentences: [`${wait}, which is a mutex or a condition variable.`, unseen], said };
  }
  if (threads.length === 1) {
    const why = "That is a deadlock, as when a mutex is locked twice, or was held across a fork.";
    return { sentences: [`${wait}, and has no other thread to wake it.`, why], said };
  }
  const chain = threads.filter(({ sleep }) => sleep?.on === "futex" && sleep.timeout === undefined)
    .sort((a, b) => a.stamps.sleep - b.stamps.sleep).slice(-MAX_THREADS).map(({ id, sleep, stamps }) => {
      const [awaited] = sleep!.objects ?? [],
        joined = awaited?.kind === "futex" && threads.find(({ id }) => id === awaited.value);
      const what = joined ? `thread ${joined.id} to end` : needText(state, { awaited, object: "futex", parties: [] });
      return context.cause(stamps.sleep, `has thread ${id} waiting for ${what}`);
    });
  const sentences = [
    `${wait}, for another thread. All its ${threads.length} threads are asleep, and none waits for anything outside.`,
    "That is a deadlock over mutexes, or a wake-up that never came.",
  ];
  return { sentences, chain, said, doubts: ["A log does not show which thread holds a mutex."] };
}

function slowParty(call: Call, path: string | undefined): string | undefined {
  if (call.name === "ioctl" || path?.startsWith("/dev/")) return "the device or its driver";
  return call.is("open") ? "the other end of a FIFO, a device or a file server" : path && "the disk or a file server";
}

function insideCall(context: TraceContext, { pid, seq, waited }: Link): Part {
  const event = context.call(seq), call = callOf(event);
  if (call.is("module")) {
    const answer = answerFor(context.trace, event, {});
    return { ...answer, sentences: [answer.headline] };
  }
  const path = call.paths[0]?.path || context.pathAt(pid, call.fd), party = slowParty(call, path);
  const what = `${call.name}${path ? ` on ${path}` : ""}`, isSure = waited || call.name === "ioctl" && path;
  return {
    sentences: isSure
      ? [
        `${context.who(pid)} is stuck in ${what}, which has not returned${forTime(waited)}.`,
        party && `It waits for ${party}.`,
      ]
      : [
        `The log ends while ${context.who(pid)} is in ${what}.`,
        party && `If it is stuck there, it waits for ${party}.`,
      ],
    certainty: isSure ? "likely" : "open",
    path,
    doubts: waited ? [] : ["The log may just have been cut at this call."],
    next: [sh`cat /proc/${context.pidOf(pid)}/stack`, "dmesg | tail"],
  };
}

function asleep(context: TraceContext, link: Link): Part {
  const { pid, seq, on, waited, timeout = 0 } = link, isTicking = on === "poll" && timeout > 0;
  const rest = on === "timer" || isTicking ? "" : ", and nothing in the log is due to bring one";
  const sentences = [
    `${context.who(pid)} ${doing(context, link)}${rest}.`,
    !!waited && `It has done nothing else${forTime(waited)}.`,
    isTicking && "A timer that is never cancelled keeps such a program from exiting.",
  ];
  return { sentences, said: context.lastWords(pid, seq) };
}

function stopped(context: TraceContext, { pid, seq }: End): Part {
  const signal = context.state.tasks.get(pid)?.stopped;
  const sender = Iterator.from(context.trace.touchingBackwards({ pid }, seq)).take(MAX_LISTED)
    .map((event) => event.kind === "signal" && event.signal === signal && signalInfoOf(event).pid).find(Boolean);
  const from = sender ? ` from ${context.who(sender)}` : "", isTerminal = signal === "SIGTTIN" || signal === "SIGTTOU";
  return {
    sentences: [
      `${context.who(pid)} was stopped by ${signal}${from}, and nothing has continued it.`,
      isTerminal && "The kernel sends that to a background job that uses the terminal.",
    ],
    certainty: "proven",
    said: context.lastWords(pid, seq),
    next: [sh`kill -CONT ${context.pidOf(pid)}`],
  };
}

function computing(context: TraceContext, { end: { pid, seq, time }, ender }: Hang): Part {
  const read = context.lastRead(pid, seq + 1);
  return {
    diagnosis: "spin",
    sentences: [
      time || ender
        ? `${context.who(pid)} is not waiting: it computes${
          forTime(time)
        } without making a system call, as in an endless loop.`
        : `The log stops while ${
          context.who(pid)
        } is between two calls. Either it was cut there, or the program computes without making any.`,
      read && `What it last read came from ${read.source}.`,
    ],
    certainty: time || ender?.sender ? "likely" : "open",
    chain: read && [read.cause],
    said: context.lastWords(pid, seq + 1),
    doubts: time || !ender ? [] : ["Without time stamps (-tt), the log does not show how long that lasted."],
  };
}

function looping(context: TraceContext, { pid, loop }: End): Part {
  const { pause, calls, last } = loop!, { check, remark, path, causes, next } = loopWords(context.trace, loop!);
  const { first, text } = extentOf(context.trace, loop!);
  const how = pause ? "waits in a polling loop: between sleeps it" : "spins in a busy loop: over and over it";
  const round = !pause && calls.length > 1 && `Each round calls ${listed(calls.slice(0, MAX_LISTED))}.`;
  return {
    diagnosis: "spin",
    sentences: [`${context.who(pid)} ${how} ${check}.`, `It has done so ${text}.`, round, remark],
    path,
    chain: [...causes, context.cause(first, "began to do so")],
    said: context.lastWords(pid, last),
    next,
  };
}

function busy(context: TraceContext, { end: { pid, seq }, ender }: Hang): Part {
  const timer = ender?.sender === undefined ? "a timeout" : context.who(ender.sender, true);
  return {
    diagnosis: "delay",
    outcome: "slow",
    sentences: [
      `The job was not stuck, but ran out of time: ${context.who(pid)} was still at work when ${timer} ended it.`,
    ],
    said: context.lastWords(pid, seq + 1),
    next: [sh`sysreel time ${context.trace.name}`],
  };
}

function partFor(context: TraceContext, hang: Hang): Part {
  const { links, end, culprit } = hang, link = links[culprit];
  if (!link) {
    if (end.kind === "loop") return looping(context, end);
    if (end.kind === "stopped") return stopped(context, end);
    return end.kind === "busy" ? busy(context, hang) : computing(context, hang);
  }
  if (end.kind === "cycle" && !link.isLeftover) return deadlock(context, hang);
  if (link.need?.object === "module" || link.on === "call") return insideCall(context, link);
  if (hasObject(link)) return waiting(context, link, hang);
  return link.on === "futex" ? threadsStuck(context, link) : asleep(context, link);
}

export function explainHang(trace: Trace, hang: Hang): Answer {
  const context = new TraceContext(trace, hang.at),
    { sentences, path = null, next = [], chain = [], ...rest } = partFor(context, hang);
  return {
    outcome: "blocked",
    certainty: "likely",
    ...rest,
    headline: capitalized(spaced(...sentences)),
    path,
    next: next.length > 0 ? next : [sh`gdb -p ${context.pidOf(hang.end.pid)} -batch -ex 'thread apply all bt'`],
    chain: [...chain, ...chainOf(context, hang)],
  };
}
