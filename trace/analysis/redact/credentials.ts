/** Takes whatever looks like a credential out of text, and remembers it for where it turns up again by itself. */

import { CREDENTIAL_FLAGS } from "../common/habits.ts";
import { baseName } from "../../text/paths.ts";
import { knownTokensIn } from "./tokens.ts";

export const WITHHELD = "[withheld]";
/** With or without a number. */
const MARK = "[withheld";

const KEY = String.raw`(?:pass(?:w(?:or)?d|phrase|\b)|pwd|secret|token|credential|cookie|signature|\bsig\b|auth\b|` +
  String.raw`session[_-]?id|(?:api|access|private|account|license|[a-z]_)[_-]?key)s?`;
const VALUE = String.raw`(?<secret>(?<=")[^"\n]+|(?<=')[^'\n]+|[^\s"'&;,]+)`;
const CREDENTIAL_NAME = new RegExp(KEY, "i");
const CREDENTIAL_FLAG = new RegExp(String.raw`^--?[\w-]{0,40}${KEY}$`, "i");

/** Each has the part to withhold as `secret`. Every repeat is bounded or runs to a delimiter, so scans stay linear. */
const IN_NAMES = [
  // An address that is taken for a path is walked one name at a time.
  /(?:^|\/)[^\s/:@]{0,256}:(?<secret>[^\s/]{1,256})@/dg,
  new RegExp(String.raw`${KEY}=(?<secret>[^\s"'&;,/]+)`, "dgi"),
];
const IN_TEXT = [
  IN_NAMES[0],
  // strace may have cut the address before its @.
  /:\/\/[^\s/:@]{0,256}:(?!\d*$)(?<secret>[^\s/@]{1,256})$/dg,
  /\b(?:Bearer|Basic|Digest|Negotiate)\s(?<secret>(?![a-z]{1,14}\b)[\w.~+/=-]{6,})/dg,
  /\b(?:authorization|cookie):\s?(?!Bearer|Basic)(?<secret>[^\r\n"']+)/dgi,
  /-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----(?<secret>[^-]+)/dg,
  new RegExp(String.raw`${KEY}(?:[_-]\w{1,20})?\s?=\s?["']?${VALUE}`, "dgi"),
  // After a colon, a plain word is more often the rest of a sentence: `passwd: Permission denied`.
  new RegExp(String.raw`${KEY}["']?\s?:\s?(?:["']|(?=\S{1,256}$)|(?=\S{0,64}\d))${VALUE}`, "dgim"),
  new RegExp(String.raw`(?<![\w-])--[\w-]{0,40}${KEY}\s["']?(?!-)${VALUE}`, "dgi"),
  /\bIDENTIFIED BY\s["']?(?<secret>[^\s"']+)/dgi,
];
/** A variable that is set to a number or a path is left, since explanations name those. */
const ASSIGNMENT = new RegExp(String.raw`(?<![\w-])[A-Z][A-Z\d_]{1,80}=["']?(?![/$]|\d{1,5}\b)${VALUE}`, "dg");
const LONG_WORD = /(?<![\w/.+-])(?<secret>[\w+=-]{20,})/dg;

/** Shorter values would be found inside ordinary words. */
const MIN_REMEMBERED = 6, MIN_CUT = 4, MAX_REMEMBERED = 100_000;

/** Random text changes between capitals, small letters and digits far more often than words do. */
function looksRandom(word: string): boolean {
  const runs = word.match(/[A-Z]+|[a-z]+|\d+/g) ?? [];
  return /[A-Z]/.test(word) && /[a-z]/.test(word) && /\d/.test(word) && runs.length > word.length * 0.4;
}

export class Credentials {
  /** Each secret has a number, so that two names that differ only in theirs stay two names. */
  private readonly numbers = new Map<string, number>();
  /** By their first characters. */
  private readonly remembered = new Map<string, Set<string>>();

  get count(): number {
    return this.numbers.size;
  }

  /** A path or a part of one. The result depends on nothing seen earlier, so that a file keeps one name. */
  inName(name: string): string {
    if (name.length < MIN_REMEMBERED) return name;
    const rest = IN_NAMES.reduce((text, pattern) => this.replace(text, pattern), name);
    return rest.split("/").map((part) => this.withoutTokens(part)).join("/");
  }

  /** An argument or a message. `isCut` says that strace left out its end. */
  inText(text: string, isCut = false): string {
    const rest = this.withoutRemembered(this.learn(text), isCut);
    return this.replace(rest, ASSIGNMENT, () => WITHHELD);
  }

  /** Some programs take a secret as the word after a flag, or glued to one. */
  inArguments(argv: readonly string[], cut: readonly boolean[] = []): string[] {
    const programs = argv.map(baseName),
      flags = CREDENTIAL_FLAGS.filter(([name]) => programs.some((one) => name.test(one)));
    return argv.map((word, at) => {
      const before = argv[at - 1] ?? "", glued = flags.find(([, flag]) => flag.test(word.slice(0, 2)));
      const isFlagged = CREDENTIAL_FLAG.test(before) || flags.some(([, flag]) => flag.test(before));
      if (isFlagged && word[0] !== "-" && word[0] !== "/") return this.withhold(word);
      return glued && word.length > 2 ? word.slice(0, 2) + this.withhold(word.slice(2)) : this.inText(word, cut[at]);
    });
  }

  /** `NAME=VALUE`, which loses its value whatever that is. */
  inVariable(variable: string): string {
    const at = variable.indexOf("="), name = variable.slice(0, Math.max(at, 0)), value = variable.slice(at + 1);
    if (CREDENTIAL_NAME.test(name) && value[0] !== "/") this.withhold(value);
    else this.learn(value);
    return `${at < 0 ? variable : name}=${WITHHELD}`;
  }

  /** Remembers the credentials in text, and gives it without them. */
  learn(text: string): string {
    const rest = IN_TEXT.reduce((text, pattern) => this.replace(text, pattern), text);
    return this.replace(this.withoutTokens(rest), LONG_WORD, (word) => looksRandom(word) ? this.withhold(word) : word);
  }

  private withhold(secret: string): string {
    if (secret === "" || secret.startsWith(MARK)) return secret;
    if (!this.numbers.has(secret)) {
      if (this.numbers.size >= MAX_REMEMBERED) return WITHHELD;
      this.numbers.set(secret, this.numbers.size + 1);
      const start = secret.slice(0, MIN_CUT);
      if (secret.length >= MIN_REMEMBERED) {
        this.remembered.set(start, (this.remembered.get(start) ?? new Set()).add(secret));
      }
    }
    return `${MARK}-${this.numbers.get(secret)}]`;
  }

  private replace(text: string, pattern: RegExp, by = (secret: string) => this.withhold(secret)): string {
    let result = "", done = 0;
    for (const match of text.matchAll(pattern)) {
      const [start, end] = match.indices!.groups!.secret!, secret = text.slice(start, end);
      if (secret.startsWith(MARK) || secret[0] === "/" || secret[0] === "$") continue;
      result += text.slice(done, start) + by(secret);
      done = end;
    }
    return result + text.slice(done);
  }

  /** A rule for addresses reports a whole one, whose password is gone by now. */
  private withoutTokens(text: string): string {
    return knownTokensIn(text).filter((token) => !token.includes(MARK))
      .reduce((rest, token) => rest.replaceAll(token, this.withhold(token)), text);
  }

  /** A password may also be the name of a directory, which stays. */
  private withoutRemembered(text: string, isCut: boolean): string {
    let result = "", done = 0;
    for (let at = 0; this.remembered.size > 0 && at + MIN_CUT <= text.length; at++) {
      if (at < done || text[at - 1] === "/") continue;
      for (const secret of this.remembered.get(text.slice(at, at + MIN_CUT)) ?? []) {
        if (!text.startsWith(secret, at) && !(isCut && secret.startsWith(text.slice(at)))) continue;
        result += text.slice(done, at) + this.withhold(secret);
        done = at + secret.length;
        break;
      }
    }
    return result + text.slice(done);
  }
}
