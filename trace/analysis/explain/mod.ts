/** What other analyses may use of this one. */

export { quotable } from "./aftermath.ts";
export { answerFor, explain, type ExplainOptions, explanationOf } from "./explain.ts";
export type { Answer, Candidate, Certainty, Explanation, Fix } from "./explanation.ts";
export { callContextOf } from "./context.ts";
export { explainRmmod } from "./rmmod.ts";
export { findsLock } from "./peers/locked.ts";
export { explainFoundLock, explainHangup } from "./peers/peers.ts";
