/** Calls that ask for a file by name, and whether it was there. */

import type { CallEvent, Seq, State } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { fullPathOf, pathsNamedBy } from "../../calls/operands.ts";
import { withoutTrailingSlash } from "../../text/paths.ts";

export interface Touch {
  seq: Seq;
  /** As written, after the directory that it starts from. It starts with `.` where that has no known name. */
  path: string;
  how: "look" | "open" | "run";
  errno?: string;
  isDirectory: boolean;
}

export const isAbsent = ({ errno }: { errno?: string }): boolean => errno === "ENOENT" || errno === "ENOTDIR";

const UNTIDY = /\/\.?(\/|$)/;

/** `..` stays, because it may follow a link. */
export const tidy = (path: string): string =>
  UNTIDY.test(path) ? withoutTrailingSlash(path.replace(/\/(?:\.?(?=\/)|\.$(?<=...))/g, "")) : path;

/** The paths that a call names, in the form that `Touch` has. */
export function pathsOf(state: State, event: CallEvent): string[] {
  const paths = pathsNamedBy(state, event);
  return (paths.length > 0 ? paths : callOf(event).paths.flatMap(({ path }) => path || [])).map(tidy);
}

/** Whether two paths may be one, allowing for a working directory whose name was learned in between. */
export function isSamePath(a: string, b: string): boolean {
  return a === b || a.startsWith("./") && b.endsWith(a.slice(1)) || b.startsWith("./") && a.endsWith(b.slice(1));
}

/** `state` is the one after the event. `readlink` is left out: programs call it on every part of every path. */
export function touchOf(state: State, event: CallEvent): Touch | undefined {
  const call = callOf(event), { seq, errno } = event;
  const how = call.class === "open" ? "open" : call.class === "exec" ? "run" : call.is("stat", "access") && "look";
  const operand = how && event.ret !== null && call.paths[0];
  if (!operand || !operand.path) return undefined;
  const path = tidy(fullPathOf(state, event.pid, operand) ?? operand.path);
  return { seq, path, how, errno, isDirectory: state.inodes.get(event.inode ?? NaN)?.type === "directory" };
}
