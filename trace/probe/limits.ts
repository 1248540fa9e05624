/** The bounds within which every program stays. docs/probes.md states them. */
export const LIMITS = {
  /** Characters of program text, and tokens once macros are expanded. */
  programSize: 128 * 1024,
  /** Levels of blocks, parentheses and chained operators. */
  nesting: 400,
  /** Values in one tuple, those of inner tuples included. */
  tupleSize: 64,
  unroll: 100,
  /** Turns of all loops together, each time a probe fires. */
  turns: 1_000_000,
  /** A turn of a longer loop counts as several. */
  tokensInTurn: 250,
  /** Firings of one interval probe. */
  ticks: 1_000_000,
  /** The default of `max_map_keys`. */
  mapKeys: 100_000,
  /** Bytes for all maps together, with every entry counted at the largest size that its type allows. */
  mapSpace: 512 * 1024 * 1024,
  /** The default of `max_strlen`, and the most that it or a width in a format may be. */
  stringSize: 1024,
  largestString: 8192,
  linearBuckets: 1000,
  /** Events read ahead to find the arguments that strace prints only when a call returns. */
  lookahead: 50_000,
};
