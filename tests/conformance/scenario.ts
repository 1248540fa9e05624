/** A sequence with the real kernel's answers, as a scenario. The final tree follows in comments. */

import { parseCall } from "./calls.ts";
import { printOutcome, printTree } from "./compare.ts";

const TREE = "#= ";

export function printScenario(preamble, calls, real) {
  return [
    `# The results and the final tree are those of Linux ${Deno.osRelease().split("-")[0]}, on tmpfs.`,
    ...preamble,
    ...calls.map((call, index) => printOutcome(call, real.outcomes[index])),
    ...printTree(real.tree).map((line) => TREE + line),
  ].join("\n") + "\n";
}

export const treeIn = (scenario) =>
  scenario.split("\n").filter((line) => line.startsWith(TREE)).map((line) => line.slice(TREE.length));

/** The calls of a scenario, less those of the preamble. */
export function callsIn(scenario, preamble) {
  const lines = scenario.split("\n").map((line) => line.trim());
  const calls = lines.filter((line) => /^[^#%]/.test(line));
  while (preamble.includes(calls[0])) calls.shift();
  return calls.map(parseCall);
}
