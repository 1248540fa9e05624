/** What a task wrote to standard error, told from the descriptor tables of the state. */

import type { CallEvent } from "../../../kernel/state/event.ts";
import { fileOf } from "../../../kernel/run/query.ts";
import { pathOf } from "../../../kernel/vfs/d-path.ts";
import type { State } from "../../../kernel/state/state.ts";
import { parseNumber, unquote } from "../../formats/strace/values.ts";
import { borrowState } from "../../index/state-cursor.ts";
import type { Trace } from "../../index/trace.ts";

const STDOUT = 1;
const STDERR = 2;
const LOG_WARNING = 4;
/** The escaped bytes of a character that strace cut in two. */
const PARTIAL_CHARACTER = /[\uf780-\uf7ff]+$/;

/** A shell's `echo >&2` writes to descriptor 1. `2>&1` also leaves one file on both, so the last dup must tell. */
function stdoutIsStderr(trace: Trace, state: State, pid: number): boolean {
  const table = state.tasks.get(pid)?.table ?? NaN;
  const out = state.descriptors.get(table, STDOUT), err = state.descriptors.get(table, STDERR);
  if (!out?.at || out.file !== err?.file || out.at < (err?.at ?? 0)) return false;
  const dup = trace.event(out.at);
  return dup.kind === "call" && parseNumber(dup.args[0] ?? "") === STDERR;
}

/**
 * The text, if the call writes to standard error or sends a warning to the system log. `state` is the one before the
 * event; without it, the trace's shared one is borrowed where needed.
 */
export function stderrText(trace: Trace, event: CallEvent, state?: State): string | undefined {
  const { call, args, pid, seq } = event;
  if (call === "write" || call === "writev") {
    const fd = parseNumber(args[0] ?? "");
    const isStderr = fd === STDERR || fd === STDOUT && stdoutIsStderr(trace, state ?? borrowState(trace, seq - 1), pid);
    return isStderr ? stringsIn(args[1] ?? "") : undefined;
  }
  const priority = call === "sendto" || call === "send" ? /^"<(\d+)>/.exec(args[1] ?? "")?.[1] : undefined;
  if (priority && Number(priority) % 8 <= LOG_WARNING) return stringsIn(args[1]).replace(/^<\d+>/, "");
}

/** Whoever sends a task's standard error to /dev/null expects it to complain. `state` is as for `stderrText`. */
export function isStderrDiscarded(
  trace: Trace,
  { pid = NaN, seq }: { pid?: number; seq: number },
  state: State = borrowState(trace, seq - 1),
): boolean {
  const file = fileOf(state, pid, STDERR);
  return file !== undefined && pathOf(state, file) === "/dev/null";
}

function stringsIn(arg: string): string {
  const parts = arg[0] === "[" ? arg.split(/(?:iov_base=|\{(?="))/) : [arg];
  return parts.map(unquote).map((part) =>
    part?.truncated ? `${part.text.replace(PARTIAL_CHARACTER, "")}…\n` : part?.text ?? ""
  ).join("");
}
