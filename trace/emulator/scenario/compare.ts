/** One scenario on every profile, side by side. */

import { type CallEvent, octal, PROFILES } from "../../../kernel/mod.ts";
import { InputError } from "../../io/input-error.ts";
import { parseScenario } from "../../formats/scenario/parse.ts";
import { parseDirective } from "./directives.ts";
import { runScenario } from "./run.ts";

export interface ComparedCall {
  line: number;
  pid: number;
  /** As written, without its result. */
  call: string;
  /** By profile: a number, an errno, `asleep` or `not run`, after `waits, ` if the call slept on the way. */
  results: Record<string, string>;
  differs: boolean;
}

export interface ProfileComparison {
  profiles: string[];
  rows: ComparedCall[];
}

const NOT_RUN = "not run";

function outcomeOf({ errno, ret, blocked, wokenBy, output }: CallEvent): string {
  if (blocked) return "asleep";
  const mode = output?.stat?.mode === undefined ? "" : `, mode ${octal(output.stat.mode)}`;
  return `${wokenBy ? "waits, " : ""}${errno ?? ret ?? "?"}${mode}`;
}

/** A run that cannot go on, as when a task that it needs is gone on this kernel, keeps the results that it has. */
function outcomesOn(profile: string, text: string, name: string): { byLine: Map<number, string>; error?: InputError } {
  const byLine = new Map<number, string>();
  try {
    runScenario(text, name, {
      profile,
      attach: (emulator) =>
        emulator.subscribe((event) => event.kind === "call" && byLine.set(event.line!, outcomeOf(event))),
    });
    return { byLine };
  } catch (error) {
    if (error instanceof InputError) return { byLine, error };
    throw error;
  }
}

/** The scenario's own expectations are left aside: they hold for one kernel. */
export function compareProfiles(text: string, name: string): ProfileComparison {
  const steps = parseScenario(text, name, parseDirective), profiles = PROFILES.map((profile) => profile.name);
  const runs = profiles.map((profile) => outcomesOn(profile, text, name));
  if (runs.every(({ error }) => error)) throw runs[0].error;
  const rows = steps.filter((step) => step.kind === "call").map(({ pid, entry: { line, name, args } }) => {
    const outcomes = runs.map(({ byLine }) => byLine.get(line) ?? NOT_RUN);
    const results = Object.fromEntries(profiles.map((profile, nth) => [profile, outcomes[nth]]));
    return { line, pid, call: `${name}(${args.join(", ")})`, results, differs: new Set(outcomes).size > 1 };
  });
  return { profiles, rows };
}
