/** How an event is connected to the way that the run ended. Nothing else decides the order of answers. */

import type { Seq } from "../../../kernel/mod.ts";
import type { Ending } from "./ending.ts";
import type { Process } from "./processes.ts";

/** Closest first. */
export const CONNECTION_KINDS = [
  /** It is the ending: the wait or loop in which the run stuck, or the signal that killed a process that it needed. */
  "ending",
  /** A process whose failure ended the run named it in a complaint. */
  "named",
  /** Such a process did next to nothing between it and its complaint or its exit. */
  "preceded",
  /** Data was lost, however the run ended. */
  "lost",
  /** The run went on, but a process complained of it by name, refused a request over it or crashed. */
  "survived",
  /** A process whose failure ended the run met it, and the log shows no more than that. */
  "possible",
  /** It took most of the run's time, however the run ended. */
  "delayed",
  /** Nothing came of it, but the log is a short paste, so it is what the person asks about. */
  "pasted",
  /** Nobody minded it. It is no answer for the run, only for someone who asks about that event. */
  "harmless",
] as const;

export type ConnectionKind = typeof CONNECTION_KINDS[number];

export interface Connection {
  kind: ConnectionKind;
  /** Within a kind, the nearer wins: the work that lies between the event and its consequence. By default none. */
  distance?: number;
}

export const compareConnections = (a: Connection, b: Connection): number =>
  CONNECTION_KINDS.indexOf(a.kind) - CONNECTION_KINDS.indexOf(b.kind) || (a.distance ?? 0) - (b.distance ?? 0);

/** The work that the processes above a failed one did after it ended. */
export function lagOf({ exit, parent }: Process): number {
  return exit && parent ? parent.work - exit.parentWork + lagOf(parent) : 0;
}

/** A point in a process's life. A diagnoser keeps one for each event that may turn out to matter. */
export interface Moment {
  seq: Seq;
  process: Process;
  work: number;
}

export const momentOf = ({ seq }: { seq: Seq }, process: Process): Moment => ({ seq, process, work: process.work });

/** A process that does no more work than this before it complains or fails is stopped by what it met. */
const AT_ONCE = 6;

/**
 * The connection of something that a process met, if it has one. `isNamedIn` tells whether a message speaks of it. Only
 * a process's last messages are kept, so a diagnoser that cares for earlier ones listens with `hear`.
 */
export function connectionOf(
  ending: Ending,
  { seq, process, work }: Moment,
  isNamedIn: (text: string) => boolean = () => false,
): Connection | undefined {
  const later = [...process.complaints, ...process.output].filter((message) => message.seq > seq && !message.muted);
  const naming = later.find(({ text }) => isNamedIn(text));
  if (!ending.failed.includes(process)) {
    const isReported = naming && naming.channel !== "stdout" && naming.work - work <= AT_ONCE;
    return isReported ? { kind: "survived", distance: naming.work - work } : undefined;
  }
  if (naming) return { kind: "named", distance: naming.work - work + lagOf(process) };
  const distance = (later.find(({ channel }) => channel !== "stdout") ?? process).work - work;
  return { kind: distance <= AT_ONCE ? "preceded" : "possible", distance: distance + lagOf(process) };
}
