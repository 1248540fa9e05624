/** Events as text. */

import type { Event } from "../../kernel/mod.ts";
import { callText, changeText, type EffectText, eventText, resultText } from "../../trace/analysis/common/describe.ts";
import { printable } from "../../trace/text/printable.ts";
import { colour, print } from "./output.ts";

const MARGIN = 22;

export function printEventHeading(): void {
  print(colour.dim(`${"seq".padStart(6)} ${"line".padStart(6)} ${"pid".padStart(6)}`));
}

function body(event: Event): string {
  if (event.kind !== "call") return colour.dim(printable(eventText(event)));
  const { errno, blocked, verdict, expected, injected, entered } = event, result = printable(resultText(event));
  const notes = [
    verdict === "diverged" && colour.magenta(`diverged${expected ? `: the model expected ${expected}` : ""}`),
    event.errnoNumber && colour.dim(`errno ${event.errnoNumber}`),
    injected && colour.magenta("injected"),
    entered && verdict === undefined && colour.dim(`completes #${entered}`),
    errno && event.why && colour.dim(printable(event.why.candidates ? "cause open" : event.why.rule)),
  ].filter(Boolean);
  const call = printable(callText(event)),
    shown = errno ? colour.red(result) : blocked ? colour.yellow(result) : result;
  return `${verdict === "passed" ? colour.dim(call) : call} = ${shown}${notes.length ? `  [${notes.join("; ")}]` : ""}`;
}

/** A set-up event is shown by the files that it creates, without their parent directories and link counts. */
const isSetupDetail = ({ effect }: EffectText): boolean =>
  effect.origin !== undefined || effect.type === "link.added" || effect.type === "inode.links" ||
  (effect.type === "inode.created" && effect.to?.type === "directory");

export function printEvent(event: Event, changes: EffectText[], everything = false): void {
  const numbers = [event.seq, event.line ?? "", event.pid === 0 ? "?" : event.pid ?? ""].map((n) =>
    String(n).padStart(6)
  );
  print(`${colour.dim(numbers.join(" "))}  ${body(event)}`);
  for (const change of changes) {
    const { origin } = change.effect;
    if (!everything && (change.minor || (event.kind === "setup" && isSetupDetail(change)))) continue;
    const text = printable(`${origin ? `${origin}: ` : ""}${changeText(change)}`);
    print(`${" ".repeat(MARGIN + 2)}${origin === "learned" ? colour.dim(text) : colour.cyan(text)}`);
  }
}
