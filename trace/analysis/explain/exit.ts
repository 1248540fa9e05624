/** Explains why a process exited as it did, and says so when nothing in the log does. Signals have a diagnoser. */

import type { CallEvent, Event } from "../../../kernel/mod.ts";
import type { Text } from "../../calls/arg.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { sh } from "../../text/shell-quote.ts";
import { isAmong } from "../common/attempts.ts";
import { exitText } from "../common/describe.ts";
import { causeAt, positionOf } from "../common/event-ref.ts";
import { Failures, isWeighty } from "../common/failures.ts";
import { joinWrites, stderrWrite } from "../common/stderr.ts";
import { type Exit, hasFailed } from "../common/task.ts";
import { reapedChildExit } from "../common/waker.ts";
import { quotable } from "./aftermath.ts";
import { lossDoubts } from "./caveats.ts";
import type { Answer } from "./explanation.ts";
import { processEvents, WINDOW } from "./nearby.ts";

/** A parent that passes a child's failure on does so within this many of its own events. */
const AT_ONCE = 60;

/** The exit of a child that failed just before. */
function failedChild(trace: Trace, own: Event[]): Event | undefined {
  const wait = own.slice(-AT_ONCE).filter((event) => event.kind === "call").findLast((event) => {
    const status = callOf(event).childStatus;
    return status?.ended && Boolean(status.signal ?? status.code);
  });
  return wait && reapedChildExit(trace, wait, wait.seq - WINDOW);
}

/** The call that told a process that it is not root, if complaining was the next thing that it did. */
function identityCheck(trace: Trace, own: Event[]): CallEvent | undefined {
  const calls = own.filter((one) => one.kind === "call");
  const [last, before] = calls.slice(0, calls.findIndex((call) => stderrWrite(trace, call)))
    .filter((call) => !call.errno && !callOf(call).is("memory", "signal")).reverse();
  // After a look at a file, the uid is compared with its owner.
  if (!last || before && callOf(before).inspects && callOf(before).paths.length > 0) return undefined;
  return isAmong(callOf(last), ["geteuid", "getuid"]) && last.ret !== 0 ? last : undefined;
}

function quitAsNonRoot(trace: Trace, { seq, pid, ret }: CallEvent, ended: string): Omit<Answer, "outcome"> {
  const candidates = [
    { id: "task.not-root", text: "It has to be run as root, or as one certain user.", next: "id" },
    {
      id: "exec.set-id",
      text:
        "It is set-user-ID, and gains no privilege under strace run by a user, with NoNewPrivs, or on a nosuid mount.",
      next: sh`ls -l ${trace.stateAt(seq).tasks.get(pid)?.program.path ?? "PROGRAM"}`,
    },
  ];
  return {
    headline: `${ended} as soon as it saw that it runs as uid ${ret}.`,
    certainty: "open",
    chain: [causeAt(trace, seq)],
    candidates,
    next: candidates.map(({ next }) => next),
  };
}

export function explainExit(trace: Trace, event: Event, exit: Exit): Answer {
  const outcome = "ended", how = exitText(exit);
  const ended = `The process ${how}`;
  if (!hasFailed(exit)) return { outcome, headline: `${ended}${exit.signal ? ": its reader had left" : ""}.` };

  const { seq, pid = 0 } = event;
  const own = [...processEvents(trace, trace.stateAt(seq - 1), pid, Math.max(1, seq - WINDOW), seq - 1)];
  const failures = new Failures(), writes: Text[] = [];
  for (const call of own.filter((one) => one.kind === "call")) {
    const write = stderrWrite(trace, call);
    failures.see(call);
    if (!write) continue;
    writes.push(write);
    failures.hear({ ...write, channel: "stderr", muted: false });
  }
  const said = quotable(joinWrites(writes).slice(-WINDOW));
  const near = failures.all.filter((failure) => failures.distanceToEnd(failure) !== undefined);
  const child = failedChild(trace, own);
  const pointTo = (culprit: Event, headline: string): Answer => ({
    outcome,
    said,
    headline,
    certainty: "likely",
    chain: [causeAt(trace, culprit.seq)],
    next: [sh`sysreel why ${trace.name} ${culprit.seq}`],
  });
  const worst = near.findLast(isWeighty) ?? (child ? undefined : near.findLast(({ echoed }) => echoed) ?? near.at(-1));
  const failed = worst && trace.event(worst.attempt.seq);
  if (failed) return pointTo(failed, `${ended}, giving up after ${positionOf(failed)}.`);
  if (child) return pointTo(child, `${ended}, after its child ${child.pid} had failed.`);

  const doubts = lossDoubts(trace).length > 0
    ? ["The log is not complete, so the cause may be in what it leaves out."]
    : [];
  const asked = said.length > 0 ? identityCheck(trace, own) : undefined;
  if (asked) return { outcome, said, ...quitAsNonRoot(trace, asked, ended) };
  const where = "Look at the program, and at what it read.";
  const headline = `Nothing in the log explains why the process ${how}: no telling failure comes before it. ${where}`;
  if (said.length > 0 && writes.some(({ truncated }) => truncated)) {
    doubts.push("strace cut its words short; record with -s 500 to see them all.");
  }
  return { outcome, said, headline, certainty: "open", next: [sh`sysreel check ${trace.name}`], doubts };
}
