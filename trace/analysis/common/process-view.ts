/** A process's group, signals, limits, timers and mappings, as people read them. */

import { labelOf, leaderOf, mappingsOf, signalsIn, type State, type Task } from "../../../kernel/mod.ts";
import { baseName } from "../../text/paths.ts";
import { limitText, timerText } from "./process-words.ts";

export interface ProcessView {
  group: number | null;
  session: number | null;
  ignoredSignals: string[];
  caughtSignals: string[];
  /** Those that are known. -1 is unlimited. */
  limits: { resource: string; soft: number; hard: number }[];
  /** Those that are armed, in words. */
  timers: string[];
  seccomp: "strict" | "filter" | null;
  mappings: { start: number; length: number; offset: number; path: string; deleted: boolean }[];
}

export function processView(state: State, task: Task): ProcessView {
  const { group = null, session = null, dispositions, limits = {}, timers = {} } = leaderOf(state, task);
  return {
    group,
    session,
    ignoredSignals: signalsIn(dispositions?.ignored),
    caughtSignals: signalsIn(dispositions?.caught),
    limits: Object.entries(limits).map(([resource, { soft, hard }]) => ({ resource, soft, hard })),
    timers: Object.values(timers).filter(({ at }) => at !== undefined).map(timerText),
    seccomp: task.seccomp?.mode ?? null,
    mappings: Array.from(mappingsOf(state, task), ([start, { inode, length, offset = 0 }]) => {
      const deleted = state.inodes.get(inode)?.orphanOf !== undefined;
      return { start, length, offset, path: labelOf(state, inode), deleted };
    }).sort((a, b) => a.start - b.start),
  };
}

const MAX_LISTED = 8;

function line(verb: string, items: string[], separator = " "): string | false {
  const rest = items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : "";
  return items.length > 0 && `${verb} ${items.slice(0, MAX_LISTED).join(separator)}${rest}`;
}

/** Only what there is to say. */
export function processLines(view: ProcessView): string[] {
  const { group, session, ignoredSignals, caughtSignals, limits, timers, seccomp, mappings } = view;
  const files = mappings.map(({ path, deleted }) => deleted ? `${path} (deleted)` : baseName(path));
  return [
    [group && `group ${group}`, session && `session ${session}`, seccomp && `seccomp ${seccomp}`],
    [line("ignores", ignoredSignals), line("catches", caughtSignals), ...timers],
    limits.map((limit) => `${limit.resource} ${limitText(limit.resource, limit)}`),
    [line("maps", [...new Set(files)], ", ")],
  ].map((parts) => parts.filter(Boolean).join("; ")).filter(Boolean);
}
