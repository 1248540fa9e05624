/** Decoders of one raw argument. Each gives undefined for an argument of another shape. */

import { Buffer } from "node:buffer";
import { nameFromBytes, nameToBytes, SYMBOLS } from "../../kernel/mod.ts";
import * as scan from "./scan.ts";

const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", v: "\v", f: "\f", a: "\x07", b: "\b", e: "\x1b" };
const PRINTED: Record<number, string> = { 9: "\\t", 10: "\\n", 11: "\\v", 12: "\\f", 13: "\\r", 34: '\\"', 92: "\\\\" };
const NOT_ASCII = /[\x80-\uffff]/;
const NEEDS_ESCAPE = /[^ !#-[\]-~]/;

/** The text of `"a\n"`, or of `"abc"...`, which strace cut short. */
export function unquote(arg: string): { text: string; truncated: boolean } | undefined {
  if (scan.codeAt(arg, 0) !== scan.QUOTE) return undefined;
  const end = scan.endOfString(arg, 0);
  if (end < 0) return undefined;
  return { text: unescape(arg.slice(1, end)), truncated: scan.codeAt(arg, end + 1) === scan.DOT };
}

function unescape(escaped: string): string {
  if (!escaped.includes("\\")) return scan.detached(escaped);
  const bytes = (NOT_ASCII.test(escaped) ? Buffer.from(nameToBytes(escaped)).toString("latin1") : escaped).replace(
    /\\(?:([0-3][0-7]{2}|[0-7]{1,2})|x([\da-fA-F]{1,2})|([^]))/g,
    (_, octal?: string, hex?: string, other = "") =>
      other ? ESCAPES[other] ?? other : String.fromCharCode(octal ? parseInt(octal, 8) : parseInt(hex!, 16)),
  );
  return NOT_ASCII.test(bytes) ? nameFromBytes(Buffer.from(bytes, "latin1")) : scan.detached(bytes);
}

/** A string as strace prints it, quotes included. */
export function quote(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return `"${text}"`;
  const bytes = nameToBytes(text);
  let quoted = "";
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte in PRINTED) quoted += PRINTED[byte];
    else if (byte >= scan.SPACE && byte < 127) quoted += String.fromCharCode(byte);
    else {
      const octalDigitFollows = bytes[at + 1] >= scan.ZERO && bytes[at + 1] < scan.ZERO + 8;
      quoted += "\\" + byte.toString(8).padStart(octalDigitFollows ? 3 : 1, "0");
    }
  }
  return `"${quoted}"`;
}

type Unquoted = NonNullable<ReturnType<typeof unquote>>;

