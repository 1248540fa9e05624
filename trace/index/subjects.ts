/** What an event concerns. The one definition serves both to fill the index and to check what the index suggests. */

import type { Effect } from "../../kernel/state/effects.ts";
import type { Event } from "../../kernel/state/event.ts";
import type { Subject } from "./trace.ts";

const KINDS = [
  "inode",
  "entry",
  "dir",
  "name",
  "pid",
  "file",
  "table",
  "module",
  "mount",
  "effect",
  "call",
  "errno",
  "verdict",
  "failed",
  "refused",
  "observed",
] as const;
const KIND = Object.fromEntries(KINDS.map((kind, index) => [kind, index])) as Record<typeof KINDS[number], number>;

/** A subject in parts, which spares making an object or a string for each of many millions. */
export type Term = [kind: number, id: number, text: string];
export type Visit = (...term: Term) => void;

export function termOf(subject: Subject): Term {
  if ("dir" in subject) {
    return "name" in subject ? [KIND.entry, subject.dir, subject.name] : [KIND.dir, subject.dir, ""];
  }
  const [kind, value] = Object.entries(subject)[0] as [keyof typeof KIND, unknown];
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
      visit(KIND.name, 0, why.path.slice(why.path.lastIndexOf("/") + 1));
    }
  } else if (event.kind === "setup" && "observed" in event) {
    for (const { path } of (event.observed ?? []) as { path: string }[]) visit(KIND.observed, 0, path);
  }
  for (const effect of event.effects) {
    visit(KIND.effect, 0, effect.type);
    visitEffect(effect, visit);
  }
}

/** The kind of record that an effect's `id` names, by the first word of its type. */
const FAMILIES: Partial<Record<string, number>> = {
  inode: KIND.inode,
  link: KIND.dir,
  file: KIND.file,
  fd: KIND.table,
  table: KIND.table,
  task: KIND.pid,
  mount: KIND.mount,
  module: KIND.module,
};
const kindsByType = new Map<string, number | undefined>();

/** The effects whose whole value is another record's id. */
const ID_VALUES: ReadonlyMap<string, number> = new Map([
  ["inode.merged", KIND.inode],
  ["file.inode", KIND.inode],
  ["mount.root", KIND.inode],
  ["file.mount", KIND.mount],
  ["task.table", KIND.table],
]);

function visitEffect({ type, id, key, from, to }: Effect, visit: Visit): void {
  if (!kindsByType.has(type)) kindsByType.set(type, FAMILIES[type.split(".")[0]]);
  const kind = kindsByType.get(type), valueKind = ID_VALUES.get(type);
  if (kind !== undefined) visit(kind, id, "");
  if (kind === KIND.dir) {
    visit(KIND.entry, id, String(key));
    visit(KIND.name, 0, String(key));
  }
  visitValue(from, valueKind, visit);
  visitValue(to, valueKind, visit);
}

interface References {
  inode?: unknown;
  file?: unknown;
  module?: unknown;
  point?: References;
  cwd?: References;
}

function visitValue(value: unknown, kind: number | undefined, visit: Visit): void {
  if (typeof value === "number" && kind !== undefined) visit(kind, value, "");
  if (typeof value !== "object" || value === null) return;
  const { inode, file, module, point, cwd } = value as References;
  if (typeof inode === "number") visit(KIND.inode, inode, "");
  if (typeof file === "number") visit(KIND.file, file, "");
  if (typeof module === "number") visit(KIND.module, module, "");
  visitValue(point ?? cwd, undefined, visit);
}

export function concerns(event: Event, terms: readonly Term[]): boolean {
  let found = false;
  visitTerms(event, (kind, id, text) => {
    found ||= terms.some((term) => term[0] === kind && term[1] === id && term[2] === text);
  });
  return found;
}
