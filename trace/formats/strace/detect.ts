/** Says why an input is no log that can be read. */

import { InputError } from "../../io/input-error.ts";
import { isSyscall } from "./calls.ts";
import { excerpt } from "./skipped.ts";
import { parseLine } from "./syntax.ts";

const LIBRARY_CALL =
  /^(?:__\w+|[mc]alloc|realloc|free|mem(?:cpy|set|cmp)|str\w+|f?printf|f?puts|f(?:open|close|write|flush)|getenv|setlocale|SYS_\w+)$/;
const OTHER_TRACERS: [tool: string, mark: RegExp][] = [
  ["ltrace", /\+\+\+ exited \(status \d+\) \+\+\+$|^(?:\[pid \d+\] |\d+ +)?[\w.+-]+->\w+\(/],
  ["FreeBSD's truss", /\) +ERR#\d+ '[^']*'$|\)\s= \d+ \(0x[\da-f]+\)$/],
  ["dtruss", /^\s*(?:PID\/THRD +)?SYSCALL\(args\)|= -1 Err#\d+$/],
];
const DEBUGGING = /^\S*strace: (?:ptrace_setoptions = |new tcb for pid )/;
const SHORT = 500;

/** The output of another tracer looks enough like strace's to be misread, so the first lines are checked for it. */
export function refuseOtherTracers(lines: string[], name: string, firstLine: number): void {
  let syscalls = 0;
  let libraryCalls = 0;
  let found: [tool: string, line: number] | undefined;
  for (const [at, text] of lines.slice(0, 200).entries()) {
    if (text.length > SHORT) continue;
    if (DEBUGGING.test(text)) {
      throw new InputError("strace -d has mixed its debugging into the calls; record without it", name, firstLine + at);
    }
    const entry = parseLine(text, at);
    const call = entry?.kind === "call" && entry.ret !== null || entry?.kind === "enter" ? entry.name : "";
    const tool = LIBRARY_CALL.test(call) ? "ltrace" : OTHER_TRACERS.find(([, mark]) => mark.test(text))?.[0];
    if (tool) {
      libraryCalls++;
      found ??= [tool, firstLine + at];
    } else if (isSyscall(call)) syscalls++;
  }
  if (found && (libraryCalls > syscalls || (found[0] === "dtruss" && libraryCalls > 0))) {
    throw new InputError(
      `this is the output of ${found[0]}; only strace's and Solaris truss's is read`,
      name,
      found[1],
    );
  }
}

// deno-lint-ignore no-control-regex
const BINARY = /[\0-\x06\x0e-\x1a]/;
export const isBinary = (lines: string[]): boolean =>
  lines.slice(0, 20).some((text) => BINARY.test(text.slice(0, SHORT)));

/** The error for an input without a call, given its first lines. */
export function noCalls(head: string[], name: string): InputError {
  const find = (pattern: RegExp): number => head.findIndex((text) => pattern.test(text.slice(0, SHORT))) + 1;
  const first = find(/\S/);
  if (first === 0) return new InputError("the input is empty, so it holds no system call", name, 1);
  if (isBinary(head)) return new InputError("this is binary data, not a trace", name, find(BINARY));
  const summary = find(/^% time +seconds/);
  if (summary) {
    return new InputError("this is the summary of `strace -c`, which holds no calls; record without -c", name, summary);
  }
  const complaint = find(/^\S*strace: (?!Process \d+)/);
  if (complaint) return new InputError(`strace recorded no call: ${excerpt(head[complaint - 1])}`, name, complaint);
  const reason = `not a trace: no line is a system call such as \`close(3) = 0\`; it starts with: ${
    excerpt(head[first - 1])
  }`;
  return new InputError(reason, name, first);
}
