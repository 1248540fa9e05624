/** The playground's scenarios: tried as they are typed, and run for the replay. */

import { memoryTrace } from "../../trace/index/stored-source.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { compareProfiles, type ProfileComparison } from "../../trace/emulator/scenario/compare.ts";
import { runScenario, scenarioSource } from "../../trace/emulator/scenario/run.ts";
import type { Trace } from "../../trace/index/trace.ts";

export interface ScenarioCheck {
  /** A mistake is an error; an expectation that is not met is a warning. */
  problems: { line: number; message: string; severity: "error" | "warning" }[];
  /** Both are missing after a mistake. */
  profile?: string;
  compared?: ProfileComparison;
}

const NAME = "playground";

export function tryScenario(text: string, profile?: string): ScenarioCheck {
  try {
    const { emulator, unmet } = runScenario(text, NAME, { profile });
    const problems = unmet.map((one) => ({ ...one, severity: "warning" as const }));
    return { problems, profile: emulator.state.profile.name, compared: compareProfiles(text, NAME) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { problems: [{ line: error.line ?? 1, message: error.reason, severity: "error" }] };
  }
}

export const playScenario = (text: string, name: string, profile?: string): Promise<Trace> =>
  memoryTrace(scenarioSource(text, name, profile));
