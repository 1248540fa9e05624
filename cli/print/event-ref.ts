/** Labelled prose and references to events, for `check`, `diff` and `whatif`. */

import process from "node:process";
import { type EventRef, positionOf } from "../../trace/analysis/common/event-ref.ts";
import { shortCall } from "../../trace/text/printable.ts";
import { wrap } from "../../trace/text/wrap.ts";
import { colour, print } from "./output.ts";

const MAX_WIDTH = 110;
const LABEL = 10;

export const width = (): number => Math.min(MAX_WIDTH, (process.stdout.isTTY && process.stdout.columns) || MAX_WIDTH);

/** Prints prose under a label, wrapped at spaces. */
export function printLabelled(label: string, text: string, paint: (text: string) => string = String): void {
  const margin = label ? LABEL + 2 : 2;
  const lines = wrap(text, width() - margin);
  lines.forEach((line, at) => print(`${colour.dim(`  ${at ? "" : label}`.padEnd(margin))}${paint(line)}`));
}

export function printEventRef(label: string, ref: EventRef): void {
  const { pid, command, call, text } = ref;
  const who = [pid && `pid ${pid}`, command && `(${command})`].filter(Boolean).join(" ");
  printLabelled(label, `${positionOf(ref)}: ${[who, text].filter(Boolean).join(" ")}`);
  print(`${" ".repeat(LABEL + 4)}${colour.cyan(shortCall(call, Math.max(60, width() - LABEL - 4)))}`);
}
