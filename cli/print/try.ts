/** The summary of `sysreel try`, and the rows of a sweep. */

import process from "node:process";
import type { Change } from "../../trace/analysis/diff/diff.ts";
import type { Denial, Outcome } from "../../trace/api/try/options.ts";
import type { Row } from "../../trace/api/try/sweep.ts";
import { printable } from "../../trace/text/printable.ts";
import { sh } from "../../trace/text/shell-quote.ts";
import { counted, firstFew } from "../../trace/text/words.ts";

/** Beyond this many lines, a folder stands for all that was made or removed in it, and then the rest is left out. */
const MAX_LINES = 40, MAX_REFUSALS = 20;

const VERBS: Record<Change["change"], string> = {
  added: "made",
  written: "made",
  removed: "removed",
  renamed: "renamed",
  replaced: "replaced",
  changed: "changed",
};
const LABELS: Record<string, string> = { uid: "owner", gid: "group" };

function relative(path: string): string {
  const here = `${process.cwd()}/`;
  return printable(path.startsWith(here) ? path.slice(here.length) : path);
}

function detailsOf({ change, fields }: Change): string[] {
  const field = (name: string) => fields.find((one) => one.name === name);
  if (change === "added") return field("target") ? [`link to ${field("target")!.to}`] : [];
  if (change === "removed") return [];
  return fields.flatMap(({ name, from, to }) =>
    name === "content"
      ? field("size") ? [] : ["content"]
      : [`${LABELS[name] ?? name} ${from ?? "none"} → ${to ?? "none"}`]
  );
}

const isDirectory = ({ fields }: Change): boolean =>
  fields.some(({ name, from, to }) => name === "type" && (to ?? from) === "directory");

/** Each change that is to be shown, with how many others it stands for. */
function folded(changes: readonly Change[]): Map<Change, number> {
  const shown = new Map<Change, number>(), folders = new Map<string, Change>();
  for (const change of changes) {
    let top: Change | undefined;
    for (let end = 0; !top && (end = change.name.indexOf("/", end + 1)) > 0;) {
      top = folders.get(change.name.slice(0, end));
    }
    if (top?.change === change.change) shown.set(top, shown.get(top)! + 1);
    else shown.set(change, 0);
    if (!top && changes.length > MAX_LINES && isDirectory(change)) folders.set(change.name, change);
  }
  return shown;
}

function changeLine([change, inside]: [Change, number]): string {
  const name = relative(change.name) + (isDirectory(change) ? "/" : "");
  const details = [...detailsOf(change), ...inside ? [`and ${inside.toLocaleString("en")} in it`] : []].join(", ");
  const subject = change.oldName ? `${relative(change.oldName)} → ${name}` : name;
  return `  ${`${VERBS[change.change]}:`.padEnd(10)}${subject}${details && `  (${printable(details)})`}`;
}

function capped<Item>(items: Item[], limit: number, line: (item: Item) => string): string[] {
  const more = items.length > limit ? [`  and ${(items.length - limit).toLocaleString("en")} more`] : [];
  return [...items.slice(0, limit).map(line), ...more];
}

const refusalLine = ({ what, count }: Denial): string => `  ${printable(what)}${count > 1 ? `  (${count} times)` : ""}`;

export function summaryOf({ changes, refused }: Outcome): string[] {
  return [
    changes.length > 0
      ? "sysreel: the disk is as it was. The program would have:"
      : "sysreel: the program would have changed no file.",
    ...capped([...folded(changes)], MAX_LINES, changeLine),
    ...refused.length > 0 ? ["Refused here, so a real run may differ:"] : [],
    ...capped(refused, MAX_REFUSALS, refusalLine),
  ];
}

export const nextStep = ({ status }: Outcome, log: string): string =>
  `Next: ${printable(status === 0 ? sh`sysreel diff ${log}` : sh`sysreel why ${log}`)}`;

const CALL_WIDTH = 34, MAX_DAMAGE = 3;

export const SWEEP_HEADING = `step  ${"failed call".padEnd(CALL_WIDTH)}  status  files, and what the program said`;

export const isHarmful = ({ damage, status }: Row): boolean =>
  status === null || damage.some(({ harm }) => harm !== "left behind");

export function sweepLine({ step, call = "(not reached)", status, said, damage, falseSuccess }: Row): string {
  const harms = firstFew(damage.map(({ path, harm }) => `${relative(path)} ${harm}`), MAX_DAMAGE);
  const verdict = (harms.join(", ") || "intact") + (falseSuccess ? ", yet it reported success" : "");
  const shown = printable(call.replaceAll(` ${process.cwd()}/`, " ")).padEnd(CALL_WIDTH);
  const cells = [
    `${step}`.padStart(4),
    shown,
    `${status ?? "hung"}`.padEnd(6),
    verdict,
    said && `"${printable(said)}"`,
  ];
  return cells.filter(Boolean).join("  ");
}

export const sweepTotal = (harmful: number, all: number, errno: string): string =>
  all === 0 ? "there is no call to fail" : `${errno} did harm at ${harmful} of ${counted(all, "step")}`;
