/** What a task wrote to standard error, told from the descriptor tables of the state. */

import type { CallEvent, State } from "../../../kernel/mod.ts";
import type { Text } from "../../calls/arg.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { sharedStateAt } from "../../index/state-cursor.ts";
import type { Trace } from "../../index/trace.ts";

export type Channel = "stderr" | "stdout" | "log" | "syslog";

export const STDOUT = 1;
export const STDERR = 2;
const LOG_WARNING = 4;
const SYSLOG_MESSAGE = /^<(\d+)>(.*)/s;
/** The escaped bytes of a character that strace cut in two. */
const PARTIAL_CHARACTER = /[\uf780-\uf7ff]+$/;

/** A shell's `echo >&2` writes to descriptor 1. `2>&1` also leaves one file on both, so the last dup must tell. */
function stdoutIsStderr(trace: Trace, state: State, pid: number): boolean {
  const table = state.tasks.get(pid)?.table ?? NaN;
  const out = state.descriptors.get(table, STDOUT), err = state.descriptors.get(table, STDERR);
  if (!out?.at || out.file !== err?.file || out.at < (err?.at ?? 0)) return false;
  const dup = trace.event(out.at);
  return dup.kind === "call" && callOf(dup).fd === STDERR;
}

/**
 * The text, if the call writes to standard error or sends a warning to the system log. `state` is the one before the
 * event; without it, the trace's shared one is borrowed where needed.
 */
export function stderrWrite(trace: Trace, event: CallEvent, state?: State): Text | undefined {
  const call = callOf(event);
  if (call.is("send")) return syslogWarning(call);
  const fd = call.is("write") ? call.fd : undefined;
  const isStderr = fd === STDERR ||
    fd === STDOUT && stdoutIsStderr(trace, state ?? sharedStateAt(trace, event.seq - 1), event.pid);
  return isStderr ? writtenText(call) : undefined;
}

/** What strace cut off a write was most often the rest of a line, unless `: No such file` follows, as from `error(3)`. */
export const joinWrites = (writes: Text[]): string =>
  writes.map(({ text, truncated }, at) => truncated && writes[at + 1]?.text[0] !== ":" ? `${text}\n` : text).join("");

/** `stderrWrite`, as a string. */
export function stderrText(trace: Trace, event: CallEvent, state?: State): string | undefined {
  const write = stderrWrite(trace, event, state);
  return write && joinWrites([write]);
}

/** The text, if the call sends a warning or worse to the system log. */
export function syslogWarning(call: Call): Text | undefined {
  if (call.name !== "sendto") return undefined;
  const sent = writtenText(call), [, priority, text] = SYSLOG_MESSAGE.exec(sent.text) ?? [];
  return Number(priority) % 8 <= LOG_WARNING ? { ...sent, text } : undefined;
}

export function writtenText(call: Call): Text {
  const { buffers } = call.arg(1);
  const parts = buffers.map((one) => one?.truncated ? `${one.text.replace(PARTIAL_CHARACTER, "")}…` : one?.text);
  return { text: parts.join(""), truncated: buffers.at(-1)?.truncated ?? false };
}
