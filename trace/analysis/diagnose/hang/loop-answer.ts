/** A loop in words: what it keeps checking, and what it keeps finding. */

import {
  addressText,
  type CallEvent,
  dependenciesOn,
  errnoText,
  fileOf,
  resolvePath,
  type Seq,
} from "../../../../kernel/mod.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { lockRequestOf, polledBy, readyFdsOf } from "../../../calls/sleeps.ts";
import type { Trace } from "../../../index/trace.ts";
import { durationText } from "../../../text/duration.ts";
import { commandOf, sh } from "../../../text/shell-quote.ts";
import { attemptOf } from "../../common/attempts.ts";
import type { Cause } from "../../common/event-ref.ts";
import { answerFor } from "../../explain/mod.ts";
import { needsOf, needText } from "../../waiting/mod.ts";
import { type Loop, questionOf, replyOf } from "./loop.ts";
import { EventContext, quoted, TraceContext } from "../context.ts";
import { descriptors } from "../exhaustion/explain.ts";

export interface LoopWords {
  /** To follow the name of the process: `looks for /run/ready, which is not there`. */
  check: string;
  /** A sentence on what to make of it. */
  remark?: string;
  path?: string;
  /** What made the check come out so. */
  causes: Cause[];
  next: string[];
}

/** How many calls are searched for the start of a loop. */
const SEARCHED = 50_000;

function refusal(context: TraceContext, event: CallEvent, call: Call, path: string | undefined): Partial<LoopWords> {
  const { state, trace } = context,
    { pid } = event,
    { fd, address } = call,
    { errno = "", call: name } = attemptOf(event);
  const task = state.tasks.get(pid),
    lock = lockRequestOf(state, pid, call),
    inode = fileOf(state, pid, fd ?? NaN)?.inode;
  const error = `${errno}${errnoText(errno) ? ` (${errnoText(errno)})` : ""}`;
  if (lock && task && fd !== undefined) {
    const [need] = dependenciesOn(state, task, { kind: "lock", fd, inode, lock }), [owner] = need.parties;
    const causes = owner?.since ? [context.cause(owner.since, "took the lock")] : [];
    const holder = owner ? context.who(owner.pid) : "a process outside the log";
    return { check: `tries for ${needText(state, need)}, which ${holder} holds`, causes, next: ["lslocks"] };
  }
  const isExhausted = errno === "EMFILE" && task?.table !== undefined && !name.startsWith("inotify");
  const usage = isExhausted ? descriptors(new EventContext(trace, event.seq), { count: 1 }) : undefined;
  const { chain = [], next = [] } = usage ?? answerFor(trace, event, {});
  const remote = address ?? state.sockets.get(inode ?? NaN)?.remote;
  const check = name === "connect" && remote
    ? `tries to connect to ${addressText(remote)}, and gets ${error}`
    : `calls ${name}${
      path ? ` on ${path}` : fd === undefined ? "" : ` on ${context.descriptor(pid, fd)}`
    }, which fails with ${error}`;
  return { check, remark: usage?.headline, causes: chain.slice(0, 2), next: next.slice(0, 2) };
}

/** The descriptor that a poll reported, or else the one that matters most of those that it asked about. */
function polled(context: TraceContext, { pid, result }: CallEvent, call: Call): string {
  const { state } = context, task = state.tasks.get(pid), ready = readyFdsOf(result);
  const objects = polledBy(call).filter(({ fd }) => ready?.includes(fd) ?? true)
    .map((one) => ({ ...one, inode: fileOf(state, pid, one.fd)?.inode }));
  const [need] = task ? needsOf(state, task, { state: "S", on: "poll", objects }) : [];
  return need ? needText(state, need) : "a descriptor";
}

function endOfFile(context: TraceContext, { pid }: CallEvent, fd: number): Partial<LoopWords> {
  const closed = context.state.buffers.get(fileOf(context.state, pid, fd)?.inode ?? NaN)?.stamps.noWriter;
  return {
    check: `reads ${context.descriptor(pid, fd)}, and gets end of file`,
    remark: "A read that returns 0 means that there is no more, and the program does not take it for the end.",
    causes: closed ? [context.cause(closed, "closed the other end, by a close or by its exit")] : [],
  };
}

