export { effectOf } from "../../../kernel/state/effects.ts";
export { requestedMode as modeAskedBy } from "./attempts.ts";
export { entryPath, exitText } from "./describe.ts";
export { causeAt } from "./event-ref.ts";
