/** Who keeps a file or a mount busy, found by going through the tasks as fuser does. */

import type { Context } from "../decide/context.ts";
import type { Fact } from "../state/evidence.ts";
import { need, type OpenFile, stampOf, type State, type Task } from "../state/state.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { fact } from "../decide/evidence.ts";
import { labelOf } from "./d-path.ts";
import { opensForWriting } from "../abi/constants.ts";

export interface Holder {
  task: Task;
  fd: number;
  file: OpenFile;
}

/** Every descriptor on a matching open file. Threads that share a table count once. */
export function* holdersOf(state: State, matches: (file: OpenFile) => boolean): Iterable<Holder> {
  const seen = new Set<number>();
  for (const task of state.tasks.values()) {
    if (task.table === undefined || seen.has(task.table)) continue;
    seen.add(task.table);
    for (const [fd, descriptor] of state.descriptors.of(task.table)) {
      const file = descriptor.file === undefined ? undefined : need(state.files, descriptor.file);
      if (file && matches(file)) yield { task, fd, file };
    }
  }
}

export const descriptorFacts = (state: State, matches: (file: OpenFile) => boolean): Fact[] =>
  Array.from(
    holdersOf(state, matches),
    ({ task, fd, file }) => fact({ kind: "holder", by: "fd", pid: task.id, fd, path: labelOf(state, file) }, file.born),
  );

/** Assumed even where the model sees a runner: a script is not held by the interpreter that runs it. */
export function mustNotBeRunning(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  if (!ctx.assume("textBusy", resolved, "run", undefined, resolved.inode.runners > 0)) return;
  const runs = ({ program }: Task) => program.inode === resolved.inode.id;
  const facts = () => [...ctx.state.tasks.values()].filter(runs).map(programFact);
  return refuse("ETXTBSY", "file.textBusy", resolved, facts);
}

export function mustNotBeWritten(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  if (!ctx.assume("textBusy", resolved, "write", undefined, resolved.inode.writers > 0)) return;
  const writes = (file: OpenFile) => file.inode === resolved.inode.id && opensForWriting(file.flags ?? 0);
  const writerFact = ({ task, fd, file }: Holder) =>
    fact({ kind: "holder", by: "writer", pid: task.id, fd }, file.born);
  return refuse("ETXTBSY", "file.textBusy", resolved, () => Array.from(holdersOf(ctx.state, writes), writerFact));
}

export const programFact = (task: Task): Fact =>
  fact({ kind: "holder", by: "program", pid: task.id, path: task.program.path }, stampOf(task, "program"));
