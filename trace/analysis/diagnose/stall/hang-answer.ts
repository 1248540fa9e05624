/** A hang in words: the wait, loop or computation at the bottom, and the chain of waits that leads down to it. */

import type { Seq } from "../../../../kernel/state/state.ts";
import { wholeProcess } from "../../../../kernel/task/lifecycle.ts";
import { pathOf } from "../../../../kernel/vfs/d-path.ts";
import { callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { lossOf } from "../../../log/losses.ts";
import { durationText } from "../../../text/duration.ts";
import { commandOf, sh } from "../../../text/shell-quote.ts";
import { counted, listed } from "../../../text/words.ts";
import { type Cause, markOf } from "../../common/event-ref.ts";
import { type Answer, answerFor } from "../../explain/mod.ts";
import { Concern, needText } from "../../waiting/mod.ts";
import type { End, Link } from "./chain.ts";
import type { Hang } from "./hang.ts";
import { loopWords } from "./loop-answer.ts";
import { capitalized, forTime, Scene } from "./scene.ts";
import { waitWords } from "./wait-answer.ts";

type Part = Omit<Answer, "outcome">;

/** A longer chain loses its middle. */
const MAX_LINKS = 6;

const stackOf = (scene: Scene, pid: number): string => sh`gdb -p ${scene.pidOf(pid)} -batch -ex 'thread apply all bt'`;

const hasObject = (link: Link): link is Link & Required<Pick<Link, "need">> =>
  (link.need?.concern ?? 0) > Concern.Service;

/** What a task is doing, to follow its name. */
function doing(scene: Scene, link: Link): string {
  const { need, party, on, timeout = 0 } = link;
  if (need?.object === "child" && party) return `waits for its child ${party.pid}`;
  if (hasObject(link)) {
    return `waits ${waitWords(scene, link).wish}${party ? ` (${party.role}: pid ${party.pid})` : ""}`;
  }
  if (need?.concern === Concern.Service) return `is idle, waiting on ${needText(scene.state, need)}`;
  if (on === "timer") return `sleeps${timeout > 0 ? forTime(timeout) : ""}`;
  if (on === "call") return `is inside ${callOf(scene.call(link.seq)).name}`;
  return on === "futex"
    ? "waits for another of its threads"
    : on === "signal"
    ? "waits for a signal"
    : "waits for an event";
}

function chainOf(scene: Scene, { links, end, culprit, ender }: Hang): Cause[] {
  const step = (pid: number, seq: Seq, text: string): Cause => {
    const task = scene.state.tasks.get(pid);
    return { ...markOf(scene.trace.event(seq)), pid: task?.tgid ?? pid, command: commandOf(task?.program), text };
  };
  const shown = links.length === 1 && culprit === 0
    ? []
    : links.length > MAX_LINKS
    ? [links[0], ...links.slice(1 - MAX_LINKS)]
    : links;
  const steps = shown.map((link) => step(link.pid, link.seq, doing(scene, link)));
  if (culprit >= 0 && end.seq && end.pid !== links.at(-1)?.pid && end.kind !== "cycle") {
    steps.push(step(end.pid, end.seq, end.kind === "stopped" ? "is stopped" : "is still running"));
  }
  if (!ender?.signal) return steps;
  const { seq, signal, sender } = ender,
    source = signal === "SIGALRM"
      ? "its own timer"
      : signal === "SIGINT"
      ? "Ctrl-C, or from outside the log"
      : "outside the log";
  return [...steps, scene.cause(seq, `got ${signal} from ${sender === undefined ? source : scene.who(sender)}`)];
}

function waiting(scene: Scene, link: Link & Required<Pick<Link, "need">>, { ender, end }: Hang): Part {
  const { wish, reason, causes, next, prompts } = waitWords(scene, link), { pid, seq, need, party, waited } = link;
  const hasGivenUp = ender && !ender.signal, parent = scene.state.tasks.get(pid)?.parent;
  const words = scene.lastWords(pid, seq) ?? (prompts && parent ? scene.lastWords(parent, seq) : undefined);
  const isPrompt = prompts && words && /[?:>\])]$/.test(words);
  const what = hasGivenUp
    ? `waited${forTime(waited)} ${wish}, then timed out and gave up`
    : `${waited ? `has waited${forTime(waited)}` : "waits"} ${wish}`;
  const isSeen = hasGivenUp || waited && ender || party && end.kind !== "busy" || end.kind === "self";
  return {
    headline: `${capitalized(scene.who(pid))} ${what}. ${
      isPrompt ? `It asked "${words}", and no answer came.` : reason
    }`,
    certainty: isSeen && need.concern >= Concern.Input ? "proven" : "likely",
    path: need.inode === undefined ? undefined : pathOf(scene.state, need.inode),
    chain: causes,
    said: words && !isPrompt && need.awaited?.kind !== "output" ? [words] : undefined,
    next,
  };
}

