/** Looking at a state from outside any call. */

import { INTERNAL_ROOT, ROOT_MOUNT, UNNAMED_DIRECTORY } from "../state/boot.ts";
import { AT_FDCWD } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { Transaction } from "./transaction.ts";
import { rootRef, topOf } from "../vfs/mounts.ts";
import { walkedPath } from "../vfs/d-path.ts";
import { throughMounts } from "../vfs/path.ts";
import { type Mount, type State, type Task } from "../state/state.ts";
import { walkToLast } from "../vfs/walk.ts";
import { credentialsOf } from "../state/credentials.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

export { fileOf } from "../vfs/descriptors.ts";

export interface PathLookup {
  /** With links, `.` and `..` resolved as far as they are known. */
  path: string;
  /** Set if the state knows a file there. */
  resolved?: ResolvedPath;
}

/** A context in which no permission stands in the way. */
function asRoot(state: State, task: Task): Context {
  const ctx = Transaction.after(state, 0).context(task);
  ctx.credentials = credentialsOf(0, 0, []);
  return ctx;
}

/** Where a path leads for a task. Undefined if the task is gone, or the walk fails before the last component. */
export function resolvePath(
  state: State,
  pid: number,
  dirfd: number,
  path: string,
  { follow = true } = {},
): PathLookup | undefined {
  const task = state.tasks.get(pid);
  return task?.workplace === undefined ? undefined : resolve(asRoot(state, task), dirfd, path, { follow });
}

function resolve(ctx: Context, dirfd: number, path: string, { follow }: { follow: boolean }): PathLookup | undefined {
  const last = walkToLast(ctx, dirfd, path, { follow, want: "present" });
  if (last.refused) return undefined;
  const { found } = last, known = found && ctx.state.inodes.get(found.inode.id);
  return { path: walkedPath(ctx.state, found ?? last), resolved: known ? found : undefined };
}

/** The first mount still shows its files after it was detached. */
const outermost = (state: State): Mount | undefined => topOf(state) ?? state.mounts.get(ROOT_MOUNT);

/** A context for walking from the real root. A relative path starts at the working directory whose name is unknown. */
export function rootContext(state: State): Context {
  const top = outermost(state)!, root = rootRef(top), stamped = { born: 0, stamps: {} };
  const unnamed = state.entries.get(INTERNAL_ROOT, UNNAMED_DIRECTORY)?.inode;
  const cwd = unnamed === undefined ? root : { mount: root.mount, inode: unnamed };
  const view: State = { ...state, fsContexts: new Map([[0, { ...stamped, id: 0, users: 1, cwd, root }]]) };
  const task = { ...stamped, id: 0, tgid: 0, workplace: 0, namespace: top.namespace, program: {} };
  return asRoot(view, { ...task, credentials: credentialsOf() });
}

/** As `resolvePath`, from the real root and for no task in particular. */
export function resolveFromRoot(state: State, path: string, { follow = true } = {}): ResolvedPath | undefined {
  const resolved = outermost(state) && resolve(rootContext(state), AT_FDCWD, path, { follow })?.resolved;
  return resolved && throughMounts(state, resolved);
}
