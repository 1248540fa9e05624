/** Files in directories such as /tmp, where `fs.protected_*` may refuse a call because another user owns them. */

import type { PathSnapshot } from "../../../log/snapshots.ts";
import { fillFromSnapshots } from "../../../redecide/snapshots.ts";
import { redecide, whyAgain } from "../../../redecide/redecide.ts";
import { dirName } from "../../../text/paths.ts";
import { type CallContext, reasonsIn } from "../context.ts";

/** Directories that are sticky and writable by all on nearly every system. */
export const SHARED_DIRECTORY = /^(\/var)?\/tmp$|^\/dev\/shm$|^(\/var)?\/run\/lock$|^\/var\/lock$/;

/** An id that no caller has. */
const STRANGER = 2 ** 32 - 2;

/**
 * The checks that would give the call's errno if `path`, in a shared directory, were another user's file of this type.
 * Only unknown facts are supposed, so what the log shows of the file can rule that out.
 */
export function checksIfForeign(context: CallContext, path: string, type: "file" | "symlink"): string[] {
  if (!SHARED_DIRECTORY.test(dirName(path))) return [];
  const { state, event, overlay } = context, mark = overlay.count;
  const see = (at: string): PathSnapshot =>
    at === path
      ? { path, type, mode: 0o777, uid: STRANGER, gid: STRANGER, target: type === "symlink" ? "/" : undefined }
      : { path: at, type: "directory", mode: SHARED_DIRECTORY.test(at) ? 0o1777 : 0o755, uid: 0, gid: 0 };
  fillFromSnapshots(state, { see }, overlay, () => redecide(state, event, { asRoot: true })?.steps);
  const why = whyAgain(state, event);
  overlay.undo(mark);
  return why ? reasonsIn(why).map(({ check }) => check) : [];
}
