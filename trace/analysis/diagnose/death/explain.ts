/** Words a death: who died of what, then what the signal's origin adds, then what came of it. */

import type { Seq } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { eventText, exitText } from "../../common/describe.ts";
import { causeAt, causeSaying } from "../../common/event-ref.ts";
import { type Answer, answerFor, type ExplainOptions } from "../../explain/mod.ts";
import type { Diagnosis } from "../diagnoser.ts";
import { asSentence, nameOf } from "../../common/process-words.ts";
import { EventContext } from "../context.ts";
import type { Death } from "./death.ts";
import { BACKTRACE, explainFault } from "./fault.ts";
import { lastErrorWrites, lastInput, linesOf, reportAfter } from "./history.ts";
import { explainBrokenPipe, withFailedParent } from "./pipe.ts";
import * as sent from "./sent.ts";

/** What the origin of a signal adds to the answer. `text` follows "was killed by SIGSEGV: ". */
export interface Reason extends Partial<Omit<Answer, "path">> {
  text: string;
  path?: string;
  /** It is a bug in the program, which what it read last may have set off. */
  showsInput?: boolean;
}

const CRASHES = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGTRAP", "SIGABRT"];

function explainAbort(context: EventContext): Reason {
  const words = lastErrorWrites(context),
    said = linesOf(context, words),
    input = lastInput(context, words[0]?.seq ?? context.event.seq);
  const isCut = words.some((event) => callOf(event).data?.truncated);
  return {
    text: `it called abort${
      said.length > 0 ? "" : " without a word"
    }, as a program or library does when one of its own checks fails.`,
    said,
    chain: input ? [input] : [],
    next: [BACKTRACE],
    doubts: isCut ? ["strace cut its words short; record with -s 500 to see them all."] : [],
  };
}

function reasonOf(context: EventContext, death: Death): Reason {
  const { origin, signal, pid } = death;
  if (death.isUntraced && origin.by !== "kill") {
    const text = "the log shows that only through its parent's wait, and has none of its calls. Record with strace -f.";
    return { text, certainty: "open", next: ["strace -f -tt -o log COMMAND"] };
  }
  switch (origin.by) {
    case "fault":
      return explainFault(context, signal, origin);
    case "kill":
      if (origin.pid === pid && signal === "SIGABRT") return explainAbort(context);
      return origin.seq === undefined && sent.parentDeath(context, signal) || sent.explainKill(context, death, origin);
    case "outsider":
      return sent.explainOutsider(context, death, origin);
    case "timer":
      return sent.explainTimer(context, death, origin);
    case "seccomp":
      return sent.explainSeccomp(context, origin.syscall);
    case "kernel":
      return signal === "SIGPIPE" ? explainBrokenPipe(context) : sent.explainKernel(context, death);
    case "unknown":
      if (signal === "SIGPIPE") return explainBrokenPipe(context);
      if (signal === "SIGABRT") return explainAbort(context);
      return CRASHES.includes(signal) ? explainFault(context, signal, {}) : sent.explainUnknown(context, death);
  }
}

/** A crash that comes right after a failed call is most likely over that call, so its explanation goes in. */
function afterFailure({ trace }: EventContext, reason: Reason, seq: Seq, options: ExplainOptions): Reason {
  const event = trace.event(seq), { headline, chain = [], path, next = [] } = answerFor(trace, event, options);
  const name = event.kind === "call" ? `${event.call} failed with ${event.errno}` : "a call failed";
  const unchecked = reason.showsInput ? ", and it seems not to have checked" : "";
  return {
    ...reason,
    text: `${reason.text} Just before, ${name}${unchecked}: ${headline}`,
    chain: [...chain.slice(0, 2), causeSaying(trace, seq, `called ${eventText(event)}`)],
    path: path ?? undefined,
    certainty: "likely",
    next: [...next.slice(0, 1), BACKTRACE],
    showsInput: false,
  };
}

export function explainDeath(trace: Trace, { seq, detail: death }: Diagnosis<Death>, options: ExplainOptions): Answer {
  const { pid, signal, origin, ended, exit, failure, passedOn, isUntraced, failedParent } = death;
  const context = new EventContext(trace, seq, isUntraced ? pid : undefined), found = reasonOf(context, death);
  const isOverFailure = failure !== undefined && CRASHES.includes(signal) && !found.path;
  const { text, showsInput, chain = [], ...rest } = isOverFailure
    ? afterFailure(context, found, failure, options)
    : failedParent
    ? withFailedParent(context, found, failedParent)
    : found;
  const input = showsInput ? lastInput(context, seq) : undefined;
  const who = isUntraced ? `Its child ${pid}` : asSentence(nameOf(context.state.tasks.get(pid) ?? context.task, pid));
  const fate = !ended
    ? `was killed by ${signal}`
    : origin.by === "fault"
    ? `crashed with ${signal}`
    : `ended on ${signal}`;
  const then = ended && (ended.signal ? `raised ${ended.signal}` : exitText(ended));
  const top = passedOn === undefined ? undefined : causeAt(trace, passedOn);
  return {
    outcome: "ended",
    errno: null,
    headline: `${who} ${fate}: ${text}`,
    aftermath: then && `caught it and ${then}`,
    said: ended && exit && signal !== "SIGABRT" ? reportAfter(context, exit) : undefined,
    chain: input ? [...chain, input] : chain,
    cascade: top ? [{ ...top, text: `${top.command ? `\`${top.command}\`` : "the first process"} ${top.text}` }] : [],
    cascadeCount: top ? 1 : 0,
    ...rest,
    path: rest.path ?? null,
  };
}