function deadlock(scene: Scene, { links, end }: Hang): Part {
  const cycle = links.slice(end.back),
    parts = cycle.map((link) => hasObject(link) ? waitWords(scene, link) : undefined);
  const sentences = cycle.map((link, at) =>
    `${scene.who(link.pid)} waits ${
      link.need?.object === "child" ? `for pid ${link.party!.pid} to end` : parts[at]?.wish
    }`
  );
  const isClosed = cycle.every(({ need, pid }) =>
    !need?.outside && wholeProcess(scene.state, scene.state.tasks.get(pid)!).length === 1
  );
  const blamed = cycle.findLastIndex(({ need }) => need?.object !== "child"), inode = cycle[blamed].need?.inode;
  return {
    headline: `Deadlock: ${sentences.slice(0, MAX_LINKS).join("; ")}. ${parts[blamed]?.reason ?? ""}`.trim(),
    certainty: isClosed ? "proven" : "likely",
    path: inode === undefined ? undefined : pathOf(scene.state, inode),
    chain: parts.flatMap((part) => part?.causes ?? []).slice(0, 4),
    doubts: isClosed ? [] : ["Another thread, or a process outside the log, could still break the cycle."],
    next: [sh`ps -o pid,stat,wchan,args -p ${cycle.map(({ pid }) => scene.pidOf(pid)).join(",")}`],
  };
}

function threadsStuck(scene: Scene, { pid, seq, need, waited }: Link): Part {
  const { state, trace } = scene, threads = wholeProcess(state, state.tasks.get(pid)!), next = [stackOf(scene, pid)];
  const isAlone = threads.length === 1 && !need?.outside,
    who = capitalized(scene.who(pid)),
    words = scene.lastWords(pid, seq);
  const base = { certainty: "likely", next, said: words ? [words] : undefined } as const,
    wait = `${who} waits${forTime(waited)} on ${needText(state, need!)}`;
  if (isAlone) {
    return {
      ...base,
      headline:
        `${wait}, and has no other thread to wake it: a deadlock, as when a mutex is locked twice, or was held across a fork.`,
    };
  }
  if (threads.length === 1 || lossOf(trace.notes, "no-children")) {
    const headline =
      `${wait}, which is a mutex or a condition variable, for another thread or process to wake it. The log does not show that one; record with -f.`;
    return { ...base, headline };
  }
  const stuck = threads.filter(({ sleep }) => sleep?.on === "futex" && sleep.timeout === undefined);
  const last = stuck.toSorted((a, b) => b.stamps.sleep - a.stamps.sleep).slice(0, 3).reverse();
  const chain = last.map((thread) => {
    const [awaited] = thread.sleep!.objects ?? [],
      joined = awaited?.kind === "futex" && threads.find(({ id }) => id === awaited.value);
    const what = joined ? `thread ${joined.id} to end` : needText(state, { awaited, object: "futex", parties: [] });
    return { ...scene.cause(thread.stamps.sleep, `has thread ${thread.id} waiting for ${what}`), pid: thread.tgid };
  });
  const headline = `${who} is stuck${forTime(waited)} with all its ${
    counted(threads.length, "thread")
  } asleep, waiting for another thread and for nothing outside: a deadlock over mutexes, or a wake-up that never came.`;
  return { ...base, headline, chain, doubts: ["A log does not show which thread holds a mutex."] };
}

function insideCall(scene: Scene, { pid, seq, waited }: Link): Part {
  const event = scene.call(seq), call = callOf(event), plain = answerFor(scene.trace, event, {});
  if (call.is("module")) return plain;
  const path = call.paths[0]?.path || scene.pathAt(pid, call.fd),
    isDevice = call.name === "ioctl" || path?.startsWith("/dev/");
  const cause = isDevice
    ? "It waits for the device or its driver."
    : call.is("open")
    ? "An open waits so for the other end of a FIFO, a device, or a file server that does not answer."
    : path
    ? "The disk or the file server behind it does not answer."
    : "";
  return {
    headline: `${capitalized(scene.who(pid))} is stuck${forTime(waited)} in ${call.name}${
      path ? ` on ${path}` : ""
    }, which has not returned. ${cause}`.trim(),
    certainty: waited || isDevice ? "likely" : "open",
    path,
    doubts: waited ? [] : ["The log may just have been cut at this call."],
    next: [sh`cat /proc/${scene.pidOf(pid)}/stack`, "dmesg | tail"],
  };
}

