/**
 * Rejoins a call that is spread over several lines. strace prints a call's inputs, lets it run, and prints the rest, so
 * whatever else writes to the terminal lands in between:
 *
 *     write(2, "oops\n", 5oops
 *     ) = 5
 */

import { byteLength } from "../../../kernel/mod.ts";
import type { EnterEntry, LineEntry } from "./entry.ts";
import { readPrefix } from "./prefix.ts";
import { argOf } from "../../calls/arg.ts";
import * as scan from "../../calls/scan.ts";
import { parseLine, withoutName } from "./syntax.ts";
import { unquote } from "../../calls/values.ts";

const ENDING = /\) *= (?:-?\d|\?)|<(?:unfinished|detached) \.\.\.>/g;
const KEY = /[a-z_]\w*=|~/y;
const SCALAR = /(?:0x[\da-f]+|-?\d+|[A-Z_][A-Z\d_]*)(?:\|(?:0x[\da-f]+|\d+|[A-Z_][A-Z\d_]*)){0,64}/y;
const MAX_WRAPPED_LINES = 50;

/** Where the last `) = 0` or `<unfinished ...>` of a line starts, or -1. */
export function endingOf(text: string): number {
  let at = -1;
  for (const match of text.matchAll(ENDING)) at = match.index;
  return at;
}

/** Whether a write that parsed has its own output in its count, as in `write(2, "a: ", 3a: ) = 3`. */
export function hasOutputInCount(entry: LineEntry): boolean {
  if ((entry.kind !== "call" && entry.kind !== "enter") || (entry.name !== "write" && entry.name !== "writev")) {
    return false;
  }
  const { args } = entry;
  if (args.length < 3 || args[2].startsWith("0x")) return false;
  if (args.length > 3 || scan.skipDigits(args[2], 0) < args[2].length) return true;
  // Output of digits alone: `write(1, "42", 242)`.
  const size = args[1].length - 2;
  return size > 0 && size < args[2].length && args[2] === size + args[1].slice(1, -1);
}

