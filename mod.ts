/**
 * sysreel as a library: an emulated kernel to make calls on, and a reader of traces.
 *
 * @module
 */

export { type Fault, Kernel, type KernelOptions, type ProbeHit } from "./trace/api/kernel.ts";
export type { Task } from "./trace/api/calls.ts";
export type { FaultOptions } from "./trace/emulator/faults.ts";
export type { ModuleOptions } from "./trace/emulator/setup.ts";
export { type ReadOptions, readTrace, type Reel } from "./trace/api/reel.ts";
export { type Tried, tryProgram, type TryProgramOptions } from "./trace/api/try/try.ts";
export type { Probe } from "./trace/probe/live.ts";
export { InputError } from "./trace/io/input-error.ts";
export type { Errno } from "./kernel/mod.ts";
export type { CallEvent, Event, Output, Stat } from "./kernel/mod.ts";
export type { Snapshot, TaskView } from "./trace/analysis/common/snapshot.ts";
export type { TreeFile } from "./trace/analysis/common/tree.ts";
export type { Explanation } from "./trace/analysis/explain/explanation.ts";
export * from "./trace/api/constants.ts";
