/** Differences between two sets of named values. */

/** A value that is missing on one side is unknown there, or belongs to something that is not there. */
export interface Field {
  name: string;
  from: string | null;
  to: string | null;
}

export type Values = Record<string, string | undefined>;

/** The fields that differ, or all that there are if one side is missing. */
export function fieldsBetween(before: Values = {}, after: Values = {}): Field[] {
  return Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name])
    .map((name) => ({ name, from: before[name] ?? null, to: after[name] ?? null }));
}
