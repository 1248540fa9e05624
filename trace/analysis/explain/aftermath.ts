/** What a process did after a call: whether it tried elsewhere, got what it wanted, complained or gave up. */

import type { CallEvent } from "../../../kernel/mod.ts";
import type { Text } from "../../calls/arg.ts";
import { shortened } from "../../text/printable.ts";
import { attemptOf } from "../common/attempts.ts";
import { exitText } from "../common/describe.ts";
import { positionOf } from "../common/event-ref.ts";
import { continuesSearch, makesUpFor } from "../common/related.ts";
import { joinWrites, stderrWrite } from "../common/stderr.ts";
import type { Exit } from "../common/task.ts";
import { progressOf } from "../common/weights.ts";
import type { CallContext } from "./context.ts";
import type { Answer } from "./explanation.ts";
import { processEvents, processExitIn, WINDOW } from "./nearby.ts";

/** How much work shows that the process carried on. */
const CARRIED_ON = 40;
const MAX_SAID = 8000;
const MAX_QUOTE = 200;

export interface Aftermath {
  /** The process's next calls. */
  calls: CallEvent[];
  /** Every path that a search tried, if the call began one. */
  tried: string[];
  /** The call by which it got what it wanted. */
  recovery?: CallEvent;
  said: string;
  exit?: Exit;
  carriedOn?: boolean;
}

export function aftermathOf({ trace, state, event, task }: CallContext): Aftermath {
  const failure = attemptOf(event);
  const aftermath: Omit<Aftermath, "said"> = { calls: [], tried: failure.paths.slice(-1) };
  const writes: Text[] = [];
  let work = 0, written = 0;
  for (const next of processEvents(trace, state, event.pid, event.seq + 1, event.seq + WINDOW)) {
    aftermath.exit = processExitIn(next, task?.tgid ?? event.pid);
    if (aftermath.exit) break;
    if (next.kind !== "call") continue;
    aftermath.calls.push(next);
    const attempt = attemptOf(next);
    const path = attempt.paths.at(-1)!;
    const write = written < MAX_SAID ? stderrWrite(trace, next) : undefined;
    if (write) writes.push(write);
    written += write?.text.length ?? 0;
    if (attempt.errno) {
      if (work < 1 && continuesSearch(failure, attempt) && !aftermath.tried.includes(path)) aftermath.tried.push(path);
    } else if (failure.errno && written === 0 && makesUpFor(failure, attempt, work < 1)) {
      return { ...aftermath, said: "", recovery: next };
    } else if ((work += progressOf(attempt, next)) > CARRIED_ON) break;
  }
  return { ...aftermath, said: joinWrites(writes), carriedOn: work > CARRIED_ON };
}

/** For an answer. `name` is that of the file that the process may have complained of. */
export function aftermathFields(
  { recovery, said, exit, carriedOn }: Aftermath,
  name?: string,
): Pick<Answer, "aftermath" | "said"> {
  const end = exit ? exitText(exit) : carriedOn && "carried on";
  const parts = recovery ? [`got what it wanted at ${positionOf(recovery)}`] : [said && "complained", end];
  return { aftermath: parts.filter(Boolean).join(" and ") || undefined, said: quotable(said, name) };
}

/** The lines worth quoting: the first that names the file, or else the first and the last. Of a traceback, the last. */
export function quotable(said: string, name = ""): string[] {
  const lines = said.split("\n").map((line) => line.trim()).filter((line) => /\p{L}/u.test(line));
  const naming = name.length > 2 ? lines.find((line) => line.includes(name)) : undefined;
  const point = lines.some((line) => line.startsWith("Traceback (")) ? lines.at(-1) : naming;
  const chosen = point ? [point] : lines.length > 2 ? [lines[0], lines.at(-1)!] : lines;
  return chosen.map((line) => shortened(line, MAX_QUOTE));
}
