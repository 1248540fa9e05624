/** Names the processes outside the log that `record` saw holding what a call was refused, or waited for. */

import type { Event } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import type { Outsider, OutsidersEvent } from "../../log/outsiders.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { listed } from "../../text/words.ts";
import { processText } from "../common/process-words.ts";

const ROLES: Record<Outsider["role"], (object: string) => string> = {
  lock: (path) => `holds a lock on ${path}`,
  open: (path) => `has ${path} open`,
  cwd: (path) => `has ${path} as its working directory`,
  root: (path) => `has ${path} as its root`,
  program: (path) => `is running ${path}`,
  reader: (pipe) => `has the read end of ${pipe}`,
  writer: (pipe) => `has the write end of ${pipe}`,
  address: (address) => `has ${address}`,
  peer: (address) => `has the other end, at ${address}`,
};

/** A note may be logged before the call that it is about, since strace ends a call's line only when that returns. */
function outsidersOf(trace: Trace, event: Event): Outsider[] {
  if (event.kind !== "call" && event.kind !== "enter") return [];
  const notes = [...trace.touching({ outsiders: true })] as OutsidersEvent[];
  if (notes.length === 0) return [];
  const blockers = notes.flatMap(({ outsiders = [] }) => outsiders.filter(({ seq }) => seq === event.seq));
  if (blockers.length > 0) return blockers;
  const task = trace.stateAt(event.seq).tasks.get(event.pid), end = event.kind === "call" ? event.endTime : undefined;
  const awaited = task?.sleep?.objects?.flatMap((object) => "fd" in object ? object.fd : []) ?? [];
  const fds = [...callOf(event).fds.map(({ fd }) => fd), ...awaited];
  return notes.filter(({ time }) => time! >= event.time! && time! <= (end ?? Infinity))
    .map(({ outsiders = [] }) => outsiders.filter(({ process, fd }) => process === task?.tgid && fds.includes(fd!)))
    .find(({ length }) => length > 0) ?? [];
}

/** A sentence to end a headline with, or nothing. */
export function outsidersText(trace: Trace, event: Event): string {
  const clauses = outsidersOf(trace, event)
    .map(({ pid, argv, role, object }) =>
      `${processText({ pid, command: commandOf({ argv }) })} ${ROLES[role](object)}`
    );
  return clauses.length === 0 ? "" : ` The recorder saw outside the log that ${listed(clauses)}.`;
}
