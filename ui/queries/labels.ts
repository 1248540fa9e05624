/** The model calls a file without a path `pipe:[12]`, after a record of its own. That number means nothing to a user. */
export function plainLabel(label: string): string {
  const [, kind] = /^(\w+):\[\d+\]$/.exec(label) ?? [];
  return kind === undefined ? label : kind === "unknown" ? "an unknown file" : `a ${kind}`;
}