function asleep(scene: Scene, link: Link): Part {
  const { pid, seq, on, waited } = link, words = scene.lastWords(pid, seq);
  const rest = on === "timer"
    ? ""
    : on === "signal"
    ? ", and none comes"
    : ", and the log shows nothing that could bring one";
  return {
    headline: `${capitalized(scene.who(pid))} ${doing(scene, link)}${rest}.${
      waited ? ` It has done nothing else${forTime(waited)}.` : ""
    }`,
    certainty: "likely",
    said: words ? [words] : undefined,
    next: [stackOf(scene, pid)],
  };
}

function stopped(scene: Scene, { pid, seq }: End): Part {
  const signal = scene.state.tasks.get(pid)?.stopped, isTerminal = signal === "SIGTTIN" || signal === "SIGTTOU";
  const why = isTerminal ? " The kernel sends that to a background job that uses the terminal." : "";
  return {
    headline: `${capitalized(scene.who(pid))} was stopped by ${signal}, and nothing has continued it.${why}`,
    certainty: "proven",
    chain: [scene.cause(seq, `was stopped by ${signal}`)],
    next: [sh`kill -CONT ${scene.pidOf(pid)}`],
  };
}

function computing(scene: Scene, { pid, seq, time }: End, isStopped: boolean): Part {
  const read = scene.lastRead(pid, seq + 1), words = scene.lastWords(pid, seq + 1);
  return {
    diagnosis: "spin",
    headline:
      `${capitalized(scene.who(pid))} is not waiting: it computes${
        forTime(time)
      } without making a system call, as in an endless loop.` +
      (read ? ` What it last read came from ${read.source}.` : ""),
    certainty: time ? "likely" : "open",
    chain: read ? [read.cause] : [],
    said: words ? [words] : undefined,
    doubts: time ? [] : [
      isStopped
        ? "Without time stamps (-tt), the log does not show how long that lasted."
        : "The log may just stop here.",
    ],
    next: [stackOf(scene, pid)],
  };
}

function looping(scene: Scene, { pid, loop }: End): Part {
  const { trace } = scene, { first, last, count, pause, calls } = loop!;
  const { check, remark, path, causes, next } = loopWords(trace, loop!);
  const span = (trace.event(last).time ?? 0) - (trace.event(first).time ?? 0);
  const times = `${count} times${span > 0 ? ` in the last ${durationText(span)}` : " in a row"}`;
  const how = pause ? "waits in a polling loop: between sleeps it" : "spins in a busy loop: over and over it";
  const repeated = pause || calls.length < 2 ? "" : ` Each round calls ${listed(calls.slice(0, 6))}.`;
  const words = scene.lastWords(pid, last);
  return {
    diagnosis: "spin",
    headline: `${capitalized(scene.who(pid))} ${how} ${check}, at least ${times}.${repeated}${
      remark ? ` ${remark}` : ""
    }`,
    certainty: "likely",
    path,
    chain: causes,
    said: words ? [words] : undefined,
    next: next.length > 0 ? next : [stackOf(scene, pid)],
  };
}

function partFor(scene: Scene, hang: Hang): Part {
  const { links, end, culprit, ender } = hang, link = links[culprit];
  if (!link) {
    return end.loop
      ? looping(scene, end)
      : end.kind === "stopped"
      ? stopped(scene, end)
      : computing(scene, end, ender !== undefined);
  }
  if (end.kind === "cycle" && !link.isLeftover) return deadlock(scene, hang);
  if (link.need?.object === "module" || link.on === "call") return insideCall(scene, link);
  if (hasObject(link)) return waiting(scene, link, hang);
  return link.on === "futex" ? threadsStuck(scene, link) : asleep(scene, link);
}

export function explainHang(trace: Trace, hang: Hang): Answer {
  const scene = new Scene(trace, hang.at), part = partFor(scene, hang);
  return {
    outcome: "blocked",
    ...part,
    path: part.path ?? null,
    next: part.next ?? [stackOf(scene, hang.end.pid)],
    chain: [...part.chain ?? [], ...chainOf(scene, hang)],
  };
}
