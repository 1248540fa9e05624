/** Runs a scenario and compares each result with what its line expects. */

import { type CallEvent, classOf, type Output, type Profile } from "../../../kernel/mod.ts";
import { signatureOf } from "../../calls/signature.ts";
import { Emulator } from "../emulator.ts";
import { sourceOf } from "../source.ts";
import { chosenProfile } from "../../text/suggest.ts";
import type { Source } from "../../log/source.ts";
import type { CallEntry } from "../../formats/strace/entry.ts";
import { at, type CallStep, parseScenario, type ScenarioStep } from "../../formats/scenario/parse.ts";
import { asleepAtEnd } from "./asleep.ts";
import { parseDirective } from "./directives.ts";
import { type Sequel, Trust } from "./trust.ts";

export interface RunOptions {
  /** Overrides the scenario's own. */
  profile?: string;
  /** Called before the first line runs. */
  attach?(emulator: Emulator): void;
  /** Makes the emulator, for a world that does not start empty. */
  boot?(profile: Profile): Emulator;
}

export interface Unmet {
  line: number;
  message: string;
}

export interface Run {
  emulator: Emulator;
  /** The expectations that failed. */
  unmet: Unmet[];
  /** A sentence for each task that is still asleep at the end, and one for a deadlock among them. */
  parked: string[];
  /** A sentence for each line that was logged without being understood. */
  unread: string[];
}

const resultOf = ({ ret, errno }: { ret: number | null; errno?: string }): string =>
  errno ? `-1 ${errno}` : `${ret ?? "?"}`;

const expects = (entry: CallEntry): boolean => entry.ret !== null || entry.result !== undefined;

/** Only the output fields that the line spells out are expected. */
function outputMismatch(entry: CallEntry, output: Output | undefined): string | undefined {
  const { stat = {}, ...rest } = signatureOf(entry.name)?.parseOutput(entry.args) ?? {};
  const got: Record<string, unknown> = { ...output, ...output?.stat };
  for (const [name, value] of Object.entries({ ...rest, ...stat })) {
    const show = (shown: unknown) => name === "mode" ? `0${Number(shown).toString(8)}` : JSON.stringify(shown);
    if (value !== undefined && got[name] !== undefined && show(value) !== show(got[name])) {
      return `expected ${name} ${show(value)}, got ${show(got[name])}`;
    }
  }
}

function mismatch(entry: CallEntry, event: CallEvent): string | undefined {
  if (event.blocked) {
    return entry.ret === null ? undefined : `expected ${resultOf(entry)}, but the call is still asleep`;
  }
  if (expects(entry) && resultOf(entry) !== resultOf(event)) {
    return `expected ${resultOf(entry)}, got ${resultOf(event)}`;
  }
  return outputMismatch(entry, event.output);
}

const sequelOf = ({ pid }: CallStep, next: ScenarioStep<unknown> | undefined): Sequel =>
  !next
    ? "none"
    : (next.kind === "resumed" ? next.call : next.kind === "call" ? next : undefined)?.pid === pid
    ? "same"
    : "other";

export function runScenario(text: string, name: string, { profile, attach, boot }: RunOptions = {}): Run {
  const steps = parseScenario(text, name, parseDirective);
  const declared = steps.flatMap((step) => step.kind === "directive" ? step.directive.profile ?? [] : []).at(-1);
  const chosen = profile === undefined && declared || chosenProfile(profile ?? "man-pages");
  const emulator = boot?.(chosen) ?? new Emulator(chosen);
  const unmet: Unmet[] = [], latest = new Map<number | undefined, CallEvent>(), waiting: CallStep[] = [];
  emulator.subscribe((event) => event.kind === "call" && latest.set(event.line, event));
  attach?.(emulator);
  const trust = new Trust(emulator, (entry, output) => outputMismatch(entry, output) === undefined);

  function settle({ pid, entry }: CallStep, line: number): void {
    const event = latest.get(entry.line), message = event && mismatch(entry, event);
    if (message) unmet.push({ line, message: `${pid === 1 ? "" : `[pid ${pid}] `}${entry.name}: ${message}` });
  }

  function call(step: CallStep, sequel: Sequel): void {
    const { pid, entry: { name, args, line, ret, errno } } = step, signature = signatureOf(name);
    emulator.waitFor(pid);
    if (emulator.state.tasks.get(pid)?.sleep) {
      return void unmet.push({ line, message: `${name}: cannot run, as pid ${pid} is still asleep` });
    }
    const inputs = signature?.parse(args, emulator.state.profile) ?? [];
    // Where a file is mapped is the kernel's choice, so a line may make it.
    const options = classOf(name) === "memory" && ret !== null && ret > 0 ? { observed: { address: ret } } : undefined;
    const written = { pid, name, args, signature, inputs, line, options, otherwise: { ret, errno } };
    const event = emulator.call(trust.callFor(written, step.entry, sequel));
    if (step.unfinished) return;
    if (event.blocked && emulator.state.tasks.get(pid)?.sleep?.until !== undefined) emulator.waitFor(pid);
    if (latest.get(line)?.blocked) waiting.push(step);
    else settle(step, line);
  }

  for (const [index, step] of steps.entries()) {
    if (step.kind === "call") at(name, step.entry.line, () => call(step, sequelOf(step, steps[index + 1])));
    else if (step.kind === "directive") at(name, step.line, () => step.directive.run?.(emulator, step.text, step.line));
    else {
      emulator.waitFor(step.call.pid);
      settle(step.call, step.line);
    }
  }
  emulator.wait(Infinity);
  for (const step of waiting) settle(step, step.entry.line);
  return {
    emulator,
    unmet: unmet.sort((a, b) => a.line - b.line),
    parked: asleepAtEnd(emulator.state),
    unread: trust.warnings,
  };
}

/** A scenario as a trace like any other. Failed expectations become warnings. */
export function scenarioSource(text: string, name: string, profile?: string): Source {
  const { emulator, unmet, parked, unread } = runScenario(text, name, { profile });
  const warnings = [...unmet.map(({ line, message }) => `line ${line}: ${message}`), ...unread, ...parked];
  return sourceOf(emulator, { kind: "scenario", name }, warnings);
}
