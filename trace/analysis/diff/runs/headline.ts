/** A divergence in a sentence, and what its program then said. */

import { baseName } from "../../../text/paths.ts";
import { ERROR_LINE } from "../../common/habits.ts";
import { type Action, succeeded } from "./actions.ts";
import type { Divergence } from "./divergence.ts";
import { commandLineOf } from "./explain.ts";
import type { Normalize } from "./normalize.ts";
import type { Execution } from "./summarize.ts";

const result = (action: Action): string => succeeded(action) ? "succeeds" : `fails with ${action.outcome}`;

const VERBS: Record<string, string> = {
  write: "writes",
  rename: "moves a file to",
  unlink: "removes",
  chmod: "sets the mode of",
  chown: "sets the owner of",
};

const doing = (step: Execution | undefined, { verb, subject }: Action): string =>
  step ? `runs \`${commandLineOf(step)}\`` : `${VERBS[verb] ?? "makes"} ${subject}`;

/** The first argument that differs, since a long command line is shown only in part. */
function firstOther({ argv: good }: Execution, { argv: bad }: Execution, normalize: Normalize): string {
  function lacking(from: readonly string[], other: readonly string[]): string | undefined {
    const others = new Set(other.map(normalize));
    return from.find((arg) => !others.has(normalize(arg)));
  }
  const [lost, gained] = [lacking(good, bad), lacking(bad, good)].map((arg) => arg === undefined ? arg : `"${arg}"`);
  if (lost && gained) return `is given the argument ${gained} where the good run gives ${lost}`;
  if (lost) return `lacks the argument ${lost}, which the good run gives`;
  return gained
    ? `is given the argument ${gained}, which the good run does not give`
    : "gets its arguments in another order";
}

/** `call` is the name of the bad run's call, and `partner` the program that the good run has in place of `exec`. */
export function headline(
  { kind, exec, good, bad, step }: Divergence,
  call: string,
  partner: Execution | undefined,
  normalize: Normalize,
): string {
  const who = exec.name || "the first process";
  const what = `${who}: ${call}${bad.subject && ` of ${bad.subject}`}`;
  switch (kind) {
    case "outcome":
      if (good!.subject === bad.subject) return `${what} ${result(bad)}; in the good run it ${result(good!)}.`;
      return bad.outcome === "ENOENT" && succeeded(good!)
        ? `${who} does not find ${baseName(bad.subject)}; in the good run it finds ${good!.subject}.`
        : `${what} ${result(bad)}; in the good run that of ${good!.subject} ${result(good!)}.`;
    case "omission":
      return `${who} ${bad.outcome}; in the good run it goes on to ${good!.subject}.`;
    case "file":
      return `${who} finds ${bad.subject}; in the good run it finds ${good!.subject}.`;
    case "mode": {
      if (bad.mode && good!.mode) {
        return `${who} makes ${bad.subject} with mode ${bad.mode}; in the good run it gets ${good!.mode}.`;
      }
      const under = ({ umask }: Action) => umask ? `umask ${umask}` : "the umask that the run started with";
      return `${who} ${doing(undefined, bad)} under ${under(bad)}; in the good run, under ${under(good!)}.`;
    }
    case "program":
      return `${who} is ${bad.subject}; in the good run it is ${good!.subject}.`;
    case "failure":
      return `${what} ${result(bad)}; the good run makes no such call.`;
    case "argument":
      return `${who} ${firstOther(partner!, exec, normalize)}.`;
    case "variable":
      return `${who} is started with other variables than in the good run: ${bad.subject}.`;
    case "skipped":
      return `${who} skips a step: in the good run it ${doing(step, good!)}.`;
    case "added":
      return `${who} takes a step that the good run does not: it ${doing(step, bad)}.`;
    case "exit":
      return `${who} ${bad.outcome}; in the good run it ${good?.outcome ?? "goes on"}.`;
  }
}

export function messageAt({ exec: { messages }, weight, bad }: Divergence): string | null {
  const next = weight === "exit" ? messages.at(-1) : messages.find(({ seq }) => seq > bad.seq);
  const lines = weight === "plain" || weight === "step" ? [] : next?.text.trim().split("\n") ?? [];
  return (lines.findLast((line) => ERROR_LINE.test(line)) ?? lines.at(-1))?.trim() || null;
}
