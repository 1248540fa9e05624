/** Who holds what: questions answered by going through the tasks, for explanations and views. */

import type { Fact } from "../state/event.ts";
import { fact, mountPath } from "../decide/evidence.ts";
import { labelOf } from "../vfs/d-path.ts";
import { type Module, need, type OpenFile, type State, type Task } from "../state/state.ts";

export { ASSUMED_DRIVER } from "../decide/evidence.ts";

export interface Holder {
  task: Task;
  fd: number;
  file: OpenFile;
}

/** Every descriptor on a matching open file. Threads that share a table count once. */
export function* holdersOf(state: State, matches: (file: OpenFile) => boolean): Iterable<Holder> {
  const seen = new Set<number>();
  for (const task of state.tasks.values()) {
    if (task.table === undefined || seen.has(task.table)) continue;
    seen.add(task.table);
    for (const [fd, descriptor] of state.descriptors.of(task.table)) {
      const file = descriptor.file === undefined ? undefined : need(state.files, descriptor.file);
      if (file && matches(file)) yield { task, fd, file };
    }
  }
}

export function moduleNamed(state: State, name: string): Module | undefined {
  for (const module of state.modules.values()) if (module.name === name) return module;
}

export const dependentsOf = (state: State, { id }: Module): Module[] =>
  [...state.modules.values()].filter(({ uses }) => uses?.includes(id));

/** The known references on a module: each names its holder, what is held, and the event that took it. */
export function referencesOn(state: State, module: Module): Fact[] {
  const mounts = [...state.mounts.values()].filter(({ fs }) => need(state.fileSystems, fs).module === module.id);
  return [
    ...dependentsOf(state, module).map((user) => fact({ kind: "holder", by: "module", module: user.name }, user.born)),
    ...Array.from(holdersOf(state, (file) => file.module === module.id), ({ task, fd, file }) => {
      const assumed = need(state.inodes, file.inode).driver === undefined || undefined;
      return fact({ kind: "holder", by: "fd", pid: task.id, fd, path: labelOf(state, file), assumed }, file.born);
    }),
    ...mounts.map((mount) => {
      const { type } = need(state.fileSystems, mount.fs);
      return fact({ kind: "holder", by: "mount", mount: mountPath(state, mount), type }, mount.born);
    }),
  ];
}
