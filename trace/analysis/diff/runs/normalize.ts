/** Gives the same text for what differs only in the names that each run made up, its pids and its times. */

import { withoutGenerated, withoutRandomPart } from "../../common/generated-names.ts";
import { hashOf } from "./actions.ts";
import type { Execution, RunSummary } from "./summarize.ts";

export type Normalize = (text: string) => string;

export interface Normalizer {
  /** Any number in a name that only one run uses is taken as made up. */
  path: Normalize;
  /** For arguments and variables, where a small number is usually meant. */
  text: Normalize;
  /** A program's name and arguments, with `.` for its working directory. */
  command: (exec: Execution) => string;
}

const NUMBER = /\d{2,}/g;
const WORD = /[^\s/=,:;'"]+/g;
/** What is left of a word that strace cut short could be the start of anything. */
const CUT_WORD = /[^\s/=]*…$/;

export function normalizerOf(good: RunSummary, bad: RunSummary): Normalizer {
  const pids = new Set([...good.pids, ...bad.pids]);

  /** A name that both runs use is not made up, however it looks. */
  function word(name: string, isPath: boolean): string {
    const hash = hashOf(name);
    if (good.names.has(hash) && bad.names.has(hash)) return name;
    const isTemporary = good.temporary.has(hash) || bad.temporary.has(hash);
    const stable = withoutGenerated(isTemporary ? withoutRandomPart(name) : name, pids);
    return isPath ? stable.replace(NUMBER, "*") : stable;
  }

  const text: Normalize = (text) =>
    withoutGenerated(text.replace(CUT_WORD, "…").replace(WORD, (name) => word(name, false)), pids);
  const from = (directory = "/", arg: string) => directory.length > 1 ? arg.replaceAll(directory, ".") : arg;
  const commands = new WeakMap<Execution, string>();
  return {
    path: (path) => path.split("/").map((name) => word(name, true)).join("/"),
    text,
    command(exec) {
      const { name, argv, directory } = exec;
      if (!commands.has(exec)) commands.set(exec, [name, ...argv].map((arg) => text(from(directory, arg))).join("\0"));
      return commands.get(exec)!;
    },
  };
}
