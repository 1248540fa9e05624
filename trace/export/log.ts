/** A trace as an event log. */

import type { Trace } from "../index/trace.ts";
import { headerLine, notesLine } from "../log/format.ts";

export function* logText(trace: Trace): Iterable<string> {
  yield headerLine(trace.header);
  for (const event of trace.events()) yield `${JSON.stringify(event)}\n`;
  yield notesLine(trace.notes, trace.length);
}
