/** A path through a run, as a list of segments that tasks share, and whose old end is folded into totals. */

import type { Program, Seq, Time } from "../../../kernel/mod.ts";
import { commandOf } from "../../text/shell-quote.ts";

export type SegmentKind =
  /** Calls, and the time between them. */
  | "work"
  /** A long time between two calls. */
  | "computing"
  /** The same in a log that lacks calls, where the task may as well have slept in one of those. */
  | "gap"
  /** The same few small calls, over and over. */
  | "flood"
  /** A slow call, such as an `fsync`. */
  | "call"
  | "sleep"
  /** A wait on an object, whose time ran out. */
  | "timeout"
  /** A wait that nothing in the log ended. */
  | "wait"
  /** A wait for a client, a signal or the user, or a short sleep while other tasks work. */
  | "idle";

/** A stretch of one task's time. `from` and `to` are its first and last event. */
export interface Segment {
  kind: SegmentKind;
  pid: number;
  start: Time;
  end: Time;
  from: Seq;
  to: Seq;
  /** What it waited on, or the slow call. */
  object?: string;
  calls: number;
}

/** The segments of one kind, command and object, added up. */
export interface Cost {
  kind: SegmentKind;
  /** Only the `program`'s name, if the segments are of several command lines. */
  command?: string;
  hasSeveralCommands: boolean;
  program?: string;
  object?: string;
  time: Time;
  count: number;
  calls: number;
  /** The first event of the earliest segment, and the last of the latest. */
  from: Seq;
  to: Seq;
  longest: Segment;
  /** The event of another task that had to wait for it, other than for its exit. */
  heldUp?: Seq;
}

interface Totals {
  costs: Map<string, Cost>;
  /** The longest, in order. */
  segments: Segment[];
}

/** A segment and all before it. */
export interface Path {
  segment: Segment;
  program: Program;
  /** The wait that the previous segment's task ended, if that is worth telling. */
  woke?: Seq;
  previous?: Path;
  /** In place of `previous`, once that is folded. */
  earlier?: Totals;
  length: number;
}

/** A path keeps between this many and twice as many segments whole, and as many again of the longest before them. */
const KEPT = 1024;
const MAX_COSTS = 512;

export const lengthOf = ({ start, end }: Segment): Time => end - start;

export function extended(previous: Path | undefined, segment: Segment, program: Program, woke?: Seq): Path {
  const path: Path = { segment, program, woke, previous, earlier: undefined, length: (previous?.length ?? 0) + 1 };
  if (path.length % KEPT === 0) fold(path);
  return path;
}

/** Changes a node in place, so that every path through it lets go of what came before. */
function fold(path: Path): void {
  let last = path;
  for (let steps = 0; steps < KEPT && last.previous; steps++) last = last.previous;
  if (!last.previous) return;
  const { costs, segments } = totalsOf(last.previous);
  const shortest = segments.map(lengthOf).sort((a, b) => b - a)[KEPT] ?? -1;
  last.earlier = {
    costs: new Map([...costs].sort(([, a], [, b]) => b.time - a.time).slice(0, MAX_COSTS)),
    segments: segments.filter((segment) => lengthOf(segment) >= shortest).slice(-KEPT),
  };
  last.previous = undefined;
}

/** The part of a path up to a time, as far back as its segments are whole. */
export function cutAt(path: Path | undefined, time: Time): Path | undefined {
  while (path?.previous && path.segment.start >= time) path = path.previous;
  if (!path || path.segment.end <= time) return path;
  return { ...path, segment: { ...path.segment, end: Math.max(time, path.segment.start) } };
}

const commands = new WeakMap<Program, string | undefined>();

function cachedCommand(program: Program): string | undefined {
  if (!commands.has(program)) commands.set(program, commandOf(program));
  return commands.get(program);
}

export function totalsOf(path: Path | undefined): Totals {
  const nodes: { node: Path; heldUp?: Seq }[] = [];
  for (let node = path, heldUp: Seq | undefined; node; heldUp = node.woke ?? heldUp, node = node.previous) {
    nodes.push({ node, heldUp });
  }
  const earlier = nodes.at(-1)?.node.earlier, costs = new Map(earlier?.costs), segments = [...earlier?.segments ?? []];
  for (const { node: { segment, program }, heldUp } of nodes.reverse()) {
    const { kind, object, calls, from, to } = segment, command = cachedCommand(program), time = lengthOf(segment);
    // A script that backs off runs `sleep 1`, then `sleep 2`, and one that uploads runs curl for each file.
    const key = `${kind} ${kind === "sleep" || object ? program.comm : command} ${object}`, sum = costs.get(key);
    const isLongest = !sum || time > lengthOf(sum.longest);
    const hasSeveralCommands = sum !== undefined && (sum.hasSeveralCommands || sum.command !== command);
    costs.set(key, {
      kind,
      command: hasSeveralCommands ? program.comm : command,
      hasSeveralCommands,
      program: program.comm,
      object,
      time: (sum?.time ?? 0) + time,
      count: (sum?.count ?? 0) + 1,
      calls: (sum?.calls ?? 0) + calls,
      from: sum?.from ?? from,
      to,
      longest: isLongest ? segment : sum.longest,
      heldUp: isLongest ? heldUp : sum.heldUp,
    });
    segments.push(segment);
  }
  return { costs, segments };
}
