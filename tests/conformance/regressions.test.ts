/** Sequences on which the model once differed from the real kernel, with that kernel's answers. They need no privilege. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { runScenario } from "../../trace/emulator/scenario/run.ts";
import { fixture } from "../support.ts";
import { printTree } from "./compare.ts";
import { treeOf } from "./model.ts";
import { treeIn } from "./scenario.ts";

for (const name of readdirSync(fixture("conformance"))) {
  Deno.test(`the model agrees with the real kernel on ${name}`, () => {
    const scenario = readFileSync(fixture("conformance", name), "utf8");
    const { emulator, unmet } = runScenario(scenario, name);
    assert.deepEqual(unmet, []);
    assert.deepEqual(printTree(treeOf(emulator.state)), treeIn(scenario));
  });
}
