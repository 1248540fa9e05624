/** What follows a call's `=`: `3</a/b> <0.000036>`, `-1 EIO (Input/output error) (INJECTED)`, `? ERESTARTSYS (…)`. */

import type { CallEntry } from "./entry.ts";
import { fraction } from "./prefix.ts";
import * as scan from "../../calls/scan.ts";
import { parseNumber } from "../../calls/values.ts";

type CallResult = Omit<CallEntry, "kind">;

const RESTART = / ERESTART\w*/y;
const UNNAMED_ERRNO = /\(errno (\d+)\)/y;
const OUTER_PID = / \/\* (\d+) in strace's PID NS \*\//y;
const INJECTED = /\(INJECTED\b/;
/** Lines that lost their newlines must not pass for one call and a note. */
const ANOTHER_CALL = /^[^#]*\) += [-\d?]/;
const LETTER_E = 69;

/** Fills in the result that starts at `start`. Anything after it, such as a note added by hand, is passed over. */
export function readResult(text: string, start: number, call: CallResult): boolean {
  const first = scan.codeAt(text, start);
  let end = start + 1;
  if (first === scan.QUESTION) {
    call.result = scan.matchAt(RESTART, text, end) ? scan.detached(text.slice(start, RESTART.lastIndex)) : "?";
  } else {
    end = scan.skipWord(text, first === scan.MINUS ? end : start);
    const value = text.slice(start, end);
    const ret = value === "-1" ? -1 : parseNumber(value);
    if (ret === undefined) return false;
    call.ret = ret;
    if (ret === -1) end = readErrno(text, end, call);
    else {
      const valueEnd = end;
      if (end < text.length && (end = endOfDetail(text, end, call)) < 0) return false;
      const isDecimal = (first !== scan.ZERO || value.length === 1) && value.length < 16;
      if (end > valueEnd || !isDecimal) call.result = text.slice(start, end);
    }
  }
  if (end === text.length) return true;
  if (text.includes("= ", end) && ANOTHER_CALL.test(text.slice(end))) return false;
  readSuffixes(text, end, call);
  return true;
}

function readErrno(text: string, at: number, call: CallResult): number {
  const start = scan.skipSpaces(text, at);
  if (scan.codeAt(text, start) === LETTER_E) {
    const end = scan.skipWord(text, start);
    call.errno = scan.detached(text.slice(start, end));
    return end;
  }
  const number = scan.matchAt(UNNAMED_ERRNO, text, start)?.[1];
  if (number) call.errno = `ERRNO_${number}`;
  return at;
}

/** The end of a descriptor's annotation, or of strace's explanation, such as `(flags O_RDONLY)`. */
function endOfDetail(text: string, at: number, call: CallResult): number {
  if (scan.codeAt(text, at) === scan.LESS && scan.codeAt(text, at + 1) !== scan.MINUS) {
    const end = scan.endOfAnnotation(text, at);
    return end < 0 ? -1 : end + (text.startsWith("(deleted)", end + 1) ? 10 : 1);
  }
  if (scan.codeAt(text, at) === scan.AMPERSAND || scan.codeAt(text, at) === scan.BACKSLASH) return -1;
  if (scan.codeAt(text, at + 1) === scan.SLASH) {
    const pid = scan.matchAt(OUTER_PID, text, at)?.[1];
    if (pid) call.outerPid = Number(pid);
    return pid ? OUTER_PID.lastIndex : at;
  }
  if (scan.codeAt(text, at + 1) !== scan.OPEN_PAREN || text.startsWith("(INJECTED", at + 1)) return at;
  const end = scan.splitList(text, at + 2, text.length, scan.CLOSE_PAREN, []);
  return end < 0 || end === text.length ? at : end + 1;
}

function readSuffixes(text: string, at: number, call: CallResult): void {
  if (text.includes("(INJ", at) && INJECTED.test(text.slice(at))) call.injected = true;
  const open = call.time === undefined ? -1 : text.indexOf("<", at);
  if (open < 0) return;
  const point = scan.skipDigits(text, open + 1);
  const close = scan.codeAt(text, point) === scan.DOT ? scan.skipDigits(text, point + 1) : point;
  if (point === open + 1 || point > open + 10 || scan.codeAt(text, close) !== scan.GREATER) return;
  call.endTime = call.time! + scan.decimal(text, open + 1, point) * 1e6 + fraction(text, point);
}
