/** One thing that differs between two points of a trace. */

import type { Seq } from "../../../../kernel/state/state.ts";

/** A value that is missing on one side is unknown there, or belongs to something that is not there. */
export interface Field {
  name: string;
  from: string | null;
  to: string | null;
}

export interface Change {
  kind: "file" | "task" | "mount" | "module" | "setting";
  /** `replaced`: the name now leads to another file. `written`: the trace does not show whether it was there before. */
  change: "added" | "removed" | "renamed" | "replaced" | "written" | "changed";
  /** A path, a pid, or a module's or setting's name. */
  name: string;
  oldName?: string;
  fields: Field[];
  /** The last event that had a part in it. */
  seq: Seq;
  line: number | null;
}

export type Mark = Pick<Change, "seq" | "line">;
export type Values = Record<string, string | undefined>;

/** The fields that differ, or all that there are if one side is missing. */
export function fieldsBetween(before: Values = {}, after: Values = {}): Field[] {
  return Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name])
    .map((name) => ({ name, from: before[name] ?? null, to: after[name] ?? null }));
}
