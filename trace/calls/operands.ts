/** The files that a call names, by a path or by a descriptor. */

import { AT_FDCWD } from "../../kernel/abi/constants.ts";
import type { CallEvent } from "../../kernel/state/event.ts";
import { fileOf } from "../../kernel/run/query.ts";
import { joinPath, pathOf } from "../../kernel/vfs/d-path.ts";
import type { State } from "../../kernel/state/state.ts";
import { signatureOf } from "./signature.ts";
import { unquote } from "./values.ts";

/** The paths as the call gave them, each with the descriptor that it starts from. A descriptor alone has the path "". */
function* namedBy({ call, args }: CallEvent): Iterable<[dirfd: number, path: string]> {
  const socket = /sun_path=(".*)/.exec(args[1] ?? "")?.[1];
  const signature = signatureOf(call);
  const inputs = signature?.parse(args);
  if (socket || !signature || !inputs) {
    const path = unquote(socket ?? args[0] ?? "")?.text;
    if (path && (socket || path[0] === "/")) yield [AT_FDCWD, path];
    return;
  }
  // A link's target and a module's name are only text.
  const first = /^(symlink(at)?|init_module|delete_module)$/.test(signature.name) ? 1 : 0;
  let dirfd = AT_FDCWD;
  for (const [nth, { kind }] of signature.inputs.entries()) {
    const value = inputs[nth];
    if (nth < first) continue;
    if (kind === "dirfd") dirfd = value as number;
    else if (kind === "fd") yield [value as number, ""];
    else if (kind === "path" && typeof value === "string") yield [dirfd, value];
    else if (kind === "path" && value === 0 && dirfd !== AT_FDCWD) yield [dirfd, ""];
  }
}

/** As written, after the path of the directory that they start from. Links are not resolved. */
export function pathsNamedBy(state: State, event: CallEvent): string[] {
  const workplace = state.fsContexts.get(state.tasks.get(event.pid)?.workplace ?? NaN);
  return [...namedBy(event)].flatMap(([dirfd, path]) => {
    if (path[0] === "/") return path;
    const start = dirfd === AT_FDCWD ? workplace?.cwd : fileOf(state, event.pid, dirfd);
    const directory = start && pathOf(state, start);
    return directory ? joinPath(directory, path) : [];
  });
}
