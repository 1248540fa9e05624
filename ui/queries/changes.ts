/** What changed between two events. */

import type { Seq } from "../../kernel/mod.ts";
import { type Change, changesBetween } from "../../trace/analysis/diff/diff.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { memoized } from "../server/memo.ts";
import { plainLabel } from "./labels.ts";

const MAX_CHANGES = 2000;

const plain = (value: string | null): string | null => value && plainLabel(value);

export function changesOf(trace: Trace, from: Seq, to: Seq, only?: string): { changes: Change[]; total: number } {
  const all = memoized(trace, `changes ${from} ${to}`, () => changesBetween(trace, from, to), 0);
  const wanted = all.filter(({ kind }) => !only || kind === only);
  const changes = wanted.slice(0, MAX_CHANGES).map((change) => ({
    ...change,
    fields: change.fields.map(({ name, from, to }) => ({ name, from: plain(from), to: plain(to) })),
  }));
  return { changes, total: wanted.length };
}
