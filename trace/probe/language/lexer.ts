/** Splits a program into tokens, and does the little of C's preprocessing that scripts rely on. */

import { nameFromBytes, nameToBytes } from "../../../kernel/mod.ts";
import { refuse, type Span } from "../diagnostics.ts";
import { LIMITS } from "../limits.ts";

const PATTERNS = {
  space: /\s+|\/\/.*|\/\*[^]*?\*\//y,
  directive: /#.*/y,
  number: /\d\w*/y,
  word: /[A-Za-z_]\w*/y,
  map: /@(?:[A-Za-z_]\w*)?/y,
  variable: /\$[A-Za-z_]\w*/y,
  parameter: /\$(?:\d+|#)/y,
  string: /"(?:[^"\\\n]|\\.)*"/y,
  symbol: /(?:<<|>>|[-+*%&|^=!<>]|\/)=|<<|>>|&&|\|\||\+\+|--|->|\.\.|\/(?!\*)|[-+*%&|^~!<>=?:;,.(){}[\]]/y,
};

export interface Token extends Span {
  kind: keyof typeof PATTERNS | "end";
  text: string;
  /** The names of the macros whose bodies it came from. */
  within?: readonly Token[];
}

function tokenAt(text: string, start: number): Token {
  for (const [kind, pattern] of Object.entries(PATTERNS)) {
    pattern.lastIndex = start;
    const match = pattern.exec(text);
    if (match) return { kind: kind as Token["kind"], text: match[0], start, end: pattern.lastIndex };
  }
  const span = { start, end: start + 1 };
  if (text[start] === '"') refuse(span, "this string never ends", 'close it with " on the same line');
  if (text[start] === "/") refuse(span, "this comment never ends", "close it with */");
  const hint = "'‘’“”".includes(text[start]) ? 'strings take straight double quotes: "like this"' : undefined;
  return refuse(span, `unexpected character ${JSON.stringify(text[start])}`, hint);
}

export function tokenize(text: string): Token[] {
  const tooLong = (span: Span): never => refuse(span, `a program may have at most ${LIMITS.programSize} characters`);
  if (text.length > LIMITS.programSize) tooLong({ start: 0, end: 1 });
  const tokens: Token[] = [];
  // Scripts ask for BTF to learn whether they must include headers. They need none here.
  const macros = new Map<string, Token[]>([["BPFTRACE_HAVE_BTF", []]]);
  const conditions: boolean[] = [];
  let expanded = 0;

  function expand(token: Token): Token[] {
    const body = token.kind === "word" ? macros.get(token.text) : undefined;
    if (!body) return [token];
    if ((expanded += body.length) > LIMITS.programSize) tooLong(token);
    return body.map((part) => ({ ...part, start: token.start, end: token.end }));
  }

  function obey(directive: Token): void {
    const [head, command, name] = /^#\s*(!|\w*)\s*(\w*)/.exec(directive.text)!;
    if (command === "ifdef" || command === "ifndef") conditions.push(macros.has(name) === (command === "ifdef"));
    else if (command === "else") conditions.push(!conditions.pop());
    else if (command === "endif") conditions.pop();
    else if (command === "!" || command === "include" || conditions.includes(false)) return;
    else if (command === "define" && directive.text[head.length] !== "(") {
      const body: Token[] = [], line = text.slice(0, directive.end);
      for (let at = directive.start + head.length; at < directive.end;) {
        const token = tokenAt(line, at);
        if (token.kind !== "space") { for (const part of expand(token)) body.push(part); }
        at = token.end;
      }
      macros.set(name, body);
    } else {
      refuse(directive, "unsupported directive", "#include, #ifdef, #ifndef and #define NAME VALUE work; // comments");
    }
  }

  for (let at = 0; at < text.length;) {
    const token = tokenAt(text, at);
    if (token.kind === "directive") obey(token);
    else if (token.kind !== "space" && !conditions.includes(false)) {
      for (const part of expand(token)) tokens.push(part);
    }
    at = token.end;
  }
  const end = text.trimEnd().length;
  return [...tokens, { kind: "end", text: "", start: end, end }];
}

const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", '"': '"', "\\": "\\" };

/** The value of a string token. As in C, it ends at a zero byte. */
export function stringValue(token: Token): string {
  const bytes = token.text.slice(1, -1).split(/(\\(?:[0-7]{1,3}|[xX][\da-fA-F]{1,2}|.))/).flatMap((part, index) => {
    if (index % 2 === 0) return [...nameToBytes(part)];
    const code = ESCAPES[part[1]]?.charCodeAt(0) ??
      (/x/i.test(part[1]) ? parseInt(part.slice(2), 16) : parseInt(part.slice(1), 8));
    return code <= 0xff
      ? [code]
      : refuse(token, `invalid escape ${part}`, 'these work: \\n \\t \\r \\" \\\\ \\033 \\x1b');
  });
  return nameFromBytes(Uint8Array.from(bytes)).split("\0")[0];
}

const NANOSECONDS = { ns: 1, us: 1e3, ms: 1e6, s: 1e9, m: 60e9, h: 3600e9, d: 86400e9 };

/** Reads `42`, `0x2a`, `052`, `1_000`, `1e6`, `7UL`, or a duration such as `5ms`, in nanoseconds. */
export function integerValue(text: string): bigint | undefined {
  const digits = text.replaceAll("_", "").replace(/u?l{0,2}$/i, "");
  const power = /^(\d{1,20})e(\d{1,2})$/i.exec(digits);
  const duration = /^(\d{1,20})(ns|us|ms|s|m|h|d)$/.exec(digits);
  let value: bigint | undefined;
  if (duration) value = BigInt(duration[1]) * BigInt(NANOSECONDS[duration[2] as keyof typeof NANOSECONDS]);
  else if (power) value = BigInt(power[1]) * 10n ** BigInt(power[2]);
  else if (/^0[0-7]+$/.test(digits)) value = BigInt(`0o${digits}`);
  else if (/^(0x[\da-f]+|0|[1-9]\d*)$/i.test(digits)) value = BigInt(digits);
  return value !== undefined && value < 1n << 64n ? value : undefined;
}
