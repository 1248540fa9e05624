/** Groups reports in bounded memory. One `chmod -R` is one finding, however many files it reaches. */

import type { Report } from "./detector.ts";

/** How many findings of a kind one process, and all together, may have before they are only counted. */
const MAX_PER_PROCESS = 3;
const MAX_PER_KIND = 50;
const MAX_OTHERS = 20;

export interface ReportGroup {
  first: Report;
  count: number;
  others: string[];
}

function absorb(into: ReportGroup, { path, module }: Report): void {
  const name = path ?? module!;
  into.count++;
  if (into.others.length < MAX_OTHERS && name !== into.first.path && !into.others.includes(name)) {
    into.others.push(name);
  }
}

export class Aggregator {
  readonly #kinds = new Map<string, ReportGroup[]>();

  add(report: Report): void {
    const key = `${report.kind} ${report.level}`;
    const groups = this.#kinds.get(key) ?? [];
    const [oldest, ...siblings] = groups.filter(({ first }) => first.pid === report.pid);
    if (oldest && (oldest.count > 1 || siblings.length + 1 === MAX_PER_PROCESS)) {
      for (const sibling of siblings) {
        absorb(oldest, sibling.first);
        oldest.count += sibling.count - 1;
        groups.splice(groups.indexOf(sibling), 1);
      }
      absorb(oldest, report);
    } else if (groups.length === MAX_PER_KIND) absorb(groups.at(-1)!, report);
    else groups.push({ first: report, count: 1, others: [] });
    this.#kinds.set(key, groups);
  }

  groups(): ReportGroup[] {
    return [...this.#kinds.values()].flat();
  }
}
