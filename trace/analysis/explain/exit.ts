/** Explains why a process ended as it did, and says so when nothing in the log does. */

import type { CallEvent, Event } from "../../../kernel/state/event.ts";
import type { Text } from "../../calls/arg.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { sh } from "../../text/shell-quote.ts";
import { isAmong } from "../common/attempts.ts";
import { eventText, exitText } from "../common/describe.ts";
import { causeAt, positionOf } from "../common/event-ref.ts";
import { Failures, isWeighty } from "../common/failures.ts";
import { joinWrites, stderrWrite } from "../common/stderr.ts";
import { type Exit, hasFailed } from "../common/task.ts";
import { reapedChildExit } from "../common/waker.ts";
import { quotable } from "./aftermath.ts";
import { lossDoubts } from "./caveats.ts";
import type { Answer, Candidate } from "./explanation.ts";
import { callsBefore, processEvents, WINDOW } from "./nearby.ts";

/** A parent that passes a child's failure on does so within this many of its own events. */
const AT_ONCE = 60;

const CRASH = {
  id: "signal.crash",
  text: "The program crashed by itself: a bug, or a library that does not match it.",
  next: "coredumpctl info -1",
};

const SIGNAL_CAUSES: Readonly<Record<string, Candidate>> = {
  SIGKILL: {
    id: "signal.oom",
    text:
      "The kernel killed it for want of memory, on the machine or in its container, or a process outside the log did.",
    next: "dmesg | grep -i 'killed process'",
  },
  SIGSYS: {
    id: "seccomp",
    text: "A seccomp filter forbids its last call, and kills whoever makes it.",
    next: "dmesg | grep -i 'type=1326'",
  },
  SIGILL: { id: "signal.processor", text: "It was built for a newer processor than this one.", next: "lscpu" },
  SIGBUS: {
    id: "signal.mapping",
    text: "A file that it has mapped was cut short, or its file system is full, as /dev/shm often is in containers.",
    next: "df -h /dev/shm",
  },
  SIGXFSZ: { id: "limit.file-size", text: "It wrote past its limit on the size of files.", next: "ulimit -f" },
  SIGXCPU: { id: "limit.time", text: "It used up its limit on processor time.", next: "ulimit -t" },
  SIGSEGV: CRASH,
  SIGABRT: CRASH,
  SIGFPE: CRASH,
};

/** The exit of a child that failed just before. */
function failedChild(trace: Trace, own: Event[]): Event | undefined {
  const wait = own.slice(-AT_ONCE).filter((event) => event.kind === "call").findLast((event) => {
    const status = callOf(event).childStatus;
    return status?.ended && Boolean(status.signal ?? status.code);
  });
  return wait && reapedChildExit(trace, wait, wait.seq - WINDOW);
}

function killer(trace: Trace, { seq, pid }: Event, signal: string): Event | undefined {
  return callsBefore(trace, ["kill"], seq, WINDOW).find((kill) =>
    Math.abs(callOf(kill).arg("pid").number ?? NaN) === pid && callOf(kill).arg("sig").is(signal)
  );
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

function declinedAsUser(trace: Trace, { seq, ret }: CallEvent, ended: string): Omit<Answer, "outcome"> {
  const candidates = [
    { id: "task.not-root", text: "It has to be run as root, or as one certain user.", next: "id" },
    {
      id: "exec.set-id",
      text:
        "It is set-user-ID, and gains no privilege under strace run by a user, with NoNewPrivs, or on a nosuid mount.",
      next: sh`ls -l ${trace.stateAt(seq).tasks.get(trace.event(seq).pid!)?.program.path ?? "PROGRAM"}`,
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
    if (write) failures.hear({ ...writes[writes.push(write) - 1], channel: "stderr", muted: false });
  }
  const said = quotable(joinWrites(writes).slice(-WINDOW));
  const near = failures.all.filter((failure) => failures.distanceToEnd(failure) !== undefined);
  const sender = exit.signal ? killer(trace, event, exit.signal) : undefined;
  const child = exit.signal ? undefined : failedChild(trace, own);
  const pointTo = (culprit: Event, headline: string): Answer => ({
    outcome,
    said,
    headline,
    certainty: "likely",
    chain: [causeAt(trace, culprit.seq)],
    next: [sh`sysreel why ${trace.name} ${culprit.seq}`],
  });
  if (sender) return { ...pointTo(sender, `${ended}, which pid ${sender.pid} sent.`), certainty: "proven", next: [] };
  const worst = near.findLast(isWeighty) ?? (child ? undefined : near.findLast(({ echoed }) => echoed) ?? near.at(-1));
  const failed = worst && trace.event(worst.attempt.seq);
  if (failed) return pointTo(failed, `${ended}, giving up after ${positionOf(failed)}.`);
  if (child) return pointTo(child, `${ended}, after its child ${child.pid} had failed.`);

  const known = Object.hasOwn(SIGNAL_CAUSES, exit.signal ?? "") ? SIGNAL_CAUSES[exit.signal!] : undefined;
  const last = own.findLast(({ kind }) => kind === "call" || kind === "enter");
  const doubts = lossDoubts(trace).length > 0
    ? ["The log is not complete, so the cause may be in what it leaves out."]
    : [];
  if (known) {
    const headline = `${ended}, and no failed call explains it. ${known.text}`;
    const chain = exit.signal === "SIGSYS" && last
      ? [{ ...causeAt(trace, last.seq), text: `called ${eventText(last)}` }]
      : [];
    return { outcome, said, headline, certainty: "likely", chain, candidates: [known], next: [known.next], doubts };
  }
  const asked = said.length > 0 ? identityCheck(trace, own) : undefined;
  if (asked) return { outcome, said, ...declinedAsUser(trace, asked, ended) };
  const where = exit.signal
    ? "The log does not show who sent the signal."
    : "Look at the program, and at what it read.";
  const headline = `Nothing in the log explains why the process ${how}: no telling failure comes before it. ${where}`;
  if (said.length > 0 && writes.some(({ truncated }) => truncated)) {
    doubts.push("strace cut its words short; record with -s 500 to see them all.");
  }
  return { outcome, said, headline, certainty: "open", next: [sh`sysreel check ${trace.name}`], doubts };
}