const BEFORE_ADDRESS = /(?:sun_path=@?|inet_addr\(|AF_INET6, )$/;

/** A value with each of its strings changed. The parts of socket addresses, and what -y adds, are names. */
export function mapText(
  arg: string,
  mapString: (text: Unquoted) => Unquoted,
  mapName: (name: string) => string,
): string {
  let result = "", done = 0;
  for (let at = 0; at < arg.length; at++) {
    const isString = arg.charCodeAt(at) === scan.QUOTE;
    if (!isString && !(arg.charCodeAt(at) === scan.LESS && scan.opensAnnotation(arg, at))) continue;
    const closer = isString ? scan.endOfString(arg, at) : scan.endOfAnnotation(arg, at);
    // A string that never ends may hold anything.
    if (closer < 0 && isString) return `${result}${arg.slice(done, at)}""...`;
    if (closer < 0) continue;
    const old = isString ? unquote(arg.slice(at, closer + 2))! : undefined, end = closer + (old?.truncated ? 4 : 1);
    let piece = arg.slice(at, end);
    if (!old) piece = `<${mapName(piece.slice(1, -1))}>`;
    else {
      const isName = BEFORE_ADDRESS.test(arg.slice(Math.max(0, at - 12), at));
      const { text, truncated } = isName ? { ...old, text: mapName(old.text) } : mapString(old);
      if (text !== old.text || truncated !== old.truncated) piece = quote(text) + (truncated ? "..." : "");
    }
    result += arg.slice(done, at) + piece;
    at = (done = end) - 1;
  }
  return result + arg.slice(done);
}

const SMALL_DECIMAL = /^(?:0|-?[1-9]\d{0,17})$/;
const DIGITS = /^(?:0x[\da-f]{1,16}|0[0-7]{0,22}|[1-9]\d{0,19})$/i;
const NUMBER = /^(-?)(?:(0[xX][\da-fA-F]+|[1-9]\d*)|(0[0-7]*)|NULL)(?:\*(\d+))?(?:$| *\/\*|<(?!<))/;

/** The value of `12`, `0644`, `0x1f`, `-1`, `NULL` or `8192*1024`, whatever comment or annotation follows. */
export function parseNumber(arg: string): number | undefined {
  const end = scan.skipDigits(arg, 0);
  if (end === arg.length && end > 0 && end < 16 && (end === 1 || arg.charCodeAt(0) !== scan.ZERO)) {
    return scan.decimal(arg, 0, end);
  }
  const match = end > 0 || arg.startsWith("-") || arg.startsWith("NULL") ? NUMBER.exec(arg) : null;
  if (!match) return undefined;
  const [, minus, plain, octal, factor = "1"] = match;
  const value = (plain ? Number(plain) : octal ? parseInt(octal, 8) : 0) * Number(factor);
  return minus ? 0 - value : value;
}

/** All 64 bits of a number, flags or `makedev(1, 3)`. Undefined if the number behind any name in it is unknown. */
export function parseInteger(arg: string): bigint | undefined {
  const plain = SMALL_DECIMAL.test(arg) ? BigInt(arg) : SYMBOLS.get(arg);
  if (plain !== undefined) return plain;
  const device = /^makedev\((\w+), (\w+)\)/.exec(arg);
  if (device) return deviceNumber(parseInteger(device[1]) ?? 0n, parseInteger(device[2]) ?? 0n);
  let value = 0n;
  for (const term of arg.replace(/ *(?:\/\*| or |(?<!<)<(?!<))[^]*/, "").split("|")) {
    const [, minus, atom = "", factor = "1"] = /^(-?)(\w+)(?:\*(\d+))?$/.exec(term) ?? [];
    const bits = SYMBOLS.get(atom) ?? (DIGITS.test(atom) ? BigInt(atom.replace(/^0(?=\d)/, "0o")) : undefined);
    if (bits === undefined || bits >= 1n << 64n) return undefined;
    value |= bits * BigInt(minus + factor);
  }
  return value;
}

/** Mirrors Linux's new_encode_dev. */
const deviceNumber = (major: bigint, minor: bigint): bigint => minor & 0xffn | major << 8n | (minor & ~0xffn) << 12n;

/** What -y says of a descriptor: `/a/b` for `3</a/b>`. An unlinked file's path ends in " (deleted)". */
export function annotation(arg: string): string | undefined {
  const start = arg.indexOf("<");
  if (start < 0 || !scan.opensAnnotation(arg, start) || !/^[-\w]/.test(arg)) return undefined;
  const end = scan.endOfAnnotation(arg, start);
  if (end < 0) return undefined;
  const text = unescape(arg.slice(start + 1, end).replace(/<(?:char|block) \d+:\d+[^<]*$/, ""));
  return /^ ?\(deleted\)/.test(arg.slice(end + 1)) ? `${text} (deleted)` : text;
}

/** The top-level fields of `{a=1, b={c=2}, ...}`, with their values as written. */
export function parseStruct(arg: string): Record<string, string> | undefined {
  const items = structItems(arg);
  if (!items) return undefined;
  const fields: Record<string, string> = {};
  for (const item of items) {
    const end = scan.skipWord(item, 0);
    if (end > 0 && scan.codeAt(item, end) === scan.EQUALS) fields[item.slice(0, end)] = item.slice(end + 1);
  }
  return fields;
}

/** The same as written, `a=1`, for a reader that wants only a few. */
export const structItems = (arg: string): string[] | undefined => itemsOf(arg, scan.OPEN_BRACE, scan.CLOSE_BRACE);

/** Empty if there is no such field. */
export function fieldAmong(items: readonly string[], name: string): string {
  for (const item of items) {
    if (scan.codeAt(item, name.length) === scan.EQUALS && item.startsWith(name)) return item.slice(name.length + 1);
  }
  return "";
}

/** The elements of `[1, "a", ...]` as written, a closing `...` included. */
export const parseArray = (arg: string): string[] | undefined => itemsOf(arg, scan.OPEN_BRACKET, scan.CLOSE_BRACKET);

function itemsOf(arg: string, opener: number, closer: number): string[] | undefined {
  if (scan.codeAt(arg, 0) !== opener) return undefined;
  const items: string[] = [];
  const end = scan.splitList(arg, 1, arg.length, closer, items);
  return end < 0 || end === arg.length ? undefined : items;
}
