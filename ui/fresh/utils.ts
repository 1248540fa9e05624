import { createDefine } from "fresh";
import type { TraceRegistry } from "../server/trace-registry.ts";

export interface State {
  registry: TraceRegistry;
}

export const define = createDefine<State>();