/** The digits of a write's count, without those that its output begins with. */
function countOf(buffer: string, digits: string): string {
  const data = unquote(buffer.replace(/^\[\{iov_base=/, ""));
  const echoed = /^\d*/.exec(data?.text ?? "")![0];
  const length = data && !data.truncated && buffer[0] === '"' ? String(byteLength(data.text)) : undefined;
  if (length && digits.startsWith(length)) return length;
  return echoed && digits.length > echoed.length && digits.endsWith(echoed) ? digits.slice(0, -echoed.length) : digits;
}

export class SplitCall {
  /** The text up to the last argument that a comma follows. */
  private certain = "";
  /** What looks like one more argument, but may be the start of someone's output. */
  private last = "";
  /** The rest of the first line. */
  private rest = "";
  /** A write's data, as far as the log shows it. Set only for a write, which has no arguments left to print. */
  private output?: string;
  /** A write's data, as quoted. */
  buffer?: string;
  private wrapped = 0;

  constructor(public text: string, readonly line: number) {
    this.split();
  }

  /** The call, if its first line holds its end too. */
  whole(): LineEntry | undefined {
    const newline = this.output?.indexOf("\n") ?? -1;
    if (this.output === undefined || (newline >= 0 && this.rest === this.output.slice(0, newline))) return undefined;
    return this.endWith(this.rest);
  }

  /** The call, if `text` ends it. */
  finish(text: string): LineEntry | undefined {
    text = text.trim();
    if (this.output !== undefined) return this.endWith(text);
    if (text.startsWith("= ")) return this.parse(`${this.text} ${text}`);
    if (/^(?:[),]|=>|<(?:unfinished|detached) )/.test(text) && endingOf(text) >= 0) {
      return this.parse(this.certain + this.last + (/^[),]/.test(text) ? "" : " ") + text);
    }
    // A mail program breaks a line after a comma, and a terminal anywhere.
    if (this.text.endsWith(",") && this.wrapped++ < MAX_WRAPPED_LINES && /^(?:[[{].*)?$/.test(this.rest)) {
      const entry = this.parse(`${this.text} ${text}`);
      if (entry || !text.endsWith(",")) return entry;
      this.text += ` ${text}`;
      return undefined;
    }
    if (endingOf(text) < 0 || /^["[{]/.test(this.rest)) return undefined;
    if (this.last && (this.rest === "" || this.rest === "|") && /^[A-Z\d_|]/.test(text)) {
      return this.parse(this.text + text);
    }
    return /^[,)]/.test(text.slice(endOfArgument(text, 0))) ? this.parse(this.certain + text) : this.endWith(text);
  }

  /** Whether the first line is a call's start and nothing else, and so no prose that mentions one. */
  get isAllCall(): boolean {
    return /^(?:\^C)?$/.test(this.rest.trim());
  }

  /** The call as far as it is certain, for a log that ends here. */
  unfinished(): EnterEntry | undefined {
    const isWhole = this.output !== undefined || this.isAllCall && isWholeArgument(this.last);
    const entry = parseLine(`${this.certain}${isWhole ? this.last : ""} <unfinished ...>`, this.line);
    return entry?.kind === "enter" ? entry : undefined;
  }

  private endWith(text: string): LineEntry | undefined {
    const at = endingOf(text);
    return at < 0 ? undefined : this.parse(this.certain + this.last + (text[at] === ")" ? "" : " ") + text.slice(at));
  }

  /** A call that could not be rejoined once is given up, so that a long first line is not parsed again and again. */
  private parse(text: string): LineEntry | undefined {
    const entry = parseLine(text, this.line);
    if (entry && !lacksResult(entry)) return entry;
    if (text.length > 4096) this.text = this.certain = this.last = "";
  }

  private split(): void {
    const { text } = this;
    const start = readPrefix(text).end;
    const name = text.slice(start, scan.skipWord(text, start));
    const isWrite = name === "write" || name === "writev";
    const args: string[] = [];
    let at = name ? start + name.length + 1 : text.indexOf(">", start) + 1;
    let end = endOfArgument(text, at);
    while (end > at && text[end] === "," && !(isWrite && args.length === 2)) {
      args.push(withoutName(text.slice(at, end)));
      at = scan.skipSpaces(text, end + 1);
      if (isWrite && args.length === 2) at += /^\w+=|/.exec(text.slice(at, at + 20))![0].length;
      end = endOfArgument(text, at);
    }
    this.certain = text.slice(0, at);
    this.last = text.slice(at, end);
    if (isWrite && args.length === 2 && /^\d/.test(this.last)) {
      this.last = countOf(args[1], /^\d+/.exec(this.last)![0]);
      this.buffer = args[1];
      this.output = unquote(args[1])?.text ?? "";
    }
    this.rest = text.slice(at + this.last.length);
  }
}

/** A number may have lost digits to the cut, but a structure that closes and a constant that exists are complete. */
const isWholeArgument = (text: string): boolean =>
  /[\]}]$|^(?:NULL|-1)$/.test(text) || /^[A-Z]/.test(text) && argOf(text).bits !== undefined;

/** A scenario may leave a result out; in a log, the line was cut. */
export const lacksResult = (entry: LineEntry): boolean =>
  (entry.kind === "call" || entry.kind === "resumed") &&
  (entry.ret === null ? entry.result === undefined : entry.ret === -1 && entry.errno === undefined);

/** The end of what could be an argument at `start`; `start` itself if nothing could. */
function endOfArgument(text: string, start: number): number {
  const at = scan.matchAt(KEY, text, start) ? KEY.lastIndex : start;
  let end: number;
  if (text[at] === '"') end = scan.endOfString(text, at) + 1;
  else if (text[at] === "[" || text[at] === "{") {
    end = scan.splitList(text, at + 1, text.length, text[at] === "[" ? scan.CLOSE_BRACKET : scan.CLOSE_BRACE, []) + 1;
  } else end = scan.matchAt(SCALAR, text, at) ? SCALAR.lastIndex : 0;
  if (end === 0 || end > text.length) return start;
  if (text.startsWith('"...', end - 1)) end += 3;
  if (text.startsWith(" /* ", end)) end = Math.max(end, text.indexOf("*/", end) + 2);
  if (text[end] === "<") end = Math.max(end, scan.endOfAnnotation(text, end) + 1);
  return text.startsWith("(deleted)", end) ? end + "(deleted)".length : end;
}
