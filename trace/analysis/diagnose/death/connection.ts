/** Whether anyone minded a death. */

import { signalNumber } from "../../../../kernel/mod.ts";
import { type Connection, connectionOf, lagOf, type Moment } from "../connection.ts";
import { type Ending, isOvertaken, statusOf } from "../ending.ts";
import { descendsFrom, type Process } from "../processes.ts";
import type { Delivery } from "../senders.ts";

/** A process, and the signal that began its end. */
export interface Victim extends Delivery, Moment {
  /** It, or its parent, listens for connections or has bound a port. */
  isServer?: boolean;
  /** The sender was acting on its own alarm, as `timeout` does. */
  isTimeout?: boolean;
  /** The log shows it only through its parent's wait, and `work` is the parent's. */
  isUntraced?: boolean;
}

/** They ask a process to stop. */
export const REQUESTS = ["SIGTERM", "SIGINT", "SIGQUIT"];

/** What strsignal says. */
const DESCRIPTIONS: Readonly<Record<string, string>> = {
  SIGKILL: "Killed",
  SIGTERM: "Terminated",
  SIGPIPE: "Broken pipe",
  SIGHUP: "Hangup",
  SIGSEGV: "Segmentation fault",
  SIGABRT: "Aborted",
  SIGBUS: "Bus error",
  SIGILL: "Illegal instruction",
  SIGFPE: "Floating point exception",
  SIGSYS: "Bad system call",
};

const namesDeath = (text: string, signal: string): boolean =>
  [signal, DESCRIPTIONS[signal], `signal ${signalNumber(signal)}`, ` ${statusOf({ signal })}`]
    .some((name) => name && text.includes(name));

/** As a shell reports a death, or a wrapper that kills itself with the same signal. */
export const standsFor = ({ exit }: Process, signal: string): boolean =>
  exit?.signal === signal || exit?.code === statusOf({ signal });

export const isOwn = ({ sender, process }: Victim): boolean => sender === process;

/** What the parent made of it. */
interface ParentsReaction {
  /** The run failed right after it. */
  isFatal: boolean;
  /** And the parent's status or words say that this was why. */
  isPassedOn: boolean;
  isReported: boolean;
}

function reactionTo({ process, signal, seq, work, isUntraced }: Victim, ending: Ending): ParentsReaction {
  const { parent, exit } = process;
  if (!parent) {
    const isFatal = !exit || ending.failed.includes(process);
    return { isFatal, isPassedOn: isFatal, isReported: false };
  }
  if (isOvertaken(process)) return { isFatal: false, isPassedOn: false, isReported: true };
  const moment = { seq, process: parent, work: exit?.parentWork ?? (isUntraced ? work : parent.work) };
  const kind = connectionOf(ending, moment, (text) => namesDeath(text, signal))?.kind;
  const isFatal = ending.failed.includes(process) || kind === "named" || kind === "preceded";
  const isPassedOn = isFatal && (kind === "named" || standsFor(parent, signal));
  return { isFatal, isPassedOn, isReported: kind === "survived" };
}

/** A sibling had failed by itself: the reader of its pipe, or the job that a clean-up follows. */
const isSecondVictim = ({ process, seq, signal }: Victim, { failed }: Ending): boolean =>
  failed.some((one) =>
    one !== process && one.parent === process.parent && !standsFor(one, signal) &&
    (signal === "SIGPIPE"
      ? one.exit?.parentWork === process.exit?.parentWork
      : one.exit!.seq < seq && one.complaints.length > 0)
  );

export function connectionOfDeath(victim: Victim, ending: Ending): Connection {
  const { process, signal, origin, sender, isServer, isTimeout } = victim, { parent } = process;
  const { isFatal, isPassedOn, isReported } = reactionTo(victim, ending), lag = lagOf(process);
  // A wait that the signal cut short is nearer still, and the first process's own death comes before a child's.
  const fatal: Connection = { kind: "ending", distance: (parent ? 2 : 1) + lag };
  const unclear: Connection = isFatal
    ? { kind: "possible", distance: lag }
    : { kind: ending.isPaste ? "pasted" : "harmless" };
  const ifPassedOn = isPassedOn && !(parent && isSecondVictim(victim, ending)) ? fatal : unclear;
  if (signal === "SIGPIPE") return ifPassedOn;

  const isByKey = origin.by === "kernel" && REQUESTS.includes(signal);
  if (isByKey || origin.by === "outsider" || (origin.by === "kill" && !isOwn(victim))) {
    if (isServer && REQUESTS.includes(signal) && !ending.isPaste && !(sender && isPassedOn)) {
      return { kind: "harmless" };
    }
    // Whoever stops its own child, or presses Ctrl-C, knows that, and asks what it was doing.
    const isIntended = origin.by === "kill" && (origin.target !== 0 || isTimeout);
    if (isByKey || isIntended && sender && descendsFrom(process, sender)) return unclear;
    return isReported && signal === "SIGKILL" && ending.kind !== "succeeded" ? { kind: "survived" } : ifPassedOn;
  }

  if (isFatal) return fatal;
  // Builds and test suites run programs that they expect to crash, and keep quiet about it.
  const isExpected = ending.kind === "succeeded" && !isReported && !isServer;
  const isOrphan = (parent?.exit?.seq ?? Infinity) < victim.seq && !isServer;
  return isExpected || isOrphan || REQUESTS.includes(signal) ? unclear : { kind: "survived" };
}

/** The exit of the first process, if that failed because this one died. */
export function passedOn(victim: Victim, ending: Ending): number | undefined {
  const counts = ending.failed.includes(victim.process) || reactionTo(victim, ending).isPassedOn;
  return counts && ending.root !== victim.process ? ending.root?.exit?.seq : undefined;
}