function wordsFor(
  context: TraceContext,
  { condition, pause, awaited }: Loop,
  event: CallEvent,
  path: string | undefined,
): Partial<LoopWords> {
  const call = callOf(event), { pid } = event, fd = call.fd ?? NaN;
  switch (condition) {
    case "refused":
      return refusal(context, event, call, path);
    case "missing": {
      const causes = event.why?.cause ? answerFor(context.trace, event, {}).chain?.slice(0, 1) : [];
      return { check: `looks for ${path}, which is not there`, causes };
    }
    case "sweep":
      return {
        check: `closes one descriptor after another, none of them open, up to ${fd} so far`,
        remark: "Programs that do this go on up to the limit on open files, so that limit is huge here. " +
          "Lower it with `ulimit -n`, or have the program use close_range.",
        next: ["ulimit -n"],
      };
    case "end of file":
      return pause
        ? { check: `reads ${context.descriptor(pid, fd)}, which has nothing new` }
        : endOfFile(context, event, fd);
    case "running":
      return { check: `asks whether ${awaited ? context.who(awaited) : "a child"} has ended, which it has not` };
    case "command":
      return {
        check: `runs \`${commandOf(context.state.tasks.get(pid)?.program) ?? "a command"}\`, which exits with ${
          call.arg(0).number
        }`,
      };
    case "unchanged": {
      if (path) return { check: `checks ${path}, which does not change` };
      return { check: `asks on ${context.descriptor(pid, fd)}, and is told ${quoted(event) ?? "the same"} each time` };
    }
    case "ready":
      return {
        check: `calls ${event.call}, which returns at once because ${polled(context, event, call)} is ready or closed`,
        remark: "The program neither reads, writes nor closes it, so it stays that way.",
      };
    case "not ready": {
      if (call.name === "sched_yield") {
        return { check: "calls sched_yield, as a spin lock does while another thread has it" };
      }
      const what = call.is("poll") ? polled(context, event, call) : context.descriptor(pid, fd);
      return {
        check: `calls ${event.call} on ${what}, which is not ready`,
        remark: "It asks again at once, in place of waiting.",
      };
    }
  }
}

export function loopWords(trace: Trace, loop: Loop): LoopWords {
  const context = new TraceContext(trace, loop.last - 1),
    event = trace.event(loop.last) as CallEvent,
    call = callOf(event);
  const [operand] = call.paths, { state } = context;
  const path = operand?.path
    ? resolvePath(state, event.pid, operand.dirfd, operand.path)?.path ?? operand.path
    : context.pathAt(event.pid, call.fd);
  const { check = "", remark, causes = [], next = [] } = wordsFor(context, loop, event, path);
  return { check, remark, path, causes, next: next.length > 0 || !path ? next : [sh`ls -l ${path}`] };
}

/** How long a loop has gone on, which the pass did not keep: `900 times in 2.0 s`. */
export function extentOf(trace: Trace, { checks, last, count }: Loop): { first: Seq; text: string } {
  const check = trace.event(last) as CallEvent, question = questionOf(check);
  let [first] = checks, searched = 0;
  for (const event of trace.touchingBackwards({ call: check.call }, first - 1)) {
    if (++searched > SEARCHED) break;
    if (event.kind !== "call" || event.pid !== check.pid || questionOf(event) !== question) continue;
    if (replyOf(event) !== replyOf(check)) break;
    [first, count] = [event.seq, count + 1];
  }
  const span = (check.time ?? 0) - (trace.event(first).time ?? 0),
    isExact = searched <= SEARCHED && trace.event(first).pid === check.pid;
  return {
    first,
    text: `${isExact ? "" : "at least "}${count} times ${span > 0 ? `in ${durationText(span)}` : "in a row"}`,
  };
}
