import { createDefine } from "fresh";
import type { Library } from "../server/trace-registry.ts";

export interface State {
  library: Library;
}

export const define = createDefine<State>();
