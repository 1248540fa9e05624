/** The tasks, mounts and modules after an event. */

import type { Id, Seq } from "../../kernel/mod.ts";
import {
  type DescriptorView,
  type ModuleView,
  moduleView,
  type Snapshot,
  snapshotOf,
  type TaskView,
} from "../../trace/analysis/common/snapshot.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { sharedStateAt } from "../../trace/index/state-cursor.ts";
import { nameOf, selectionOfDescriptor } from "./ipc-tracks.ts";

export interface TaskCard extends TaskView {
  descriptors: (DescriptorView & { select: string })[];
  omittedDescriptors: number;
}

export interface ModuleNode extends ModuleView {
  id: Id;
  uses: readonly Id[];
}

export interface KernelStateView extends Pick<Snapshot, "seq" | "tainted" | "mounts"> {
  /** The task whose event this is. */
  current?: number;
  tasks: TaskCard[];
  omittedTasks: number;
  modules: ModuleNode[];
  /** What the event changed: descriptor numbers of the current task, and modules. */
  changed: { descriptors: number[]; modules: Id[] };
}

const MAX_TASKS = 100;
const MAX_DESCRIPTORS = 100;

export function kernelStateAt(trace: Trace, seq: Seq): KernelStateView {
  const state = sharedStateAt(trace, seq);
  const { pid: current, effects } = trace.event(seq);
  const { tasks, tainted, mounts } = snapshotOf(state, seq);
  const shown = tasks.filter(({ pid }, index) => index < MAX_TASKS || pid === current);
  const table = state.tasks.get(current ?? NaN)?.table;
  const changedIn = (family: string) => effects.filter(({ type, origin }) => type.startsWith(family) && !origin);
  return {
    seq,
    current,
    tainted,
    mounts,
    tasks: shown.map(({ descriptors, ...task }) => ({
      ...task,
      descriptors: descriptors.slice(0, MAX_DESCRIPTORS).map((view) => ({
        ...view,
        path: nameOf(state, view.inode, view.path),
        select: selectionOfDescriptor(state, task.pid, view.fd, view.inode),
      })),
      omittedDescriptors: Math.max(0, descriptors.length - MAX_DESCRIPTORS),
    })),
    omittedTasks: tasks.length - shown.length,
    modules: Array.from(state.modules.values(), (module) => ({
      ...moduleView(state, module),
      id: module.id,
      uses: module.uses ?? [],
    })),
    changed: {
      descriptors: changedIn("fd.").filter(({ id }) => id === table).map(({ key }) => Number(key)),
      modules: changedIn("module.").map(({ id }) => id),
    },
  };
}
