/** Reads a request's query. */

import { type Verdict, VERDICTS } from "../../kernel/mod.ts";
import { InputError } from "../../trace/io/input-error.ts";
import type { Trace } from "../../trace/index/trace.ts";
import type { StartingFacts } from "../../trace/import/starting-facts.ts";
import { notANumber, wholeNumber } from "../queries/numbers.ts";
import type { Span } from "../queries/span.ts";
import type { Search } from "../queries/rows.ts";

function refuse(message: string): never {
  throw new InputError(message);
}

const numberIn = (name: string, text: string): number => wholeNumber(text) ?? refuse(notANumber(name, text));

const verdictIn = (text: string): Verdict =>
  VERDICTS.find((verdict) => verdict === text.toLowerCase()) ??
    refuse(`a verdict is one of ${VERDICTS.join(", ")}, not ${JSON.stringify(text)}`);

const umaskIn = (text: string): number =>
  /^0*[0-7]{1,3}$/.test(text) ? parseInt(text, 8) : refuse(`umask must be octal, such as 022, not "${text}"`);

export class Params {
  constructor(private readonly query: URLSearchParams) {}

  text(name: string): string | undefined {
    return this.query.get(name) || undefined;
  }

  flag(name: string): boolean {
    return this.text(name) !== undefined;
  }

  list(name: string): string[] | undefined {
    const items = this.text(name)?.split(/[\s,]+/).filter(Boolean);
    return items?.length ? items : undefined;
  }

  numbers(name: string): number[] | undefined {
    return this.list(name)?.map((item) => numberIn(name, item));
  }

  number(name: string): number | undefined {
    const text = this.text(name)?.trim();
    return text ? numberIn(name, text) : undefined;
  }

  /** The nearest event that the trace has; the last by default. */
  seq(name: string, trace: Trace): number {
    return Math.min(Math.max(1, this.number(name) ?? Infinity), trace.length);
  }

  span(trace: Trace): Span {
    const from = this.seq("from", trace);
    return { from, to: Math.max(from, this.seq("to", trace)) };
  }

  facts(): StartingFacts {
    const [cwd, umask] = ["cwd", "umask"].map((name) => this.text(name)?.trim() || undefined);
    if (cwd?.startsWith("/") === false) refuse(`cwd must be an absolute path, not ${JSON.stringify(cwd)}`);
    const [uid, gid] = ["uid", "gid"].map((name) => this.number(name));
    return { cwd, uid, gid, groups: this.numbers("groups"), umask: umask === undefined ? umask : umaskIn(umask) };
  }

  search(): Search {
    return {
      text: this.text("q"),
      pid: this.numbers("pid"),
      call: this.list("call")?.map((name) => name.toLowerCase()),
      path: this.text("path"),
      errno: this.list("errno"),
      failed: this.flag("failed") || undefined,
      verdict: this.list("verdict")?.map(verdictIn),
      from: this.number("from"),
      to: this.number("to"),
    };
  }
}
