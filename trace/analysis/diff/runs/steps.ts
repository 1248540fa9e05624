/** The programs that only one run starts, and those that the two runs give other arguments. */

import { partitionPoint } from "../../../index/binary-search.ts";
import type { Action } from "./actions.ts";
import { type Divergence, endOf, startOf } from "./divergence.ts";
import type { Normalizer } from "./normalize.ts";
import type { Execution, RunSummary } from "./summarize.ts";

/** An execution and those above it. */
export function* ancestry(exec: Execution | undefined): Iterable<Execution> {
  for (; exec; exec = exec.parent) yield exec;
}

/** The outermost executions that have no partner. One that only wraps another with a partner, as `sh -c` does, is none. */
function unpaired({ execs }: RunSummary, paired: Iterable<Execution>): Execution[] {
  const shared = new Set<Execution>();
  for (const exec of paired) {
    for (const up of ancestry(exec)) {
      if (shared.has(up)) break;
      shared.add(up);
    }
  }
  return execs.filter((exec) => exec.name !== "" && !shared.has(exec) && exec.parent && shared.has(exec.parent));
}

/** `partners` leads from the bad run to the good one. A command that a loop repeats more or less often is no step. */
export function* stepsOf(
  good: RunSummary,
  bad: RunSummary,
  partners: Map<Execution, Execution>,
  { command }: Normalizer,
): Iterable<Divergence> {
  const [theirs, ours] = [good, bad].map(({ execs }) => new Set(execs.map(command)));
  for (const [exec, partner] of partners) {
    if (exec.name !== partner.name || theirs.has(command(exec))) continue;
    yield { kind: "argument", weight: "step", exec, good: startOf(partner), bad: startOf(exec) };
  }
  for (const step of unpaired(bad, partners.keys())) {
    if (!theirs.has(command(step))) {
      yield { kind: "added", weight: "step", exec: step.parent!, step, bad: startOf(step) };
    }
  }

  const inBad = new Map([...partners].map(([exec, partner]) => [partner, exec]));
  const pairedChildren = Map.groupBy(good.execs.filter((exec) => inBad.has(exec)), ({ parent }) => parent);
  for (const step of unpaired(good, inBad.keys())) {
    const parent = [...ancestry(step)].find((up) => inBad.has(up));
    if (!parent || ours.has(command(step))) continue;
    const exec = inBad.get(parent)!, siblings = pairedChildren.get(step.parent) ?? [];
    const next = inBad.get(siblings[partitionPoint(siblings, ({ seq }) => seq < step.seq)]);
    const instead: Action = next ? startOf(next) : endOf(exec) ?? exec.actions.last ?? startOf(exec);
    // A program that is still running may yet come to it.
    const weight = next || exec.end ? "step" : "plain";
    yield { kind: "skipped", weight, exec, step, good: startOf(step), bad: instead };
  }
}
