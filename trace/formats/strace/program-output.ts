/** Tells a program's own output from strace's, by the writes that the log has just shown. */

import type { LineEntry } from "./entry.ts";
import { endingOf } from "./rejoin.ts";
import { unquote } from "../../calls/values.ts";

const MAX_BUFFERS = 8;
const MAX_LENGTH = 2000;

export class ProgramOutput {
  private readonly buffers: string[] = [];
  /** The whole lines in each buffer, decoded when first needed. */
  private readonly lines: (string[] | undefined)[] = [];
  private count = 0;
  /** The end of a write that is under way. With no newline, it may land in the middle of another task's line. */
  private unterminated?: string;

  see(entry: LineEntry): void {
    if (!("name" in entry) || entry.name !== "write") return;
    if (entry.kind !== "resumed") this.expect(entry.args[1]);
    const data = entry.kind === "enter" && /^[12]\b/.test(entry.args[0]) ? unquote(entry.args[1] ?? "") : undefined;
    const last = data && !data.truncated ? data.text.slice(data.text.lastIndexOf("\n") + 1) : "";
    this.unterminated = last.length < MAX_LENGTH && !couldEndArgument(last) ? last : undefined;
  }

  mayBeIn(text: string): boolean {
    return this.unterminated !== undefined && text.includes(this.unterminated);
  }

  /** Notes the quoted buffer of a write. */
  expect(buffer: string | undefined): void {
    if (buffer === undefined || buffer.length > MAX_LENGTH) return;
    const slot = this.count++ % MAX_BUFFERS;
    this.buffers[slot] = buffer;
    this.lines[slot] = undefined;
  }

  /** The line without output that would pass for strace's: a whole line of it, or an end such as `f(x) = 5`. */
  strip(text: string): string {
    if (this.mayBeIn(text)) {
      const ending = endingOf(text);
      const end = text[ending] === "<" ? ending - 1 : ending;
      if (text.endsWith(this.unterminated!, end)) {
        return text.slice(0, end - this.unterminated!.length) + text.slice(end);
      }
    }
    for (const [slot, buffer] of this.buffers.entries()) {
      for (const line of this.lines[slot] ??= unquote(buffer)?.text.split("\n").slice(0, -1) ?? []) {
        if (text === line || (text.endsWith(line) && endingOf(line) > 0)) {
          return text.slice(0, text.length - line.length);
        }
      }
    }
    return text;
  }
}

const couldEndArgument = (text: string): boolean => !/[a-z]/.test(text) || /[\]}">/)\d]$|^[\da-fx]+$/.test(text);
