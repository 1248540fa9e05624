/** Keeps suspicions in bounded memory. One `chmod -R` is one finding, however many files it reaches. */

import type { Suspicion } from "./detector.ts";

/** How many cases of a kind one process, and all together, may have before they are only counted. */
const MAX_OF_A_PROCESS = 3;
const MAX_OF_A_KIND = 50;
const MAX_OTHERS = 20;

export interface Case {
  first: Suspicion;
  count: number;
  others: string[];
}

function absorb(into: Case, { path, module }: Suspicion): void {
  const name = path ?? module!;
  into.count++;
  if (into.others.length < MAX_OTHERS && name !== into.first.path && !into.others.includes(name)) {
    into.others.push(name);
  }
}

export class Aggregator {
  readonly #kinds = new Map<string, Case[]>();

  add(suspicion: Suspicion): void {
    const key = `${suspicion.kind} ${suspicion.level}`;
    const cases = this.#kinds.get(key) ?? [];
    const [eldest, ...siblings] = cases.filter(({ first }) => first.pid === suspicion.pid);
    if (eldest && (eldest.count > 1 || siblings.length + 1 === MAX_OF_A_PROCESS)) {
      for (const sibling of siblings) {
        absorb(eldest, sibling.first);
        eldest.count += sibling.count - 1;
        cases.splice(cases.indexOf(sibling), 1);
      }
      absorb(eldest, suspicion);
    } else if (cases.length === MAX_OF_A_KIND) absorb(cases.at(-1)!, suspicion);
    else cases.push({ first: suspicion, count: 1, others: [] });
    this.#kinds.set(key, cases);
  }

  cases(): Case[] {
    return [...this.#kinds.values()].flat();
  }
}
