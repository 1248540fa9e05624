/** Which paths are worth a look after a call has failed. */

import { ROOT, ROOT_MOUNT } from "../../kernel/boot.ts";
import { AT_FDCWD } from "../../kernel/constants.ts";
import type { CallEvent } from "../../kernel/event.ts";
import { fileOf } from "../../kernel/inspect.ts";
import { joinPath, pathOf } from "../../kernel/paths.ts";
import type { State } from "../../kernel/state.ts";
import { signatureOf } from "../calls/signature.ts";
import { unquote } from "../strace/values.ts";

/** The failures that a file's owner, mode, type, attributes or mount can explain. */
export const LOOKED_INTO: ReadonlySet<string> = new Set(
  "EACCES EPERM ENOENT ENOTDIR EISDIR ELOOP EEXIST ENOTEMPTY EROFS EXDEV EBUSY ETXTBSY ENOSPC EDQUOT".split(" "),
);

/** The paths as the call gave them, each with the descriptor that it starts from. A descriptor alone has the path "". */
function* namedBy({ call, args }: CallEvent): Iterable<[dirfd: number, path: string]> {
  const socket = /sun_path=(".*)/.exec(args[1] ?? "")?.[1];
  const signature = signatureOf(call);
  const inputs = signature?.parse(args);
  if (socket || !signature || !inputs) {
    const path = unquote(socket ?? args[0] ?? "")?.text;
    if (path) yield [AT_FDCWD, path];
    return;
  }
  let dirfd = AT_FDCWD;
  for (const [nth, { kind }] of signature.inputs.entries()) {
    const value = inputs[nth];
    if (kind === "dirfd") dirfd = value as number;
    else if (kind === "fd") yield [value as number, ""];
    else if (kind === "path") yield [dirfd, typeof value === "string" ? value : ""];
  }
}

/** Absolute paths. A task that has left the first one's root or mounts has none that could be looked at from there. */
export function failedPaths(state: State, event: CallEvent): string[] {
  const task = state.tasks.get(event.pid);
  const workplace = state.workplaces.get(task?.workplace ?? NaN);
  if (!LOOKED_INTO.has(event.errno ?? "") || task?.namespace !== ROOT_MOUNT) return [];
  if (workplace?.root.inode !== ROOT.inode) return [];
  return [...namedBy(event)].flatMap(([dirfd, path]) => {
    if (path[0] === "/") return path;
    const start = dirfd === AT_FDCWD ? workplace.cwd : fileOf(state, task.id, dirfd);
    const directory = start && pathOf(state, start);
    return directory?.[0] === "/" ? joinPath(directory, path) : [];
  });
}
