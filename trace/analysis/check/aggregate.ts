/** Groups reports in bounded memory. One `chmod -R` is one finding, however many files it reaches. */

import type { Report } from "./detector.ts";

/** How many findings of a kind one process, and all together, may have before they are only counted. */
const MAX_PER_PROCESS = 3;
const MAX_PER_KIND = 50;
const MAX_OTHERS = 20;
const MAX_KEYS = 10_000;

export interface ReportGroup {
  first: Report;
  count: number;
  others: string[];
  keys: Set<string>;
}

function absorb(into: ReportGroup, { path, module }: Report, keys: Iterable<string>): void {
  const name = path ?? module!;
  into.count++;
  for (const key of keys) if (into.keys.size < MAX_KEYS) into.keys.add(key);
  if (into.others.length < MAX_OTHERS && name !== into.first.path && !into.others.includes(name)) {
    into.others.push(name);
  }
}

export class Aggregator {
  readonly #kinds = new Map<string, ReportGroup[]>();

  add(report: Report, keys: string[] = []): void {
    const key = `${report.kind} ${report.level}`;
    const groups = this.#kinds.get(key) ?? [];
    const [oldest, ...siblings] = groups.filter(({ first }) => first.pid === report.pid);
    if (oldest && (oldest.count > 1 || siblings.length + 1 === MAX_PER_PROCESS)) {
      for (const sibling of siblings) {
        absorb(oldest, sibling.first, sibling.keys);
        oldest.count += sibling.count - 1;
        groups.splice(groups.indexOf(sibling), 1);
      }
      absorb(oldest, report, keys);
    } else if (groups.length === MAX_PER_KIND) absorb(groups.at(-1)!, report, keys);
    else groups.push({ first: report, count: 1, others: [], keys: new Set(keys) });
    this.#kinds.set(key, groups);
  }

  groups(): ReportGroup[] {
    return [...this.#kinds.values()].flat();
  }
}
