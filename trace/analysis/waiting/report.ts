/** The critical path in words. */

import type { Seq, Time } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { counted } from "../../text/words.ts";
import type { CriticalPath } from "./critical-path.ts";
import { type Cost, lengthOf } from "./segments.ts";

/** What a command did with the time, to follow its name: `slept 8 times`. */
export function costText({ kind, object, count, calls }: Cost): string {
  const times = count > 1 ? ` ${count} times` : "";
  switch (kind) {
    case "work":
      return `worked (${counted(calls, "call")})`;
    case "computing":
      return "computed, without a call";
    case "gap":
      return "computed, or waited in a call that the log lacks";
    case "flood":
      return `made the same few small calls over and over (${counted(calls, "call")})`;
    case "call":
      return `was in ${object}${times}`;
    case "sleep":
      return `slept${times}`;
    case "timeout":
      return `waited${times} on ${object}, until a timeout`;
    case "wait":
      return `waited${times}${object ? ` on ${object}` : ""}`;
    case "idle":
      return `was idle${times}, waiting on ${object}`;
  }
}

/** A stretch of the path that stays within one program of one process. */
export interface Step {
  pid: number;
  command?: string;
  /** From the start of the run. */
  start: Time;
  time: Time;
  from: Seq;
  to: Seq;
}

export function stepsOf(trace: Trace, { segments, start }: CriticalPath): Step[] {
  const lives = Map.groupBy(trace.tasks(), ({ pid }) => pid), steps: Step[] = [];
  for (const segment of segments) {
    const { from, to } = segment, life = lives.get(segment.pid)?.findLast(({ firstSeq }) => firstSeq <= to);
    const pid = life?.tgid ?? segment.pid, last = steps.at(-1);
    const command = commandOf(life?.programs.findLast(({ seq }) => seq < to) ?? life?.programs[0]);
    if (last?.pid === pid && last.command === command) {
      Object.assign(last, { to, time: segment.end - start - last.start });
    } else steps.push({ pid, command, start: segment.start - start, time: lengthOf(segment), from, to });
  }
  return steps;
}
