/**
 * Undoes a hard wrap. A terminal breaks a line at its last column, and a mailer at the last space that fits. Neither
 * says so: each is tried on the first lines, at the likely widths, and one is taken if it makes more of them whole.
 */

import { byteLength } from "../../../kernel/mod.ts";
import { unquote } from "../../calls/values.ts";
import { REMARK } from "../metadata.ts";
import { isSyscall } from "./calls.ts";
import { type Envelope, Opener } from "./opener.ts";
import { readPrefix } from "./prefix.ts";
import { endingOf, hasOutputInCount, lacksResult } from "./rejoin.ts";
import { restoreCharacters, unwrap } from "./sanitize.ts";
import { parseLine } from "./syntax.ts";

const MIN_WIDTH = 16, MAX_WIDTH = 1000;
/** A mailer with a proportional font breaks some lines early, at down to this share of the longest. */
const RAGGED = 0.8;
/** No prefix or result is longer. */
const EDGE = 400;

const LAST_WORDS =
  /(?:\) += (?:-?\d\w*|\?)(?:<.*>)?(?: E\w+)?(?: ?\(.*\)| \/\*.*\*\/)?(?: <[\d.]+>)?|\.\.\.>| \+\+\+| ---)$/;
/** What may be left of a line that is whole already: more of a number, a descriptor's path, a remark or a duration. */
const REST_OF_RESULT = /^(?:[\da-fxA-Z_]+(?:$|<| +(?:$|[(</E]))| *(?:[(<)]|E[A-Z]|\/\*|E?$))/;
/** strace ends a line with its own messages, wherever it is. */
const MESSAGE = /Process \d+ (?:at|de)tached$/;
/** strace prints no plain word as an argument, but a program's output may land among them. */
const PLAIN_WORD = /^[a-zA-Z][a-z]+(?:$|[ :.!])/;

const bare = (text: string): string => unwrap(restoreCharacters(text)).text;

const hasLastWords = (text: string): boolean => LAST_WORDS.test(restoreCharacters(text.slice(-EDGE)));

function isWhole(text: string): boolean {
  if (!hasLastWords(text)) return false;
  const entry = parseLine(bare(text), 0);
  if (!entry || lacksResult(entry) || hasOutputInCount(entry)) return false;
  if (!("args" in entry)) return true;
  const data = entry.kind !== "resumed" && entry.name === "write" ? unquote(entry.args[1] ?? "") : undefined;
  // The output of `echo 42` lands right after the count, and looks like more of it.
  if (data && !data.truncated && byteLength(data.text) * 10 < Number(entry.args[2])) return false;
  return !entry.args.some((arg) => PLAIN_WORD.test(arg));
}

/** Whether strace starts a line so. If `mayBeCut`, it is enough that it could, once the rest is added. */
function starts(line: string, mayBeCut = false): boolean {
  const text = `${bare(line.slice(0, EDGE))} `, { pid, time, end } = readPrefix(text), body = text.slice(end);
  if (/^(?:<\.\.\. |\+\+\+ [eks]|--- (?:SIG|stop))/.test(body) || isSyscall(/^\w+(?=\()/.exec(body)?.[0] ?? "")) {
    return true;
  }
  return mayBeCut &&
    (text.startsWith("[pid ") || ((pid ?? time) !== undefined && /^(?:[\w:.]*|[<+-][.+-]*) ?$/.test(body)));
}

const endsInString = (text: string): boolean => text.replace(/\\.|[^"\\]+/g, "").replace("\\", "").length % 2 === 1;

/** What stood between two lines, if the first was broken because it was full. */
type Joint = (last: string, next: string, width: number) => string | undefined;

/** A copy from a terminal loses the spaces at the end of a row: one as a rule, and many before a result. */
const terminal: Joint = (last, next, width) => {
  const lost = width - last.length;
  return lost >= 0 && (lost <= 2 || /^ *= /.test(next)) ? " ".repeat(lost) : undefined;
};

const mailer: Joint = (last, next, width) => {
  const word = last.endsWith(" ") ? /^ *\S*/.exec(next)![0] : /^\S*/.exec(next)![0];
  const isAtResult = next.startsWith("=") || / =(?: -1)? ?$/.test(last);
  // An early break between capitals is more likely inside a constant than at a space.
  const room = /[A-Z_|]$/.test(last) && /^[A-Z_|]/.test(next) ? width : width * RAGGED;
  if (!word || (last.length + 2 + word.length <= room && !isAtResult)) return undefined;
  const isLongWord = last.length === width && last.length - last.lastIndexOf(" ") - 1 + word.length > width;
  return /(?: |\w-)$/.test(last) || (isLongWord && !last.endsWith(",")) ? "" : " ";
};

/** `margin` starts every line, as the `> ` of a reply does. */
function wrapped(joint: Joint, width: number, margin: string): Envelope {
  return {
    addition(text, last, line) {
      if (!line.startsWith(margin) || line === margin || MESSAGE.test(last)) return undefined;
      const next = line.slice(margin.length), between = joint(last.slice(margin.length), next, width - margin.length);
      if (between === undefined) return undefined;
      const isFull = joint === terminal && between === "";
      // A terminal leaves no pid alone on a short line, so there digits are the rest of a result.
      const isStart = starts(next, joint === mailer || line.length >= width - 1);
      const goesOn = isWhole(text)
        ? !isStart && REST_OF_RESULT.test(next)
        : starts(text, true)
        ? (isFull && !hasLastWords(text)) || !starts(next) || !starts(text) || endsInString(text)
        : isFull && !isStart;
      return goesOn ? between + next : undefined;
    },
  };
}

/** How much of the lines is in whole ones. */
const scoreOf = (lines: readonly string[], margin: string): number =>
  lines.reduce((sum, line) => isWhole(line) ? sum + line.slice(margin.length).replaceAll(" ", "").length : sum, 0);

function marginOf(lines: readonly string[]): string {
  let margin = /^[> ]{0,20}/.exec(lines[0])![0];
  while (!lines.every((line) => line.startsWith(margin))) margin = margin.slice(0, -1);
  return margin;
}

/** The longest line, but for a word that a mailer let run over; and the commonest length, in case prose is longer. */
function widthsOf(lines: readonly string[], margin: string): Set<number> {
  const broken = lines.filter((line) => !isWhole(line)).map(({ length }) => length), counts = new Map<number, number>();
  for (const length of broken) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [commonest, times] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  const longest = (some: readonly string[]) => Math.max(0, ...some.map(({ length }) => length));
  const first = longest(lines.filter((line) => starts(line, true)));
  const widths = [longest(lines.filter((line) => line.includes(" ", margin.length))), first];
  return new Set(times > 1 && commonest >= first ? [commonest, ...widths] : widths);
}

export function hardWrapIn(head: string[], warn: (warning: string) => void): Envelope | undefined {
  const from = head.findIndex((line) => starts(line, true));
  if (from < 0 || head.some((line) => line.startsWith(REMARK))) return undefined;
  // Digits at the very end are as likely a pid that was cut off as the rest of a result.
  const log = head.slice(from, /^\d+(?: [^(<]*)?$/.test(head.at(-1)!) ? -1 : undefined);
  const to = log.findLastIndex((line) => endingOf(line) >= 0 || starts(line));
  const lines = log.slice(0, to < 0 ? undefined : to + 1).filter((line) => /[^> ]/.test(line));
  if (lines.some((line) => line.length > MAX_WIDTH && starts(line))) return undefined;
  if (log.every((line) => line === "" || isWhole(line))) return undefined;
  const margin = marginOf(lines);
  let best: Envelope | undefined, bestScore = scoreOf(log, margin), doubtful = -1;
  // The first wins a tie. A terminal puts the space that follows a comma on the next line.
  const afterCommas = lines.filter((_, at) => lines[at - 1]?.endsWith(","));
  const dropsSpaces = afterCommas.length > 0 && afterCommas.every((line) => line[margin.length] !== " ");
  for (const joint of dropsSpaces ? [mailer, terminal] : [terminal, mailer]) {
    for (const width of widthsOf(lines, margin)) {
      if (width < MIN_WIDTH) continue;
      const envelope = wrapped(joint, width, margin), score = scoreOf(new Opener(envelope).take(log, true), margin);
      if (score <= bestScore) continue;
      [best, bestScore] = [envelope, score];
      const full = log.filter(({ length }) => length === width);
      doubtful = joint === terminal && full.length === 1 && endsInString(full[0]) ? head.indexOf(full[0]) : -1;
    }
  }
  if (doubtful >= 0) {
    warn(`line ${doubtful + 1} is wrapped inside a string; if a mailer did that, a space is lost there`);
  }
  return best;
}
