/** The task behind an event, and its relatives. */

import type { FsContext, State, Task } from "../../../kernel/state/state.ts";

export const taskOf = (state: State, { pid }: { pid?: number }): Task | undefined => state.tasks.get(pid ?? NaN);

export const fsContextOf = (state: State, event: { pid?: number }): FsContext | undefined =>
  state.fsContexts.get(taskOf(state, event)?.workplace ?? NaN);

/** The task, its parent, and so on. */
export function ancestry(state: State, task: Task | undefined): Task[] {
  const line: Task[] = [];
  for (let one = task; one && !line.includes(one); one = state.tasks.get(one.parent ?? NaN)) line.push(one);
  return line;
}
