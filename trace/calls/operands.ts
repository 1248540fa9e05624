/** The files that a call names, by a path or, if it has none, by a descriptor. */

import { AT_FDCWD, type CallEvent, fileOf, joinPath, pathOf, type State } from "../../kernel/mod.ts";
import { callOf } from "./call.ts";

/** As written, after the path of the directory that they start from. Links are not resolved. */
export function pathsNamedBy(state: State, event: CallEvent): string[] {
  const fsContext = state.fsContexts.get(state.tasks.get(event.pid)?.workplace ?? NaN);
  const { paths, fds } = callOf(event);
  const operands = paths.length > 0 ? paths : fds.map(({ fd }) => ({ dirfd: fd, path: "" }));
  const named: string[] = [];
  for (const { dirfd, path } of operands) {
    const start = path[0] === "/" ? undefined : dirfd === AT_FDCWD ? fsContext?.cwd : fileOf(state, event.pid, dirfd);
    const directory = start && pathOf(state, start);
    if (directory) named.push(joinPath(directory, path));
    else if (path[0] === "/") named.push(path);
  }
  return named;
}
