export { GAP } from "../../log/losses.ts";
export const HIDES_CHANGES = "it shows no change of a name, mode or owner";
export const LACKS_CHILDREN = "the program started other tasks, but the log has none of their calls";
