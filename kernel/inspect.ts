/** Looking at a state from outside any call. */

import { INTERNAL_ROOT, ROOT, UNNAMED_DIRECTORY } from "./boot.ts";
import { AT_FDCWD } from "./constants.ts";
import type { Context } from "./context.ts";
import { credentialsOf } from "./credentials.ts";
import { Machine } from "./machine.ts";
import { pathOfPlace } from "./paths.ts";
import { type Place, throughMounts } from "./places.ts";

import { need, type OpenFile, type State, type Task } from "./state.ts";
import { walkToLast } from "./walk.ts";

export function fileOf(state: State, pid: number, fd: number): OpenFile | undefined {
  const table = state.tasks.get(pid)?.table,
    file = table === undefined ? undefined : state.descriptors.get(table, fd)?.file;
  return file === undefined ? undefined : need(state.files, file);
}

export interface Resolved {
  /** With links, `.` and `..` resolved as far as they are known. */
  path: string;
  /** Set if the state knows a file there. */
  place?: Place;
}

/** A context in which no permission stands in the way. */
function omniscient(state: State, task: Task): Context {
  const ctx = Machine.after(state, 0).context(task);
  ctx.credentials = credentialsOf(0, 0, []);
  return ctx;
}

/** Where a path leads for a task. Undefined if the task is gone, or the walk fails before the last component. */
export function resolvePath(
  state: State,
  pid: number,
  dirfd: number,
  path: string,
  follow = true,
): Resolved | undefined {
  const task = state.tasks.get(pid);
  return task?.workplace === undefined ? undefined : resolve(omniscient(state, task), dirfd, path, follow);
}

function resolve(ctx: Context, dirfd: number, path: string, follow: boolean): Resolved | undefined {
  const last = walkToLast(ctx, dirfd, path, follow, "present");
  if (last.refused) return undefined;
  const { found } = last, known = found && ctx.state.inodes.get(found.inode.id);
  return { path: pathOfPlace(ctx.state, found ?? last), place: known ? found : undefined };
}

/** As `resolvePath`, from the real root. A relative path starts at the working directory whose name is unknown. */
export function placeOfPath(state: State, path: string, follow = true): Place | undefined {
  if (!state.mounts.get(ROOT.mount)) return undefined;
  const unnamed = state.entries.get(INTERNAL_ROOT, UNNAMED_DIRECTORY)?.inode;
  const cwd = unnamed === undefined ? ROOT : { mount: ROOT.mount, inode: unnamed };
  const stamped = { born: 0, stamps: {} }, workplace = { ...stamped, id: 0, users: 1, cwd, root: ROOT };
  const view: State = { ...state, workplaces: new Map([[0, workplace]]) };
  const task = {
    ...stamped,
    id: 0,
    tgid: 0,
    credentials: credentialsOf(),
    workplace: 0,
    namespace: ROOT.mount,
    program: {},
  };
  const place = resolve(omniscient(view, task), AT_FDCWD, path, follow)?.place;
  return place && throughMounts(state, place);
}
