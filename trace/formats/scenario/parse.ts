/** Reads a scenario. Every mistake that can be seen without running it is found here. */

import { SYSCALLS } from "../../../kernel/syscalls/table.ts";
import { signatureOf } from "../../calls/signature.ts";
import { InputError } from "../../io/input-error.ts";
import { knownErrno, unknownName } from "../../text/suggest.ts";
import type { CallEntry, EnterEntry } from "../strace/entry.ts";
import { joinHalves, parseLine } from "../strace/syntax.ts";
import { SYSCALL_NAMES } from "../../../kernel/abi/syscall-numbers.ts";
import { type Directive, parseDirective } from "./directives.ts";

export interface CallStep {
  kind: "call";
  pid: number;
  /** For a call in two halves, the two joined. */
  entry: CallEntry;
  /** Its result is on a later line. */
  unfinished: boolean;
}

export type Step =
  | CallStep
  | { kind: "resumed"; line: number; call: CallStep }
  | { kind: "directive"; line: number; text: string; directive: Directive };

/** Gives an error that names no place the file and line at which it arose. */
export function at<Result>(file: string, line: number, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError && error.file === undefined ? new InputError(error.reason, file, line) : error;
  }
}

function check(entry: CallEntry): void {
  const { name, args, errno } = entry, signature = signatureOf(name);
  if (!signature && !SYSCALL_NAMES.includes(name)) {
    throw new InputError(
      unknownName("call", name, [...Object.keys(SYSCALLS), ...SYSCALL_NAMES.filter((known) => known !== undefined)]),
    );
  }
  const mistake = signature?.mistakeIn(args);
  if (mistake) throw new InputError(mistake);
  if (errno !== undefined) entry.errno = knownErrno(errno);
}

export function parseScenario(text: string, file: string): Step[] {
  const steps: Step[] = [], unfinished = new Map<number, { step: CallStep; enter: EnterEntry }>();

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
