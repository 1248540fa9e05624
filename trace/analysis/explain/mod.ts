/** What other analyses may use of this one. */

export { explain, type ExplainOptions } from "./explain.ts";
export type { Explanation } from "./explanation.ts";
