/** Both kinds of difference: between two points of one trace, and between a good run and a bad one. */

export { type Change, changesBetween } from "./state/changes.ts";
export { compareRuns, type Comparison, type Difference } from "./runs/compare.ts";
export type { Factor } from "./runs/explain.ts";
export { remarksOn } from "./runs/remarks.ts";
