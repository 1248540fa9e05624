/** Keeps an answer to one screen. */

/** A withSource list. Each item is some lines that stay together. */
export type Section = [label: string, items: string[][]];

const heightOf = ([, items]: Section): number => items.flat().length;

/**
 * Shortens the longest sections until all fit in `room` lines. Each keeps its first item and its last: of a chain, the
 * root cause and the last link. A line in place of the others counts them.
 */
export function fitted(sections: Section[], room: number): Section[] {
  const cut = sections.map(() => 0);
  const shortened = (): Section[] =>
    sections.map(([label, items], at) => {
      const rest = [`… ${cut[at]} more, which --json has`];
      return [label, cut[at] ? items.toSpliced(items.length - 1 - cut[at], cut[at], rest) : items];
    });
  while (true) {
    const now = shortened(), heights = now.map(heightOf);
    const cuttable = heights.map((height, at) => sections[at][1].length - cut[at] > 2 ? height : 0);
    const longest = Math.max(...cuttable);
    if (longest === 0 || heights.reduce((sum, height) => sum + height) <= room) return now;
    cut[cuttable.indexOf(longest)]++;
  }
}
