import { createDefine } from "fresh";
import type { Library } from "../library.ts";

export interface State {
  library: Library;
}

export const define = createDefine<State>();
