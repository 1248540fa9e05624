/** The task behind an event, and its relatives. */

import type { FsContext, State, Task, TaskFacts } from "../../../kernel/mod.ts";

export type Exit = NonNullable<TaskFacts["exit"]>;

/** A reader that leaves early, as `head` does, is no failure of the writer. */
export const hasFailed = ({ code, signal }: Exit): boolean => signal ? signal !== "SIGPIPE" : Boolean(code);

export const taskOf = (state: State, { pid }: { pid?: number }): Task | undefined => state.tasks.get(pid ?? NaN);

export const fsContextOf = (state: State, event: { pid?: number }): FsContext | undefined =>
  state.fsContexts.get(taskOf(state, event)?.workplace ?? NaN);

/** The task, its parent, and so on. */
export function ancestry(state: State, task: Task | undefined): Task[] {
  const line: Task[] = [];
  for (let one = task; one && !line.includes(one); one = state.tasks.get(one.parent ?? NaN)) line.push(one);
  return line;
}
