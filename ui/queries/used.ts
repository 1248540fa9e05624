/** What each program did with files, as the `files` command has it. */

import { filesOf, type FilesOptions, type ProgramFiles, USES } from "../../trace/analysis/files/files.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { mayLackCalls } from "../../trace/log/losses.ts";

const MAX_FILES = 200;

export function usedFiles(
  trace: Trace,
  options: FilesOptions,
): { programs: ProgramFiles[]; folded: number; isPartial: boolean } {
  const all = filesOf(trace, options), lists = all.flatMap((program) => USES.map((use) => program[use]));
  for (const list of lists) list.more += list.files.splice(MAX_FILES).length;
  return {
    programs: all.filter((program) => USES.some((use) => program[use].files.length > 0)),
    folded: lists.reduce((sum, { folded }) => sum + folded, 0),
    isPartial: mayLackCalls(trace.notes),
  };
}
