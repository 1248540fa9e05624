/** A hang in words: the wait, loop or computation at the bottom of the chain. */

import { wholeProcess } from "../../../../kernel/task/lifecycle.ts";
import { pathOf } from "../../../../kernel/vfs/d-path.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { signalInfoOf } from "../../../calls/siginfo.ts";
import type { Trace } from "../../../index/trace.ts";
import { lossOf } from "../../../log/losses.ts";
import { durationText } from "../../../text/duration.ts";
import { sh } from "../../../text/shell-quote.ts";
import { listed } from "../../../text/words.ts";
import { type Answer, answerFor } from "../../explain/mod.ts";
import { Concern, needText } from "../../waiting/mod.ts";
import type { End, Link } from "./chain.ts";
import { chainOf, doing } from "./chain-answer.ts";
import { extentOf, loopWords } from "./loop-answer.ts";
import { capitalized, forTime, Scene } from "./scene.ts";
import type { Hang } from "./sighting.ts";
import { hasObject, type ObjectLink, waitWords } from "./wait-answer.ts";

/** `sentences` make the headline. It is `likely` unless the part says otherwise. */
type Part = Partial<Answer> & { sentences: (string | false | undefined)[] };

const MAX_LISTED = 5;
const MAX_THREADS = 3;

const pathOfNeed = ({ state }: Scene, { need }: Link): string | undefined =>
  need?.inode === undefined ? undefined : pathOf(state, need.inode);

const hasWaited = (waited: number | undefined): string => waited ? `has waited ${durationText(waited)}` : "waits";

function waiting(scene: Scene, link: ObjectLink, { ender, end }: Hang): Part {
  const { wish, reason, causes, next, prompts } = waitWords(scene, link), { pid, seq, need, party, waited } = link;
  const hasGivenUp = ender && !ender.signal, prompt = prompts && scene.promptBefore(pid, seq);
  const what = hasGivenUp
    ? `waited${waited ? ` ${durationText(waited)}` : ""} ${wish}, then timed out and gave up`
    : `${hasWaited(waited)} ${wish}`;
  const isSeen = hasGivenUp || waited && ender || party && end.kind !== "busy" || end.kind === "self";
  return {
    sentences: [
      `${scene.who(pid)} ${what}.`,
      prompt ? `It had printed the prompt "${prompt}", and no answer came.` : reason,
    ],
    certainty: need.concern < Concern.Input ? "open" : isSeen && need.concern !== Concern.Child ? "proven" : "likely",
    path: pathOfNeed(scene, link),
    chain: causes,
    said: prompt || need.awaited?.kind === "output" ? [] : scene.lastWords(pid, seq),
    next,
  };
}

function deadlock(scene: Scene, { links, end, culprit }: Hang): Part {
  const { state } = scene, cycle = links.slice(end.back), blamed = links[culprit];
  const isClosed = cycle.every(({ need, pid }) =>
    !need?.outside && wholeProcess(state, state.tasks.get(pid)!).length === 1
  );
  const waits = cycle.slice(0, MAX_LISTED).map((link) => `${scene.who(link.pid, true)} ${doing(scene, link)}`);
  return {
    sentences: [
      `Deadlock: ${waits.join("; ")}.`,
      blamed.need?.awaited?.kind === "output" && "It is full, so the writer cannot go on until someone reads.",
    ],
    certainty: isClosed ? "proven" : "likely",
    path: pathOfNeed(scene, blamed),
    chain: cycle.filter(hasObject).flatMap((link) => waitWords(scene, link).causes ?? []).slice(0, MAX_LISTED),
    doubts: isClosed ? [] : ["Another thread, or a process outside the log, could still break the cycle."],
    next: [sh`ps -o pid,stat,wchan,args -p ${cycle.map(({ pid }) => scene.pidOf(pid)).join(",")}`],
  };
}

