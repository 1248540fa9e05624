/** Pairs the programs of two runs. */

import { baseName } from "../../../text/paths.ts";
import type { Normalizer } from "./normalize.ts";
import type { Execution, RunSummary } from "./summarize.ts";

type MatchKey = (exec: Execution, partnerOfParent: Execution | undefined) => string | undefined;

/** The partner in the good run of each execution of the bad one that has one. Keys go from strict to loose. */
export function align(good: RunSummary, bad: RunSummary, normalizer: Normalizer): Map<Execution, Execution> {
  const normalize = normalizer.path;
  const command = ({ name, argv }: Execution) => [name, ...argv.map(normalize)].join(" ");
  const keys: MatchKey[] = [
    (exec) => `${normalize(baseName(exec.directory ?? ""))} ${normalizer.command(exec)}`,
    normalizer.command,
    (exec) => `${normalize(baseName(exec.directory ?? ""))} ${command(exec)}`,
    command,
    ({ name, argv }) => [name, ...argv.map((arg) => normalize(baseName(arg)))].join(" "),
    ({ name }, parent) => parent && `${name} ${parent.seq}`,
    ({ name }) => name,
    // The commands that were traced correspond, even if one is `./job` and the other `sh job`.
    (exec) => exec.parent?.name === "" && exec.parent.actions.length <= 1 ? "first" : undefined,
  ];
  const partners = new Map<Execution, Execution>();
  for (const keyOf of keys) {
    const taken = new Set(partners.values());
    const free = good.execs.filter((exec) => !taken.has(exec)).reverse();
    const waiting = Map.groupBy(free, (exec) => keyOf(exec, exec.parent));
    waiting.delete(undefined);
    for (const exec of bad.execs) {
      const partner = partners.has(exec) ? undefined : waiting.get(keyOf(exec, partners.get(exec.parent!)))?.pop();
      if (partner) partners.set(exec, partner);
    }
  }
  return partners;
}
