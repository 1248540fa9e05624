/** What tasks wait for: at one moment, as a graph, and over a whole run, as its critical path. */

export { fdOf, type Need, needsOf, needText, Priority, trafficOn } from "./needs.ts";
export { CRITICAL_PATH, type CriticalPath, criticalPath, mayHideWaits, PathFinder } from "./critical-path.ts";
export { floodKey, hugeDirectoryOf, repeatKey } from "./flood.ts";
export { type WaitEdge, type WaitGraph, waitGraph, type WaitNode } from "./graph.ts";
export { canSleep, isProgress, timedOut, wasInterrupted } from "./outcomes.ts";
export { costText, type Step, stepsOf } from "./report.ts";
export { type Cost, lengthOf, type Segment } from "./segments.ts";
