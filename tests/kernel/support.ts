import assert from "node:assert/strict";
import { runScenario } from "../../trace/emulator/scenario/run.ts";

/** Runs a scenario, and fails on any expectation that it does not meet. */
export function expectations(text, profile) {
  const run = runScenario(text, "test", { profile });
  assert.deepEqual(run.unmet, [], `on ${run.emulator.state.profile.name}: ${JSON.stringify(run.unmet)}`);
  return run;
}

export const scenarioTest = (name, text, profile = "linux") => Deno.test(name, () => void expectations(text, profile));
