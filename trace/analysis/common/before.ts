import type { Event } from "../../../kernel/state/event.ts";
import { apply, revert } from "../../../kernel/state/reducers.ts";
import type { State } from "../../../kernel/state/state.ts";

/** Reads a state as it was before the event that was applied to it last, and leaves it as it found it. */
export function readBefore<Value>(state: State, event: Event, read: (state: State) => Value): Value {
  revert(state, event);
  const value = read(state);
  apply(state, event);
  return value;
}
