/** Words a death: who died of what, then what the signal's origin adds, then what came of it. */

import type { Seq } from "../../../../kernel/state/state.ts";
import { callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { eventText, exitText } from "../../common/describe.ts";
import { causeAt } from "../../common/event-ref.ts";
import { type Answer, answerFor, type ExplainOptions } from "../../explain/mod.ts";
import type { Diagnosis } from "../diagnoser.ts";
import { nameOf, type Scene, sceneAt } from "../usage.ts";
import type { Death } from "./death.ts";
import { BACKTRACE, explainFault } from "./fault.ts";
import { lastInput, lastWords, linesOf, reportAfter } from "./history.ts";
import { explainBrokenPipe } from "./pipe.ts";
import * as sent from "./sent.ts";

/** What the origin of a signal adds to the answer. `text` follows "was killed by SIGSEGV: ". */
export interface Finding extends Partial<Omit<Answer, "path">> {
  text: string;
  path?: string;
  /** It is a bug in the program, which what it read last may have set off. */
  showsInput?: boolean;
}

const CRASHES = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGTRAP", "SIGABRT"];

function explainAbort(scene: Scene): Finding {
  const words = lastWords(scene),
    said = linesOf(scene, words),
    input = lastInput(scene, words[0]?.seq ?? scene.event.seq);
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

function findingOf(scene: Scene, death: Death): Finding {
  const { origin, signal, pid } = death;
  if (death.isUntraced && origin.by !== "kill") {
    const text = "the log shows that only through its parent's wait, and has none of its calls. Record with strace -f.";
    return { text, certainty: "open", next: ["strace -f -tt -o log COMMAND"] };
  }
  switch (origin.by) {
    case "fault":
      return explainFault(scene, signal, origin);
    case "kill":
      if (origin.pid === pid && signal === "SIGABRT") return explainAbort(scene);
      return origin.seq === undefined && sent.parentDeath(scene, signal) || sent.explainKill(scene, death, origin);
    case "outsider":
      return sent.explainOutsider(scene, death, origin);
    case "timer":
      return sent.explainTimer(scene, death, origin);
    case "seccomp":
      return sent.explainSeccomp(scene, origin.syscall);
    case "kernel":
      return signal === "SIGPIPE" ? explainBrokenPipe(scene) : sent.explainKernel(scene, death);
    case "unknown":
      if (signal === "SIGPIPE") return explainBrokenPipe(scene);
      if (signal === "SIGABRT") return explainAbort(scene);
      return CRASHES.includes(signal) ? explainFault(scene, signal, {}) : sent.explainUnknown(scene, death);
  }
}

/** A crash that comes right after a failed call is most likely over that call, so its explanation goes in. */
function afterFailure({ trace }: Scene, finding: Finding, seq: Seq, options: ExplainOptions): Finding {
  const event = trace.event(seq), { headline, chain = [], path, next = [] } = answerFor(trace, event, options);
  const name = event.kind === "call" ? `${event.call} failed with ${event.errno}` : "a call failed";
  const unchecked = finding.showsInput ? ", and it seems not to have checked" : "";
  return {
    ...finding,
    text: `${finding.text} Just before, ${name}${unchecked}: ${headline}`,
    chain: [...chain.slice(0, 2), { ...causeAt(trace, seq), text: `called ${eventText(event)}` }],
    path: path ?? undefined,
    certainty: "likely",
    next: [...next.slice(0, 1), BACKTRACE],
    showsInput: false,
  };
}

export function explainDeath(trace: Trace, { seq, detail: death }: Diagnosis<Death>, options: ExplainOptions): Answer {
  const { pid, signal, origin, ended, exit, failure, passedOn, isUntraced } = death;
  const scene = sceneAt(trace, seq, isUntraced ? pid : undefined), found = findingOf(scene, death);
  const isOverFailure = failure !== undefined && CRASHES.includes(signal) && !found.path;
  const { text, showsInput, chain = [], ...rest } = isOverFailure
    ? afterFailure(scene, found, failure, options)
    : found;
  const input = showsInput ? lastInput(scene, seq) : undefined;
  const who = isUntraced
    ? `Its child ${pid}`
    : nameOf(scene.state.tasks.get(pid) ?? scene.task, pid).replace(/^the|^pid/, (word) =>
      word === "the" ? "The" : "Process");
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
    said: ended && exit && signal !== "SIGABRT" ? reportAfter(scene, exit) : undefined,
    chain: input ? [...chain, input] : chain,
    cascade: top ? [{ ...top, text: `${top.command ? `\`${top.command}\`` : "the first process"} ${top.text}` }] : [],
    cascadeCount: top ? 1 : 0,
    ...rest,
    path: rest.path ?? null,
  };
}
