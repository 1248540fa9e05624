/** What a process read and said last. */

import { type CallEvent, fileOf, pathOf, type Seq } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { quote } from "../../../calls/values.ts";
import { sharedStateAt } from "../../../index/state-cursor.ts";
import { type Cause, causeSaying } from "../../common/event-ref.ts";
import { isRuntimeFile } from "../../common/habits.ts";
import { joinWrites, stderrWrite, STDOUT, writtenText } from "../../common/stderr.ts";
import { quotable } from "../../explain/mod.ts";
import type { EventContext } from "../context.ts";
import { callsOf } from "../usage.ts";

/** In calls. */
const RECENT = 2000, RECENT_INPUT = 100;
/** After opening more files than this, a process has moved on from what it read. */
const MAX_OPENS = 2;
const MAX_EXCERPT = 48;
const FATAL_MESSAGE = /fatal|assert|panic|terminate|check failed/i;

/** What a call took in, unless it is the runtime's own business. */
function inputOf({ trace }: EventContext, event: CallEvent): string | undefined {
  const call = callOf(event), { data, fd = NaN } = call;
  if (!call.is("read", "receive") || (event.ret ?? 0) <= 0 || data?.text.startsWith("\x7fELF")) return undefined;
  const state = sharedStateAt(trace, event.seq - 1), file = fileOf(state, event.pid, fd);
  const path = file && pathOf(state, file), type = file && state.inodes.get(file.inode)?.type;
  if (type === "anonymous" || path && (isRuntimeFile(path) || path.startsWith("/dev/"))) {
    return;
  }
  const source = path ?? call.fds[0]?.annotation ?? (fd === 0 ? "its standard input" : `descriptor ${fd}`);
  const excerpt = data &&
    quote(data.text.slice(0, MAX_EXCERPT)) + (data.truncated || data.text.length > MAX_EXCERPT ? "…" : "");
  return `last read ${source}${excerpt ? `: ${excerpt}` : ""}`;
}

/** The last input of the process before event `seq`. */
export function lastInput(context: EventContext, seq: Seq): Cause | undefined {
  let opens = 0;
  for (const event of callsOf(context, seq - 1).take(RECENT_INPUT)) {
    if (callOf(event).is("open") && !event.errno && ++opens > MAX_OPENS) return;
    const text = inputOf(context, event);
    if (text) return causeSaying(context.trace, event.seq, text);
  }
}

/** The writes to standard error that came last before the context's event, with no input between, oldest first. */
export function lastErrorWrites(context: EventContext): CallEvent[] {
  const writes: CallEvent[] = [];
  for (const event of callsOf(context).take(RECENT)) {
    if (stderrWrite(context.trace, event)) writes.unshift(event);
    else if (writes.length > 0 && inputOf(context, event)) break;
  }
  return writes;
}

/** In a long report, the reason is seldom the first line or the last. */
export function linesOf({ trace }: EventContext, writes: CallEvent[]): string[] {
  const text = joinWrites(writes.flatMap((event) => stderrWrite(trace, event) ?? []));
  const lines = text.split("\n"), at = lines.findIndex((line) => FATAL_MESSAGE.test(line));
  return quotable(at < 0 ? text : lines.slice(at, at + 2).join("\n"));
}

/** How a handler began its report, between the context's event and `exit`. Some write theirs to standard output. */
export function reportAfter(context: EventContext, exit: Seq): string[] {
  const calls = [...callsOf(context, exit).take(100 * RECENT)].filter(({ seq }) => seq > context.event.seq).reverse();
  const writes = calls.filter((event) => callOf(event).is("write"));
  const errors = writes.flatMap((event) => stderrWrite(context.trace, event) ?? []);
  const all = errors.length > 0 ? errors : writes.map(callOf).filter(({ fd }) => fd === STDOUT).map(writtenText);
  return joinWrites(all).split("\n").flatMap((line) => quotable(line)).slice(0, 2);
}
