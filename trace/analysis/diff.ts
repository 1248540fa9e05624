/** Both kinds of difference: between two points of one trace, and between a good run and a bad one. */

export type { Change } from "./diff/change.ts";
export { changesBetween } from "./diff/changes.ts";
export { compareRuns, type Comparison, type Difference } from "./diff/compare.ts";
export type { Contrast } from "./diff/contrast.ts";
