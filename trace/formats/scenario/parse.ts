/** Reads a scenario. Every mistake that can be seen without running it is found here. */

import { ALL_SYSCALLS, syscallInfo } from "../../../kernel/mod.ts";
import { signatureOf } from "../../calls/signature.ts";
import { InputError } from "../../io/input-error.ts";
import { knownErrno, unknownName } from "../../text/suggest.ts";
import { lenientFamilyOf } from "./lenient.ts";
import type { CallEntry, EnterEntry } from "../strace/entry.ts";
import { joinHalves, parseLine } from "../strace/syntax.ts";

export interface CallStep {
  kind: "call";
  pid: number;
  /** For a call in two halves, the two joined. */
  entry: CallEntry;
  /** Its result is on a later line. */
  unfinished: boolean;
}

export type ScenarioStep<Directive> =
  | CallStep
  | { kind: "resumed"; line: number; call: CallStep }
  | { kind: "directive"; line: number; text: string; directive: Directive };

/** Adds the file and line to an error that lacks them. */
export function at<Result>(file: string, line: number, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError && error.file === undefined ? new InputError(error.reason, file, line) : error;
  }
}

function check(entry: CallEntry): void {
  const { name, args, errno } = entry, signature = signatureOf(name);
  if (!syscallInfo(name)) throw new InputError(unknownName("call", name, ALL_SYSCALLS.map((known) => known.name)));
  const mistake = lenientFamilyOf(name) ? undefined : signature?.mistakeIn(args);
  if (mistake) throw new InputError(mistake);
  if (errno !== undefined) entry.errno = knownErrno(errno);
}

/** What a `%` line means is left to `parseDirective`. */
export function parseScenario<Directive>(
  text: string,
  file: string,
  parseDirective: (text: string) => Directive,
): ScenarioStep<Directive>[] {
  const steps: ScenarioStep<Directive>[] = [];
  const unfinished = new Map<number, { step: CallStep; enter: EnterEntry }>();

  function read(source: string, line: number): void {
    if (source[0] === "%") {
      return void steps.push({ kind: "directive", line, text: source, directive: parseDirective(source) });
    }
    const entry = parseLine(source, line), pid = entry?.pid ?? 1;
    if (!entry) {
      throw new InputError(
        `cannot read ${JSON.stringify(source.slice(0, 80))}; expected a call such as unlink("/a") = 0`,
      );
    }
    if (entry.kind === "call") steps.push({ kind: "call", pid, entry, unfinished: false });
    else if (entry.kind === "enter") {
      const step: CallStep = { kind: "call", pid, entry: { ...entry, kind: "call", ret: null }, unfinished: true };
      unfinished.set(pid, { step, enter: entry });
      steps.push(step);
    } else if (entry.kind === "resumed") {
      const first = unfinished.get(pid);
      if (first?.enter.name !== entry.name) {
        throw new InputError(`pid ${pid} has no unfinished ${entry.name} to resume`);
      }
      unfinished.delete(pid);
      first.step.entry = joinHalves(first.enter, entry);
      steps.push({ kind: "resumed", line, call: first.step });
    }
    // Signals and exits, as pasted from a real log, follow from the calls.
  }

  for (const [index, source] of text.split("\n").map((line) => line.trim()).entries()) {
    if (source && source[0] !== "#") at(file, index + 1, () => read(source, index + 1));
  }
  for (const step of steps) if (step.kind === "call") at(file, step.entry.line, () => check(step.entry));
  return steps;
}
