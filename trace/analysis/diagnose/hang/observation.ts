/** A chain of waits as it stood at one moment, and how that is connected to the end of the run. */

import type { Seq } from "../../../../kernel/mod.ts";
import { lossOf } from "../../../log/losses.ts";
import { SECOND } from "../../../text/duration.ts";
import { fdOf, Priority } from "../../waiting/mod.ts";
import { type Connection, connectionOf, type Moment } from "../connection.ts";
import { type Ending, wasStopped } from "../ending.ts";
import { descendsFrom, type Process } from "../processes.ts";
import type { Chain, Link } from "./chain.ts";

/** What put an end to a wait: a signal, from `sender` if the log shows who, or else its own timeout. */
export interface Ender {
  seq: Seq;
  signal?: string;
  sender?: number;
  /** The call that set the timer which sent it. */
  armed?: Seq;
}

export interface Hang extends Chain {
  /** The state after this event shows the chain. */
  at: Seq;
  /** The link to blame, or -1 for the chain's end. */
  culprit: number;
  /** Missing if the log ends first. */
  ender?: Ender;
}

/** Its process is the one at the top of the chain. */
export interface Observation extends Moment {
  hang: Hang;
  /** What else was stuck below the same process. */
  beside: Hang[];
  /** The event that the answer is about, and those that follow from it. */
  subject: Seq;
  covers: Seq[];
  processes: Process[];
  sender?: Process;
}

/** A log that ends in a shorter sleep was only cut there. */
const LONG_SLEEP = 10 * SECOND;
/** The work that a process may do between a timeout and its exit. A traceback reads source files. */
const REPORTING = 12;
/** Behind any failure that the log shows. */
const LAST_RESORT: Connection = { kind: "possible", distance: 200 };

export const linkOf = ({ links, culprit }: Hang): Link | undefined => links[culprit];

/** A task that sleeps, waits for its threads or watches a file may just have nothing to do. */
export function isVague(hang: Hang): boolean {
  const link = linkOf(hang), { kind, loop } = hang.end;
  if (!link) {
    return kind === "busy" || loop?.pause !== undefined && ["unchanged", "end of file"].includes(loop.condition);
  }
  return kind !== "cycle" && (link.need?.priority ?? Priority.None) < Priority.Input;
}

/** Orders the tasks of a log that does not show how they are related. */
export function urgencyOf(hang: Hang): number {
  const link = linkOf(hang), { kind, time } = hang.end;
  if (link) return link.on === "timer" ? -1 : link.need?.priority ?? Priority.None;
  return kind === "busy" || kind === "computing" && !time ? -2 : Priority.Request + 1;
}

/** For what the last line of an unfinished log leaves waiting. */
export function endConnection({ hang }: Observation, { isCut, isPaste, notes }: Ending): Connection | undefined {
  const { end } = hang, link = linkOf(hang);
  if (end.kind === "busy" && !link || isCut && !end.loop) return undefined;
  // The log may simply stop here.
  if (end.kind === "computing" && !link && !end.time) return LAST_RESORT;
  if (link?.on === "call" && !link.waited && !lossOf(notes, "cut-off")) return LAST_RESORT;
  if (link?.on === "timer" && (link.timeout ?? 0) < LONG_SLEEP) {
    return isPaste ? { kind: "pasted", distance: 1 } : undefined;
  }
  // An event loop whose descriptors the log does not show may well be a server's.
  if (link?.need?.priority === Priority.Watch && fdOf(link.need) !== 0) return isPaste ? { kind: "pasted" } : undefined;
  if (link?.hasExpired) return { kind: "possible" };
  return isVague(hang) ? { kind: "preceded", distance: 3 } : { kind: "ending" };
}

/** For what a signal broke off. `duration` is the run's, if the log has time stamps. */
export function stopConnection(
  stop: Observation,
  { kind, failed }: Ending,
  duration = Infinity,
): Connection | undefined {
  const { hang, process, processes, sender, seq, work } = stop, { signal } = hang.ender!;
  const isTimeout = sender
    ? processes.some((one) => one !== sender && descendsFrom(one, sender))
    : signal === "SIGALRM";
  if (kind === "succeeded") {
    const time = linkOf(hang)?.waited ?? hang.end.time ?? 0;
    return isTimeout && !isVague(hang) && time >= Math.max(SECOND, duration / 2) ? { kind: "delayed" } : undefined;
  }
  if (signal === "SIGALRM" && process.work - work > REPORTING) return undefined;
  const wentOn = failed.some(({ born, exit }) => born > seq && exit);
  if (wentOn || !processes.some((one) => one.exit && failed.includes(one))) {
    return isTimeout && !isVague(hang) ? { kind: "survived" } : undefined;
  }
  if (hang.end.kind === "busy" && hang.culprit < 0) return isTimeout && sender ? { kind: "ending" } : undefined;
  // Whoever is killed was doing something. Unless it was stuck, who killed it is the news.
  const isBystander = signal === "SIGALRM"
    ? isVague(hang)
    : !isTimeout && signal !== "SIGINT" && (isVague(hang) || hang.end.kind === "computing");
  return { kind: isBystander ? "possible" : "ending" };
}

/** For a wait that timed out. */
export function timeoutConnection(timeout: Observation, ending: Ending): Connection | undefined {
  const { exit, work } = timeout.process;
  if (!exit || wasStopped(exit) || work - timeout.work > REPORTING) return undefined;
  const connection = connectionOf(ending, timeout);
  return connection?.kind === "preceded" && connection.distance! < 2 ? { kind: "ending", distance: 1 } : connection;
}
