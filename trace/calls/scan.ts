/** Finds where the pieces of strace's notation end. Every function is one forward pass, and gives -1 if there is no end. */

export const TAB = 9, SPACE = 32, QUOTE = 34, AMPERSAND = 38, OPEN_PAREN = 40, CLOSE_PAREN = 41, STAR = 42, PLUS = 43;
export const COMMA = 44, MINUS = 45, DOT = 46, SLASH = 47, ZERO = 48, COLON = 58, LESS = 60, EQUALS = 61, GREATER = 62;
export const QUESTION = 63, OPEN_BRACKET = 91, BACKSLASH = 92, CLOSE_BRACKET = 93, OPEN_BRACE = 123, CLOSE_BRACE = 125;

/** The code at a position, or 0 past the end: reading out of range would make the engine drop its fast code. */
export const codeAt = (text: string, at: number): number => at < text.length ? text.charCodeAt(at) : 0;
export const isDigit = (code: number): boolean => code >= ZERO && code <= ZERO + 9;
const isWord = (code: number): boolean =>
  (code >= 97 && code <= 122) || code === 95 || isDigit(code) || (code >= 65 && code <= 90);

export function skipSpaces(text: string, at: number): number {
  while (codeAt(text, at) === SPACE) at++;
  return at;
}

export function skipDigits(text: string, at: number): number {
  while (isDigit(codeAt(text, at))) at++;
  return at;
}

export function skipWord(text: string, at: number): number {
  while (isWord(codeAt(text, at))) at++;
  return at;
}

export function decimal(text: string, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + (text.charCodeAt(at) - ZERO);
  return value;
}

/** Matches a sticky pattern at a position, and leaves the end of the match in its `lastIndex`. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** The closing quote of the string that opens at `at`. */
export function endOfString(text: string, at: number): number {
  while ((at = text.indexOf('"', at + 1)) > 0) {
    let before = at - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return -1;
}

/** Whether the `<` at `at` opens what -y or -Y adds to a number, and is not the shift in `1<<CAP_CHOWN`. */
export function opensAnnotation(text: string, at: number): boolean {
  const before = at > 0 ? text.charCodeAt(at - 1) : 0;
  return (isWord(before) || before === SLASH) && codeAt(text, at + 1) !== LESS;
}

/** The `>` that closes `</a/b>`, `</dev/null<char 1:3>>` or `<UNIX:[1->2,"/run/a"]>`. */
export function endOfAnnotation(text: string, at: number): number {
  const isPath = codeAt(text, at + 1) === SLASH;
  let inSocket = false;
  for (let depth = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === BACKSLASH) at++;
    else if (code === LESS) depth++;
    else if (code === GREATER) {
      if (!(inSocket && text.charCodeAt(at - 1) === MINUS) && --depth === 0) return at;
    } else if (code === OPEN_BRACKET) inSocket ||= !isPath && text.charCodeAt(at - 1) === COLON;
    else if (code === QUOTE && inSocket && (at = endOfString(text, at)) < 0) break;
  }
  return -1;
}

const ENTITY = /&(?:quot|lt|gt|amp|#\w{1,6});/y;

/**
 * Splits a list at its top-level commas into `items`, from `start` up to the bracket `closer` or else `end`, and gives
 * where it stopped. Gives -1 for what strace never prints: an open string, an HTML entity, a stray backslash.
 */
export function splitList(text: string, start: number, end: number, closer: number, items: string[]): number {
  let depth = 0;
  let at = start;
  scan: for (; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code < 128 && PLAIN[code] === 1) continue;
    switch (code) {
      case COMMA:
        if (depth > 0) break;
        items.push(trimmed(text, start, at));
        start = at + 1;
        break;
      case QUOTE:
        if ((at = endOfString(text, at)) < 0) return -1;
        break;
      case OPEN_PAREN:
      case OPEN_BRACKET:
      case OPEN_BRACE:
        depth++;
        break;
      case CLOSE_PAREN:
      case CLOSE_BRACKET:
      case CLOSE_BRACE:
        // The second half of a call may close a bracket that its first half opened.
        if (depth > 0) depth--;
        else if (code === closer) break scan;
        break;
      case LESS:
        if (opensAnnotation(text, at) && (at = endOfAnnotation(text, at)) < 0) return -1;
        break;
      case SLASH:
        if (codeAt(text, at + 1) === STAR && (at = text.indexOf("*/", at + 2) + 1) === 0) return -1;
        break;
      case AMPERSAND:
        if (matchAt(ENTITY, text, at)) return -1;
        break;
      default:
        return -1;
    }
  }
  if (at > end) return -1;
  const last = trimmed(text, start, at);
  if (last !== "") items.push(last);
  return at;
}

/** The ASCII characters that have no bearing on where an item ends. */
const PLAIN = Uint8Array.from(
  { length: 128 },
  (_, code) => (code >= SPACE || code === TAB) && !',"()[]{}</&\\'.includes(String.fromCharCode(code)) ? 1 : 0,
);

function trimmed(text: string, start: number, end: number): string {
  while (start < end && text.charCodeAt(start) <= SPACE) start++;
  while (end > start && text.charCodeAt(end - 1) <= SPACE) end--;
  return text.slice(start, end);
}

/** A copy that does not keep alive the whole chunk of input that `text` was cut from. Short cuts are copies already. */
export const detached = (text: string): string => text.length < 13 ? text : (" " + text).slice(1);
