/** Which paths are worth a snapshot after a call has failed. */

import { ROOT, ROOT_MOUNT } from "../../../kernel/state/boot.ts";
import type { CallEvent } from "../../../kernel/state/event.ts";
import type { State } from "../../../kernel/state/state.ts";
import { pathsNamedBy } from "../../calls/operands.ts";

/** The failures that a file's owner, mode, type, attributes or mount can explain. */
export const SNAPSHOT_ERRNOS: ReadonlySet<string> = new Set(
  "EACCES EPERM ENOENT ENOTDIR EISDIR ELOOP EEXIST ENOTEMPTY EROFS EXDEV EBUSY ETXTBSY ENOSPC EDQUOT".split(" "),
);

/** Absolute paths. None for a task with another root or mount namespace than the first, whose paths mean other files. */
export function failedPaths(state: State, event: CallEvent): string[] {
  const task = state.tasks.get(event.pid);
  if (!SNAPSHOT_ERRNOS.has(event.errno ?? "") || task?.namespace !== ROOT_MOUNT) return [];
  if (state.fsContexts.get(task.workplace ?? NaN)?.root.inode !== ROOT.inode) return [];
  return pathsNamedBy(state, event).filter((path) => path[0] === "/");
}
