/** The blocks that a file has, as sorted ranges that do not overlap. */

/** From the first block up to, but not including, the second. */
export type Extent = readonly [from: number, to: number];

export const blocksIn = (extents: readonly Extent[]): number => extents.reduce((sum, [from, to]) => sum + to - from, 0);

export const withoutRange = (extents: readonly Extent[], [start, end]: Extent): readonly Extent[] =>
  extents.flatMap(([from, to]): Extent[] => [[from, Math.min(to, start)], [Math.max(from, end), to]])
    .filter(([from, to]) => from < to);

export function withRange(extents: readonly Extent[], [start, end]: Extent): readonly Extent[] {
  const before = extents.filter(([, to]) => to < start), after = extents.filter(([from]) => from > end);
  const joined = extents.slice(before.length, extents.length - after.length);
  return [...before, [Math.min(start, joined[0]?.[0] ?? start), Math.max(end, joined.at(-1)?.[1] ?? end)], ...after];
}
