/** Reads a request's query. */

import type { Verdict } from "../../kernel/state/event.ts";
import { InputError } from "../../trace/io/input-error.ts";
import type { Trace } from "../../trace/index/trace.ts";
import type { Span } from "../queries/span.ts";
import type { Search } from "../queries/rows.ts";

export class Params {
  constructor(private readonly query: URLSearchParams) {}

  text(name: string): string | undefined {
    return this.query.get(name) || undefined;
  }

  list(name: string): string[] | undefined {
    const items = this.text(name)?.split(/[\s,]+/).filter(Boolean);
    return items?.length ? items : undefined;
  }

  numbers(name: string): number[] | undefined {
    return this.list(name)?.map((item) => {
      if (!/^\d{1,15}$/.test(item)) throw new InputError(`${name} must be a whole number, not ${JSON.stringify(item)}`);
      return Number(item);
    });
  }

  number(name: string): number | undefined {
    return this.numbers(name)?.[0];
  }

  /** The nearest event that the trace has; the last by default. */
  seq(name: string, trace: Trace): number {
    return Math.min(Math.max(1, this.number(name) ?? Infinity), trace.length);
  }

  span(trace: Trace): Span {
    const from = this.seq("from", trace);
    return { from, to: Math.max(from, this.seq("to", trace)) };
  }

  search(): Search {
    return {
      text: this.text("q"),
      pid: this.numbers("pid"),
      call: this.list("call"),
      path: this.text("path"),
      errno: this.list("errno"),
      failed: this.text("failed") === undefined ? undefined : true,
      verdict: this.list("verdict") as Verdict[] | undefined,
      from: this.number("from"),
      to: this.number("to"),
    };
  }
}
