/** The files that a call names, by a path or, if it has none, by a descriptor. */

import { AT_FDCWD, type CallEvent, fileOf, joinPath, pathOf, type State } from "../../kernel/mod.ts";
import { callOf, type PathOperand } from "./call.ts";

/** As written, after the path of the directory that it starts from, if that is known. Links are not resolved. */
export function fullPathOf(state: State, pid: number, { dirfd, path }: Omit<PathOperand, "index">): string | undefined {
  if (path[0] === "/") return path;
  const start = dirfd === AT_FDCWD
    ? state.fsContexts.get(state.tasks.get(pid)?.workplace ?? NaN)?.cwd
    : fileOf(state, pid, dirfd);
  const directory = start && pathOf(state, start);
  return directory ? joinPath(directory, path) : undefined;
}

export function pathsNamedBy(state: State, event: CallEvent): string[] {
  const call = callOf(event);
  const operands = call.paths.length > 0 ? call.paths : call.fds.map(({ fd }) => ({ dirfd: fd, path: "" }));
  return operands.flatMap((operand) => fullPathOf(state, event.pid, operand) ?? []);
}
