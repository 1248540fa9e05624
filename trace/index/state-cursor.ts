import { apply, revert, type Seq, type State } from "../../kernel/mod.ts";
import type { Trace } from "./trace.ts";

/** Beyond this many events, loading a checkpoint is quicker than stepping. */
export const NEAR = 500;

const cursors = new WeakMap<Trace, { state: State; at: Seq }>();

/** Moves the one cached state of a trace to `seq`. It is valid until the next call; revert whatever you apply to it. */
export function sharedStateAt(trace: Trace, seq: Seq): State {
  const last = cursors.get(trace);
  const cursor = last && Math.abs(seq - last.at) <= NEAR ? last : { state: trace.stateAt(seq), at: seq };
  cursors.set(trace, cursor);
  for (; cursor.at < seq; cursor.at++) apply(cursor.state, trace.event(cursor.at + 1));
  for (; cursor.at > seq; cursor.at--) revert(cursor.state, trace.event(cursor.at));
  return cursor.state;
}
