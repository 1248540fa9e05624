/** The lines of /proc/mounts. */

export interface Mounted {
  source: string;
  point: string;
  type: string;
  /** As listed: `ro`, `noexec`, `size=64k`. */
  options: string[];
}

/** Undoes the `\040` that stands for a space in such files. */
export const unescaped = (field: string): string =>
  field.replace(/\\([0-3][0-7]{2})/g, (_, code) => String.fromCharCode(parseInt(code, 8)));

export function parseMounted(line: string): Mounted | undefined {
  const [source, point, type, list] = line.trim().split(/[ \t]+/).map(unescaped);
  return list && point[0] === "/" ? { source, point, type, options: list.split(",") } : undefined;
}
