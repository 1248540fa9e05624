/** The searches for one name, in order. */

import type { Trace } from "../../index/trace.ts";
import { baseName } from "../../text/paths.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { type Mark, markOf } from "../common/event-ref.ts";
import type { Search } from "../common/searches.ts";
import type { Touch } from "../common/touches.ts";
import { type Execution, fileCallsOf } from "./file-calls.ts";

const MAX_SEARCHES = 1000;

export interface Try extends Mark {
  path: string;
  /** Null where the file was there. */
  errno: string | null;
}

export interface NamedSearch {
  pid: number;
  command: string | null;
  /** In order. A name that was there at once has one. */
  tries: Try[];
  /** The file that it found, and the most that it then did with it. */
  found: string | null;
  use: "looked at" | "opened" | "ran" | null;
}

export interface NamedSearches {
  searches: NamedSearch[];
  /** There are more than these. */
  isCut: boolean;
}

const USES = { look: "looked at", open: "opened", run: "ran" } as const;

/** A name with a slash may match any part of a path, and one without any part of its last component, in either case. */
export function searchesFor(trace: Trace, name: string, { pid }: { pid?: number } = {}): NamedSearches {
  const wanted = name.toLowerCase(), all = new Map<Search, { execution: Execution; how?: Touch["how"] }>();
  const matches = ({ path }: Touch) => (wanted.includes("/") ? path : baseName(path)).toLowerCase().includes(wanted);
  const latest = new Map<number, Search>();
  let isCut = false;
  for (const { execution, touch, search } of fileCallsOf(trace, pid)) {
    if (!touch || !matches(touch)) continue;
    const before = latest.get(execution.pid);
    if (!search && !touch.errno && before?.found?.path === touch.path) {
      if (touch.how !== "look") all.get(before)!.how = touch.how;
      continue;
    }
    const one = search ??
      { tries: touch.errno ? [touch] : [], seqs: [], last: touch, found: touch.errno ? undefined : touch };
    if ((isCut = all.size === MAX_SEARCHES && !all.has(one))) break;
    all.set(one, { execution });
    latest.set(execution.pid, one);
  }
  const tryOf = ({ seq, path, errno }: Touch): Try => ({ ...markOf(trace.event(seq)), path, errno: errno ?? null });
  const searches = [...all].map(([{ tries, found }, { execution, how }]): NamedSearch => ({
    pid: execution.pid,
    command: commandOf(execution.program) ?? null,
    tries: [...tries, ...found ? [found] : []].map(tryOf),
    found: found?.path ?? null,
    use: found ? USES[how ?? found.how] : null,
  }));
  return { searches, isCut };
}
