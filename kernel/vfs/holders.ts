/** Who keeps a file or a mount busy. */

import type { Context } from "../decide/context.ts";
import type { Fact } from "../state/evidence.ts";
import { type Id, need, type OpenFile, stampOf, type State, type Task } from "../state/state.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { fact } from "../decide/evidence.ts";
import { labelOf, walkedPath } from "./d-path.ts";
import { opensForWriting } from "../abi/constants.ts";

export interface Holder {
  task: Task;
  fd: number;
  file: OpenFile;
}

export const filesOn = (state: State, inode: Id): OpenFile[] =>
  Array.from(state.inodeFiles.of(inode).keys(), (id) => need(state.files, id));

/** For what has no back-reference, such as a mount. */
export const filesWhere = (state: State, matches: (file: OpenFile) => boolean): OpenFile[] =>
  [...state.files.values()].filter(matches);

/** One of the tasks that share a descriptor table: their leader, or else the one with the lowest pid. */
export function userOf(state: State, table: Id): Task | undefined {
  const users = state.tableUsers.of(table), [first] = users.keys(), task = state.tasks.get(first);
  if (!task) return undefined;
  return need(state.tasks, users.has(task.tgid) ? task.tgid : [...users.keys()].reduce((a, b) => Math.min(a, b)));
}

/** Every descriptor on these open files, by pid and number. Threads that share a table count once. */
export function holdersOf(state: State, files: readonly OpenFile[]): Holder[] {
  return files.flatMap((file) =>
    [...state.fileDescriptors.of(file.id).values()].flatMap(([table, fd]) => {
      const task = userOf(state, table);
      return task ? { task, fd, file } : [];
    })
  ).sort((a, b) => a.task.id - b.task.id || a.fd - b.fd);
}

export const descriptorFacts = (state: State, matches: (file: OpenFile) => boolean): Fact[] =>
  Array.from(
    holdersOf(state, filesWhere(state, matches)),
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
  const writes = () => filesOn(ctx.state, resolved.inode.id).filter(({ flags = 0 }) => opensForWriting(flags));
  const writerFact = ({ task, fd, file }: Holder) =>
    fact({ kind: "holder", by: "writer", pid: task.id, fd }, file.born);
  return refuse("ETXTBSY", "file.textBusy", resolved, () => holdersOf(ctx.state, writes()).map(writerFact));
}

export function mustNotBeSwap(ctx: Context, resolved: ResolvedPath, errno = "ETXTBSY"): Refusal | undefined {
  if (!resolved.inode.swap || !ctx.assume("textBusy", resolved, "swap", undefined, true)) return;
  return refuse(errno, "file.swap", resolved, () => [
    fact({ kind: "swap", path: walkedPath(ctx.state, resolved) }, stampOf(resolved.inode, "swap")),
  ]);
}

export const programFact = (task: Task): Fact =>
  fact({ kind: "holder", by: "program", pid: task.id, path: task.program.path }, stampOf(task, "program"));
