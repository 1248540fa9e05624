/** Undoes what terminals, mail, Markdown, HTML, grep and log collectors do to a line. */

import { stripVTControlCharacters } from "node:util";
import { decodeHTMLStrict } from "entities/decode";
import { isSyscall } from "./calls.ts";
import { readPrefix } from "./prefix.ts";

/** Colour as `cat -v` shows it, and characters that take no room. */
const INVISIBLE = /\^\[\[[\d;]{0,40}[mK]|[\0\ufeff\u200b]+/g;
const HTML_TAGS = /^(?:<(?:pre|code|p)>)+|(?:<br ?\/?>|<\/(?:pre|code|p)>){1,4}$/g;
const MARKDOWN_ESCAPE = /\\([\\_*[\]<>|(){}#+.!~=`&-])/g;

export const hasEntities = (text: string): boolean => /&(?:quot|lt|gt|amp|apos|nbsp|#\w+);/.test(text);

/** The characters that strace wrote. It writes only ASCII, and no tab, so nothing of its own is lost. */
export function restoreCharacters(text: string, tab = " "): string {
  text = stripVTControlCharacters(text).replace(INVISIBLE, "").trimEnd().replace(HTML_TAGS, "");
  if (hasEntities(text)) text = decodeHTMLStrict(text);
  if (text.includes("\\") && /\\[_*[\]<>|(=+#-]/.test(text.replaceAll("\\\\", ""))) {
    text = text.replace(MARKDOWN_ESCAPE, "$1");
  }
  if (!/[^ -~]/.test(text)) return text;
  if (!text.includes('"')) text = text.replace(/[“”„]/g, '"');
  return text.replace(/^( +\d+)\t/, "$1:").replaceAll("\t", tab).replaceAll("\u00a0", " ").replaceAll("…", "...")
    .replace(/— (?=SIG)/, "--- ").replace(/(?<=[})] )—$/, "---");
}

const FOREIGN_PREFIX = new RegExp(
  "^ *(?:" + [
    /> ?|[-+*] /, // quoted, or from a diff or a list
    /\[?\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d[.,\d]*(?:Z|[+-]\d\d:?\d\d)?\]?(?: std(?:out|err) F)?(?: |$)/, // CI
    /(?:\S{3,4} +\d+ [\d:.]{8,15} )?[\w.-]+ [\w.@-]+\[\d+\]:(?: |$)/, // the journal
    /\[[\d:. ]+\] |#\d+ [\d.]+ |[\w.-]+ +\| /, // dmesg, docker build, docker compose
    /(?:([\w./@+~-]*?[a-zA-Z][\w./@+~-]*?)[:-])?(\d+)[:-]/, // grep -n, cat -n
    /([\w./@+~-]+):/, // grep over several files
  ].map((pattern) => pattern.source).join("|") + ")",
);
const BODY = /[a-zA-Z_]\w*\(|<\.\.\. |\+\+\+ |--- /y;
const MAX_PREFIXES = 6;
const MAX_PREFIX_LENGTH = 200;

export interface Unwrapped {
  text: string;
  /** Whether `text` starts as strace's lines do. */
  starts: boolean;
  /** What grep put in front. */
  file?: string;
  number?: number;
}

/** Takes known prefixes off a line until strace's own text begins. */
export function unwrap(text: string): Unwrapped {
  const line: Unwrapped = { text, starts: false };
  for (let count = 0; count <= MAX_PREFIXES; count++) {
    BODY.lastIndex = readPrefix(line.text).end;
    if ((line.starts = BODY.test(line.text))) break;
    const match = FOREIGN_PREFIX.exec(line.text.slice(0, MAX_PREFIX_LENGTH));
    if (!match) break;
    line.file ??= match[1] ?? match[3];
    if (match[2]) line.number ??= Number(match[2]);
    line.text = line.text.slice(match[0].length);
  }
  return line;
}

const START = /<\.\.\. \w+ resumed>|\+\+\+ (?:exited|killed|superseded) |--- SIG|\b([a-z_]\w{0,40})\(/g;
const STRACE_PREFIX =
  /(?:\[pid +\d+(?:<[^>]*>)?\] +|(?<![\w.]|\d[:-])\d+(?:<[^>]*>)? +)(?:\d+[:.][\d:.]+ +)?(?:\[[ \w?]+\] +)*$/;

/** strace's text behind something unknown: prose, a strange prefix, or output that lacked its newline. */
export function findStart(text: string): string | undefined {
  for (const match of text.matchAll(START)) {
    if (match[1] && !isSyscall(match[1])) continue;
    const prefix = STRACE_PREFIX.exec(text.slice(Math.max(0, match.index - 100), match.index))?.[0] ?? "";
    return prefix + text.slice(match.index);
  }
}

const ELISION =
  /^(?:--|[[(<]? ?(?:\.{3,}|\. \. \.|⋮) ?[\])>]?|[[(<]?(?:\.{3}|-+|8<)? ?(?:snip|cut)(?:ped)? ?(?:\.{3}|-+)?[\])>]?)$/i;
const WORDY_ELISION = /^[[(<]?\.{3}.*\.{3}[\])>]?$|^[[(<.].*\b(?:lines?|omitted|skipped|snip|truncated|repeat\w*)\b/i;

/** Whether a line stands for dropped lines: `...`, `[snip]`, `(200 more lines)`, or grep's `--`. */
export const isElision = (text: string): boolean =>
  text.length < 100 && (ELISION.test(text) || WORDY_ELISION.test(text));

export const isPrompt = (text: string): boolean =>
  /^(?:\$|\[?[\w.-]+@[^$#]{1,100}[$#]|[/~]\S{0,100} [$#])(?: |$)/.test(text);

export const isFence = (text: string): boolean => /^(?:```|~~~|\{(?:code|noformat)\b|\[\/?code\])/.test(text);