function threadsStuck(scene: Scene, { pid, seq, need, waited }: Link): Part {
  const { state, trace } = scene,
    threads = wholeProcess(state, state.tasks.get(pid)!),
    said = scene.lastWords(pid, seq);
  const wait = `${scene.who(pid)} ${hasWaited(waited)} on ${need ? needText(state, need) : "a futex"}`;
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
      return scene.cause(stamps.sleep, `has thread ${id} waiting for ${what}`);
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

function insideCall(scene: Scene, { pid, seq, waited }: Link): Part {
  const event = scene.call(seq), call = callOf(event);
  if (call.is("module")) {
    const answer = answerFor(scene.trace, event, {});
    return { ...answer, sentences: [answer.headline] };
  }
  const path = call.paths[0]?.path || scene.pathAt(pid, call.fd), party = slowParty(call, path);
  const what = `${call.name}${path ? ` on ${path}` : ""}`, isSure = waited || call.name === "ioctl" && path;
  return {
    sentences: isSure
      ? [
        `${scene.who(pid)} is stuck in ${what}, which has not returned${forTime(waited)}.`,
        party && `It waits for ${party}.`,
      ]
      : [
        `The log ends while ${scene.who(pid)} is in ${what}.`,
        party && `If it is stuck there, it waits for ${party}.`,
      ],
    certainty: isSure ? "likely" : "open",
    path,
    doubts: waited ? [] : ["The log may just have been cut at this call."],
    next: [sh`cat /proc/${scene.pidOf(pid)}/stack`, "dmesg | tail"],
  };
}

function asleep(scene: Scene, link: Link): Part {
  const { pid, seq, on, waited, timeout = 0 } = link, isTicking = on === "poll" && timeout > 0;
  const rest = on === "timer" || isTicking ? "" : ", and nothing in the log is due to bring one";
  const sentences = [
    `${scene.who(pid)} ${doing(scene, link)}${rest}.`,
    !!waited && `It has done nothing else${forTime(waited)}.`,
    isTicking && "A timer that is never cancelled keeps such a program from exiting.",
  ];
  return { sentences, said: scene.lastWords(pid, seq) };
}

function stopped(scene: Scene, { pid, seq }: End): Part {
  const signal = scene.state.tasks.get(pid)?.stopped;
  const sender = Iterator.from(scene.trace.touchingBackwards({ pid }, seq)).take(MAX_LISTED)
    .map((event) => event.kind === "signal" && event.signal === signal && signalInfoOf(event).pid).find(Boolean);
  const from = sender ? ` from ${scene.who(sender)}` : "", isTerminal = signal === "SIGTTIN" || signal === "SIGTTOU";
  return {
    sentences: [
      `${scene.who(pid)} was stopped by ${signal}${from}, and nothing has continued it.`,
      isTerminal && "The kernel sends that to a background job that uses the terminal.",
    ],
    certainty: "proven",
    said: scene.lastWords(pid, seq),
    next: [sh`kill -CONT ${scene.pidOf(pid)}`],
  };
}

function computing(scene: Scene, { end: { pid, seq, time }, ender }: Hang): Part {
  const read = scene.lastRead(pid, seq + 1);
  return {
    diagnosis: "spin",
    sentences: [
      time || ender
        ? `${scene.who(pid)} is not waiting: it computes${
          forTime(time)
        } without making a system call, as in an endless loop.`
        : `The log stops while ${
          scene.who(pid)
        } is between two calls. Either it was cut there, or the program computes without making any.`,
      read && `What it last read came from ${read.source}.`,
    ],
    certainty: time || ender?.sender ? "likely" : "open",
    chain: read && [read.cause],
    said: scene.lastWords(pid, seq + 1),
    doubts: time || !ender ? [] : ["Without time stamps (-tt), the log does not show how long that lasted."],
  };
}

function looping(scene: Scene, { pid, loop }: End): Part {
  const { pause, calls, last } = loop!, { check, remark, path, causes, next } = loopWords(scene.trace, loop!);
  const { first, text } = extentOf(scene.trace, loop!);
  const how = pause ? "waits in a polling loop: between sleeps it" : "spins in a busy loop: over and over it";
  const round = !pause && calls.length > 1 && `Each round calls ${listed(calls.slice(0, MAX_LISTED))}.`;
  return {
    diagnosis: "spin",
    sentences: [`${scene.who(pid)} ${how} ${check}.`, `It has done so ${text}.`, round, remark],
    path,
    chain: [...causes, scene.cause(first, "began to do so")],
    said: scene.lastWords(pid, last),
    next,
  };
}

function busy(scene: Scene, { end: { pid, seq }, ender }: Hang): Part {
  const timer = ender?.sender === undefined ? "a timeout" : scene.who(ender.sender, true);
  return {
    diagnosis: "delay",
    outcome: "slow",
    sentences: [
      `The job was not stuck, but ran out of time: ${scene.who(pid)} was still at work when ${timer} ended it.`,
    ],
    said: scene.lastWords(pid, seq + 1),
    next: [sh`sysreel time ${scene.trace.name}`],
  };
}

function partFor(scene: Scene, hang: Hang): Part {
  const { links, end, culprit } = hang, link = links[culprit];
  if (!link) {
    if (end.kind === "loop") return looping(scene, end);
    if (end.kind === "stopped") return stopped(scene, end);
    return end.kind === "busy" ? busy(scene, hang) : computing(scene, hang);
  }
  if (end.kind === "cycle" && !link.isLeftover) return deadlock(scene, hang);
  if (link.need?.object === "module" || link.on === "call") return insideCall(scene, link);
  if (hasObject(link)) return waiting(scene, link, hang);
  return link.on === "futex" ? threadsStuck(scene, link) : asleep(scene, link);
}

export function explainHang(trace: Trace, hang: Hang): Answer {
  const scene = new Scene(trace, hang.at),
    { sentences, path = null, next = [], chain = [], ...rest } = partFor(scene, hang);
  return {
    outcome: "blocked",
    certainty: "likely",
    ...rest,
    headline: capitalized(sentences.filter(Boolean).join(" ")),
    path,
    next: next.length > 0 ? next : [sh`gdb -p ${scene.pidOf(hang.end.pid)} -batch -ex 'thread apply all bt'`],
    chain: [...chain, ...chainOf(scene, hang)],
  };
}
