import { apply, revert } from "../../kernel/state/reducers.ts";
import type { Seq, State } from "../../kernel/state/state.ts";
import type { Trace } from "./trace.ts";

/** Beyond this many events, loading a checkpoint is quicker than stepping. */
export const NEAR = 500;

const lent = new WeakMap<Trace, { state: State; at: Seq }>();

/** One state for each trace, moved to wherever it is needed next. It is lent until the next call, to be left as it was. */
export function borrowState(trace: Trace, seq: Seq): State {
  const last = lent.get(trace);
  const loan = last && Math.abs(seq - last.at) <= NEAR ? last : { state: trace.stateAt(seq), at: seq };
  lent.set(trace, loan);
  for (; loan.at < seq; loan.at++) apply(loan.state, trace.event(loan.at + 1));
  for (; loan.at > seq; loan.at--) revert(loan.state, trace.event(loan.at));
  return loan.state;
}
