/** The lines of /proc/mounts. */

import type { Mounted } from "../log/snapshots.ts";

/** Undoes the `\040` that stands for a space in such files. */
export const unescaped = (field: string): string =>
  field.replace(/\\([0-3][0-7]{2})/g, (_, code) => String.fromCharCode(parseInt(code, 8)));

/** The source may be empty, and some file systems leave the spaces in their options as they are. */
const MOUNT = /^[ \t]*(?:([^ \t]+)[ \t]+)?(\/[^ \t]*)[ \t]+(?!on )([^ \t/]+)[ \t]+(\S.*?)(?:[ \t]\d+[ \t]+\d+)?$/s;

export function parseMounted(line: string): Mounted | undefined {
  const [, source = "", point, type, list] = (MOUNT.exec(line.trimEnd()) ?? []).map((field) =>
    field && unescaped(field)
  );
  return list ? { source, point, type, options: list.trimEnd().split(",") } : undefined;
}
