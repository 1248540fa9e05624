/** A trace as `strace -f -o` writes one. */

import { type CallEvent, errnoNumber, type Event, type Time } from "../../kernel/mod.ts";
import { eventText, resultText } from "../analysis/common/describe.ts";
import { isGap } from "../log/losses.ts";
import { UNNAMED_PID } from "../import/tasks.ts";
import { printable } from "../text/printable.ts";
import type { Trace } from "../index/trace.ts";
import { isDated, startOf } from "./context.ts";

const seconds = (time: Time): string => `${Math.floor(time / 1e6)}.${String(time % 1e6).padStart(6, "0")}`;
const timeOfDay = (time: Time): string => new Date(time / 1000).toISOString().slice(11, 19) + seconds(time).slice(-7);

function resultOf(event: CallEvent): string {
  const { errno, injected, time, endTime } = event;
  const result = errno?.startsWith("ERRNO_") ? `-1 (errno ${errnoNumber(errno)})` : resultText(event);
  const duration = time !== undefined && endTime !== undefined && endTime >= time;
  return `${result}${injected ? " (INJECTED)" : ""}${duration ? ` <${seconds(endTime - time)}>` : ""}`;
}

/** What follows the arguments that the first half showed. It may go on in the middle of one. */
function secondHalf(first: readonly string[], all: readonly string[]): string {
  const [head, whole] = [first.join(", "), all.join(", ")];
  return whole.startsWith(head) ? whole.slice(head.length) : all.slice(first.length).map((arg) => `, ${arg}`).join("");
}

/** The pid that a task first seen without one turned out to have. */
function nameOfUnnamed(trace: Trace): number {
  const [last] = trace.touchingBackwards({ pid: UNNAMED_PID });
  return last?.kind === "setup" ? last.pid ?? UNNAMED_PID : UNNAMED_PID;
}

export function* straceText(trace: Trace): Iterable<string> {
  const stamp = isDated(startOf(trace)) ? seconds : timeOfDay;
  const unnamed = nameOfUnnamed(trace);
  const hasPids = trace.tasks().some(({ pid }) => pid !== UNNAMED_PID);
  /** The arguments of the calls that have begun, by seq. */
  const begun = new Map<number | undefined, readonly string[]>();

  function line({ pid }: Event, time: Time | undefined, text: string): string {
    const who = hasPids ? `${String(pid || unnamed).padEnd(5)} ` : "";
    return `${who}${time === undefined ? "" : `${stamp(Math.round(time))} `}${printable(text)}\n`;
  }

  function callLine(event: CallEvent): string {
    const { call, args, time, entered } = event;
    const first = begun.get(entered);
    begun.delete(entered);
    if (event.blocked) {
      // An emulated call shows its outputs only once it completes.
      const inputs = args.slice(0, [...args, "..."].indexOf("..."));
      begun.set(event.seq, inputs);
      return line(event, time, `${call}(${inputs.join(", ")} <unfinished ...>`);
    }
    if (event.headless) return line(event, time, `<... ${call} resumed>${args.join(", ")}) = ${resultOf(event)}`);
    if (!first) return line(event, time, `${call}(${args.join(", ")}) = ${resultOf(event)}`);
    return line(event, event.endTime ?? time, `<... ${call} resumed>${secondHalf(first, args)}) = ${resultOf(event)}`);
  }

  for (const event of trace.events()) {
    if (event.kind === "enter") begun.set(event.seq, event.args);
    if (event.kind === "call") yield callLine(event);
    else if (event.kind !== "setup") yield line(event, event.time, eventText(event));
    else if (isGap(event)) yield "...\n";
  }
}
