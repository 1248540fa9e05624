import { apply, type Event, revert, type State } from "../../../kernel/mod.ts";

/** Reads a state as it was before the event that was applied to it last, and leaves it as it found it. */
export function readBefore<Value>(state: State, event: Event, read: (state: State) => Value): Value {
  revert(state, event);
  const value = read(state);
  apply(state, event);
  return value;
}
