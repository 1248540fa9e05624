/** Takes a log out of what carried it, where that changed every line: Docker's JSON, a mail's encoding, a hard wrap. */

/// <reference path="./libqp.d.ts" />

import { Buffer } from "node:buffer";
import { decode as decodeQuotedPrintable } from "libqp";
import { nameFromBytes, nameToBytes } from "../../../kernel/mod.ts";
import { attempt } from "../../io/file-errors.ts";
import type { Notes } from "../../log/source.ts";
import { hardWrapIn } from "./hard-wrap.ts";
import { type Envelope, Opener } from "./opener.ts";

const HEAD_LINES = 200;

function dockerRecord(line: string): string | undefined {
  const log: unknown = line[0] === "{" ? attempt(() => JSON.parse(line).log) : undefined;
  return typeof log === "string" ? log : undefined;
}

/** Docker cuts a line of over 16 KiB into records, and only the last has the newline. */
const DOCKER: Envelope = {
  unpack: (line) => dockerRecord(line) ?? `${line}\n`,
  addition: (_, last, next) => last.endsWith("\n") ? undefined : next,
  decode: (text) => text.trimEnd(),
};

const QUOTED_PRINTABLE: Envelope = {
  addition: (_, last, next) => last.trimEnd().endsWith("=") ? `\n${next}` : undefined,
  decode: (text) => nameFromBytes(decodeQuotedPrintable(Buffer.from(nameToBytes(text)))).trimEnd(),
};

const count = (lines: string[], pattern: RegExp): number => lines.filter((line) => pattern.test(line)).length;

/** The first line of `--relative-timestamps=s`, whose whole seconds look like pids and order nothing. */
const FIRST_SECOND = /^(?:\d+\S* +|\[pid [^\]]+\] )? {5}0 [a-z[]/;
const WHOLE_SECONDS: Envelope = {
  addition: () => undefined,
  decode: (text) => text.replace(/^(\d+(?:<[^>]*>)? +|\[pid [^\]]+\] +| +)\d+ (?=[a-z_[<+-])/, "$1").trimStart(),
};

/** `--secontext` puts an SELinux context before the call, and after each path and descriptor. */
const FIRST_CONTEXT = /^[^"(]{0,80}\[[\w:.,!-]{1,200}_t\b[\w:.,!-]{0,200}\] +\w+\(/;
const CONTEXTS: Envelope = {
  addition: () => undefined,
  decode: (text) => text.replace(/("(?:\\.|[^"\\])*"?)| \[(?=[\w:.,!-]{1,200}_t\b)[\w:.,!-]+\]/g, "$1"),
};

/** Outermost first. Each tells from the first lines whether it is there. */
const FINDERS: ((head: string[], warn: (warning: string) => void) => Envelope | false | undefined)[] = [
  (head) => head.some((line) => dockerRecord(line) !== undefined) && !count(head, /^[^{]*\) += /) && DOCKER,
  (head) => count(head, /(?:^|\s)=3D(?: |=|$)/) > count(head, /\)\s+= /) && QUOTED_PRINTABLE,
  hardWrapIn,
  (head) => count(head.slice(0, 5), FIRST_SECOND) > 0 && WHOLE_SECONDS,
  (head) => count(head, FIRST_CONTEXT) > 0 && CONTEXTS,
];

/** The same lines under the same numbers. A `live` log is judged by its first batch, and any other by its first lines. */
export async function* withoutEnvelopes(
  batches: AsyncIterable<string[]>,
  { name, notes }: { name: string; notes: Notes },
  live: boolean,
): AsyncGenerator<string[]> {
  let openers: Opener[] | undefined, head: string[] = [];
  const opened = (lines: string[], isLast: boolean): string[] => {
    if (openers) return openers.reduce((lines, opener) => opener.take(lines, isLast), lines);
    openers = [];
    for (const find of FINDERS) {
      const envelope = find(lines.slice(0, HEAD_LINES * 5), (warning) => notes.warnings.push(`${name}: ${warning}`));
      if (envelope) lines = openers[openers.push(new Opener(envelope)) - 1].take(lines, isLast);
    }
    return lines;
  };
  for await (const lines of batches) {
    if (openers || live) yield opened(lines, false);
    else if ((head = head.concat(lines)).length >= HEAD_LINES) yield opened(head.splice(0), false);
  }
  yield opened(head, true);
}
