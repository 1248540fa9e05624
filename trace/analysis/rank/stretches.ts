/** The parts of a long trace in which trouble can show, found through the index. A short trace is read whole. */

import type { Seq } from "../../../kernel/state/state.ts";
import type { TaskLife, Trace } from "../../index/trace.ts";
import { REFUSALS } from "../common/weights.ts";
import { hasFailed } from "../common/task.ts";

export type Stretch = [from: Seq, to: Seq];

/** A trace of up to so many events is read whole. */
export const WHOLE = 200_000;
const TAIL = 30_000;
/** A stretch reaches so far before an exit, or after a refusal. */
const REACH = 2000;
/** How many of the first, and of the last, exits and refusals get a stretch. */
const FIRST = 6;
const LAST = 12;

/** Failed processes whose parents failed too come before those that a parent got over. */
function failedExits(trace: Trace): Seq[] {
  const failed = trace.tasks().filter(({ pid, tgid, exit }) => pid === tgid && exit && hasFailed(exit));
  const pids = new Set(failed.map(({ pid }) => pid));
  const ends = (lives: TaskLife[]) => {
    const seqs = lives.map(({ lastSeq }) => lastSeq).sort((a, b) => a - b);
    return [...seqs.slice(0, FIRST), ...seqs.slice(-LAST)];
  };
  const fatal = failed.filter(({ parent }) => parent === undefined || pids.has(parent));
  return [...ends(fatal), ...ends(failed).slice(0, fatal.length > LAST ? FIRST : undefined)];
}

/** Refusals that lie apart, from one end of the trace or the other. */
function refusals(trace: Trace): Seq[] {
  const errnos = REFUSALS.map((errno) => ({ errno }));
  const found: Seq[] = [];
  for (let from = 1, count = 0; count < FIRST; count++) {
    const [next] = trace.touching(errnos, from);
    if (!next) return found;
    from = found[found.push(next.seq) - 1] + REACH;
  }
  for (let to = trace.length - TAIL, count = 0; count < LAST; count++) {
    const [next] = trace.touchingBackwards(errnos, to);
    if (!next) return found;
    to = found[found.push(next.seq) - 1] - REACH;
  }
  return found;
}

/** In order, and without overlaps. */
export function stretchesOf(trace: Trace): Stretch[] {
  const { length } = trace;
  if (length <= WHOLE) return [[1, length]];
  const wanted: Stretch[] = [
    [length - TAIL, length],
    ...failedExits(trace).map((seq): Stretch => [seq - REACH, seq + REACH / 10]),
    ...refusals(trace).map((seq): Stretch => [seq - REACH / 10, seq + REACH]),
  ];
  const stretches: Stretch[] = [];
  for (const [from, to] of wanted.sort(([a], [b]) => a - b)) {
    const last = stretches.at(-1);
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to);
    else stretches.push([Math.max(1, from), to]);
  }
  return stretches;
}
