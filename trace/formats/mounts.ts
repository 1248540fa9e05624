/** The lines of /proc/mounts. */

import type { Mounted } from "../log/snapshots.ts";

/** Undoes the `\040` that stands for a space in such files. */
export const unescaped = (field: string): string =>
  field.replace(/\\([0-3][0-7]{2})/g, (_, code) => String.fromCharCode(parseInt(code, 8)));

export function parseMounted(line: string): Mounted | undefined {
  const [source, point, type, list] = line.trim().split(/[ \t]+/).map(unescaped);
  return list && point[0] === "/" ? { source, point, type, options: list.split(",") } : undefined;
}
