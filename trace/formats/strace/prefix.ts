/** What strace prints before a call: `[pid 47<sh>] 00:20:21.366761 (+ 0.000120) [ 59] [00007f60908d6b57] `, or any part. */

import type { Time } from "../../../kernel/mod.ts";
import * as scan from "../../calls/scan.ts";

export interface Prefix {
  pid: number | undefined;
  time: Time | undefined;
  /** Where the call, signal or exit starts. */
  end: number;
}

const SECOND = 1e6;
/** No pid comes near this, so a larger number is seconds since the epoch. */
const FIRST_EPOCH = 1e8;

export function readPrefix(text: string): Prefix {
  const prefix: Prefix = { pid: undefined, time: undefined, end: scan.skipSpaces(text, 0) };
  readPid(text, prefix);
  readTime(text, prefix);
  if (scan.codeAt(text, prefix.end) === scan.OPEN_PAREN) skip(text, prefix, RELATIVE_TIME);
  if (scan.codeAt(text, prefix.end) === scan.OPEN_BRACKET) skip(text, prefix, BRACKETS);
  return prefix;
}

const RELATIVE_TIME = /\(\+ *[\d.]+\) +/y;
/** The call's number (-n), the instruction pointer (-i) and the SELinux context (--secontext). */
const BRACKETS = /(?:\[(?: *\d+|[\da-f?]{8,16}|[\w:.,-]{1,200}_t[\w:.,-]{0,200})\] +){1,3}/y;

function skip(text: string, prefix: Prefix, pattern: RegExp): void {
  pattern.lastIndex = prefix.end;
  if (pattern.test(text)) prefix.end = pattern.lastIndex;
}

function readPid(text: string, prefix: Prefix): void {
  const bracketed = scan.codeAt(text, prefix.end) === scan.OPEN_BRACKET && text.startsWith("[pid ", prefix.end);
  const start = bracketed ? scan.skipSpaces(text, prefix.end + 4) : prefix.end;
  let end = scan.skipDigits(text, start);
  const pid = scan.decimal(text, start, end);
  if (end === start || pid >= FIRST_EPOCH) return;
  if (scan.codeAt(text, end) === scan.LESS && (end = scan.endOfAnnotation(text, end) + 1) === 0) return;
  if (scan.codeAt(text, end) !== (bracketed ? scan.CLOSE_BRACKET : scan.SPACE)) return;
  prefix.pid = pid;
  prefix.end = scan.skipSpaces(text, end + 1);
}

function readTime(text: string, prefix: Prefix): void {
  const start = prefix.end;
  let end = scan.skipDigits(text, start);
  if (end === start) return;
  let seconds = scan.decimal(text, start, end);
  if (end === start + 2 && isSixtieths(text, end) && isSixtieths(text, end + 3)) {
    seconds = seconds * 3600 + scan.decimal(text, end + 1, end + 3) * 60 + scan.decimal(text, end + 4, end + 6);
    end += 6;
  } else if (scan.codeAt(text, end) !== scan.DOT && seconds < FIRST_EPOCH) return;
  const time = seconds * SECOND + fraction(text, end);
  if (scan.codeAt(text, end) === scan.DOT) end = scan.skipDigits(text, end + 1);
  if (scan.codeAt(text, end) !== scan.SPACE || end - start > 24) return;
  prefix.time = time;
  prefix.end = scan.skipSpaces(text, end);
}

const isSixtieths = (text: string, at: number): boolean =>
  scan.codeAt(text, at) === scan.COLON && scan.skipDigits(text, at + 1) === at + 3;

/** The whole microseconds in the `.123456789` at `at`, if one stands there. */
export function fraction(text: string, at: number): Time {
  if (scan.codeAt(text, at) !== scan.DOT) return 0;
  let value = 0;
  for (let unit = SECOND / 10; unit >= 1 && scan.isDigit(scan.codeAt(text, ++at)); unit /= 10) {
    value += unit * (text.charCodeAt(at) - scan.ZERO);
  }
  return value;
}
