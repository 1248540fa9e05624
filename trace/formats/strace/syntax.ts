/** One clean line of strace's output, or of a scenario. */

import { interned } from "./calls.ts";
import {
  type CallEntry,
  type EnterEntry,
  type ExitEntry,
  type LineEntry,
  newEntry,
  type ResumedEntry,
  type SignalEntry,
} from "./entry.ts";
import { type Prefix, readPrefix } from "./prefix.ts";
import { readResult } from "./result.ts";
import * as scan from "../../calls/scan.ts";
import { parseNumber } from "../../calls/values.ts";

const RESUMED = /<\.\.\. (\w+|\?\?\?) resumed>/y;
const SUSPENDED = /<(?:unfinished|detached|pid changed to \d+) \.\.\.>/y;
const SIGNAL = /--- (stopped by )?(SIG\w+|\d+) (?:(.*) )?---/y;
const EXIT =
  /\+\+\+ (?:exited with (\d+)|killed by (\w+)(?: \(core dumped\))?|superseded by execve in pid (\d+)\S*) \+\+\+/y;
/** The code of `_`, which the small letters follow. */
const LOWER_CASE = 95;
const UNFINISHED = "<unfinished ...>";

/** Reads a call, half of one, a signal or an exit. Gives undefined for any other line. */
export function parseLine(text: string, line: number): LineEntry | undefined {
  const prefix = readPrefix(text);
  const first = scan.codeAt(text, prefix.end);
  if (first === scan.MINUS) return parseSignal(text, line, prefix);
  if (first === scan.PLUS) return parseExit(text, line, prefix);
  if (first === scan.LESS) {
    const match = scan.matchAt(RESUMED, text, prefix.end);
    return match ? parseCall(text, line, prefix, match[1], RESUMED.lastIndex, true) : undefined;
  }
  const end = scan.skipWord(text, prefix.end);
  if (end === prefix.end || scan.isDigit(first) || scan.codeAt(text, end) !== scan.OPEN_PAREN) return undefined;
  return parseCall(text, line, prefix, text.slice(prefix.end, end), end + 1, false);
}

function parseCall(
  text: string,
  line: number,
  prefix: Prefix,
  name: string,
  start: number,
  resumed: boolean,
): CallEntry | EnterEntry | ResumedEntry | undefined {
  name = interned(name);
  const args: string[] = [];
  const close = scan.splitList(text, start, text.length, scan.CLOSE_PAREN, args);
  if (close < 0 || close === text.length) {
    const head = resumed ? undefined : headOf(text, start);
    const args = head === undefined ? undefined : splitArgs(head);
    if (args) dropNames(name, args);
    return args && newEntry("enter", line, prefix, name, args, head);
  }
  const call = newEntry(resumed ? "resumed" : "call", line, prefix, name, args);
  const equals = scan.skipSpaces(text, close + 1);
  if (equals < text.length) {
    if (text.charCodeAt(equals) !== scan.EQUALS) return undefined;
    if (!readResult(text, scan.skipSpaces(text, equals + 1), call)) return undefined;
  }
  // A task that dies inside a call leaves `read(0,  <unfinished ...>) = ?`.
  const end = call.ret === null && text.endsWith(UNFINISHED, close) ? close - UNFINISHED.length : close;
  if (end < close) call.args = splitArgs(text.slice(start, end)) ?? [];
  if (resumed && call.args[0] === "") call.args.shift();
  dropNames(name, call.args);
  if (call.kind === "resumed") call.text = text.slice(start, end);
  return call;
}

const NAMED = /^[a-z_]\w*=(?!>)/;

export const withoutName = (arg: string): string => arg.replace(NAMED, "");

/** Takes off the names that -N gives to arguments. Those of `clone` are always printed, as their order varies. */
function dropNames(call: string, args: string[]): void {
  if (args.length === 0 || scan.codeAt(args[0], 0) < LOWER_CASE || !NAMED.test(args[0])) return;
  if (call.startsWith("clone") && call !== "clone3" && !args[0].startsWith("arg")) return;
  args.forEach((arg, at) => args[at] = withoutName(arg));
}

/** The arguments before `<unfinished ...>`. */
function headOf(text: string, start: number): string | undefined {
  const dots = text.lastIndexOf(" ...>");
  const open = dots < start ? -1 : text.lastIndexOf("<", dots);
  if (open < start || !scan.matchAt(SUSPENDED, text, open)) return undefined;
  return text.slice(start, text[open - 1] === " " ? open - 1 : open);
}

function splitArgs(text: string): string[] | undefined {
  const args: string[] = [];
  return scan.splitList(text, 0, text.length, scan.CLOSE_PAREN, args) === text.length ? args : undefined;
}

/** The whole call. Its halves are joined as text, because strace may break off in the middle of an argument. */
export function joinHalves(enter: EnterEntry, resumed: ResumedEntry): CallEntry {
  const { line, time, name } = enter;
  const whole = resumed.args.length === 0 ? enter.args : splitArgs(enter.text + resumed.text);
  const args = whole ?? [...enter.args, ...resumed.args];
  dropNames(name, args);
  const call = newEntry("call", line, { pid: resumed.pid, time }, name, args);
  call.ret = resumed.ret;
  call.errno = resumed.errno;
  call.result = resumed.result;
  call.injected = resumed.injected;
  call.outerPid = resumed.outerPid;
  if (time !== undefined && resumed.time !== undefined) {
    // -T counts from the start of the call.
    call.endTime = resumed.endTime === undefined ? resumed.time : time + (resumed.endTime - resumed.time);
  }
  call.endLine = resumed.line;
  return call;
}

function parseSignal(text: string, line: number, { pid, time, end }: Prefix): SignalEntry | undefined {
  const match = scan.matchAt(SIGNAL, text, end);
  if (!match) return undefined;
  const [, stopped, signal, info] = match;
  return stopped
    ? { kind: "signal", line, pid, time, signal, stopped: true }
    : { kind: "signal", line, pid, time, signal, info: info || undefined };
}

function parseExit(text: string, line: number, { pid, time, end }: Prefix): ExitEntry | undefined {
  const match = scan.matchAt(EXIT, text, end);
  if (!match) return undefined;
  const [, code, signal, thread] = match;
  return {
    kind: "exit",
    line,
    pid,
    time,
    code: parseNumber(code ?? ""),
    signal,
    supersededBy: parseNumber(thread ?? ""),
  };
}
