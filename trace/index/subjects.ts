/** What an event concerns. The one definition serves both to fill the index and to check what the index suggests. */

import { type Effect, type Event, RECORD_KINDS, type RecordKind, slotOf } from "../../kernel/mod.ts";
import { baseName } from "../text/paths.ts";
import type { Subject } from "./trace.ts";

const RECORDS: readonly RecordKind<never>[] = Object.values(RECORD_KINDS) as never;
const OTHERS = [
  "entry",
  "dir",
  "name",
  "effect",
  "call",
  "errno",
  "verdict",
  "failed",
  "refused",
  "observed",
  "outsiders",
];
const KIND: Readonly<Record<string, number>> = Object.fromEntries(
  [...RECORDS.map(({ subject }) => subject), ...OTHERS].map((kind, index) => [kind, index]),
);
const FOUND_IN_VALUES: ReadonlyMap<string, number> = new Map(
  RECORDS.filter(({ foundInValues }) => foundInValues).map(({ subject }) => [subject, KIND[subject]]),
);

/** A subject in parts, which spares making an object or a string for each of many millions. */
export type Term = [kind: number, id: number, text: string];
export type Visit = (...term: Term) => void;

export function termOf(subject: Subject): Term {
  if ("dir" in subject) {
    return "name" in subject ? [KIND.entry, subject.dir, subject.name] : [KIND.dir, subject.dir, ""];
  }
  const [[kind, value]] = Object.entries(subject);
  return [KIND[kind], typeof value === "number" ? value : 0, typeof value === "string" ? value : ""];
}

export function visitTerms(event: Event, visit: Visit): void {
  if (event.pid !== undefined) visit(KIND.pid, event.pid, "");
  if (event.kind === "enter") visit(KIND.call, 0, event.name);
  if (event.kind === "call") {
    const { call, errno, verdict, inode, why } = event;
    visit(KIND.call, 0, call);
    if (verdict) visit(KIND.verdict, 0, verdict);
    if (inode !== undefined) visit(KIND.inode, inode, "");
    if (errno) {
      visit(KIND.errno, 0, errno);
      visit(KIND.failed, 0, "");
    }
    if (why?.inode !== undefined) visit(KIND.inode, why.inode, "");
    if (why?.path) {
      visit(KIND.refused, 0, why.path);
      visit(KIND.name, 0, baseName(why.path));
    }
  } else if (event.kind === "setup" && "observed" in event) {
    for (const { path } of (event.observed ?? []) as { path: string }[]) visit(KIND.observed, 0, path);
  } else if (event.kind === "setup" && "outsiders" in event) visit(KIND.outsiders, 0, "");
  for (const effect of event.effects) {
    visit(KIND.effect, 0, effect.type);
    visitEffect(effect, visit);
  }
}

function visitEffect(effect: Effect, visit: Visit): void {
  const { id, key, from, to } = effect, { subject, refersTo } = slotOf(effect);
  if (subject) visit(KIND[subject], id, "");
  if (subject === "dir") {
    visit(KIND.entry, id, String(key));
    visit(KIND.name, 0, String(key));
  }
  visitValue(from, refersTo, visit);
  visitValue(to, refersTo, visit);
}

function visitValue(value: unknown, refersTo: string | undefined, visit: Visit): void {
  if (typeof value === "number" && refersTo) visit(KIND[refersTo], value, "");
  if (typeof value !== "object" || value === null) return;
  const fields = value as Record<string, unknown>;
  for (const name in fields) {
    const kind = FOUND_IN_VALUES.get(name), field = fields[name];
    if (kind !== undefined && typeof field === "number") visit(kind, field, "");
    else if (name === "point" || name === "cwd") visitValue(field, undefined, visit);
  }
}

export function concerns(event: Event, terms: readonly Term[]): boolean {
  let found = false;
  visitTerms(event, (kind, id, text) => {
    found ||= terms.some((term) => term[0] === kind && term[1] === id && term[2] === text);
  });
  return found;
}
