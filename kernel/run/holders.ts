/** Who holds what: questions answered by going through the tasks, for explanations and views. */

import type { Fact } from "../state/event.ts";
import { fact } from "../decide/evidence.ts";
import { labelOf, pathOf } from "../vfs/d-path.ts";
import { type Module, need, type OpenFile, type State, type Task } from "../state/state.ts";

/** Follows the path of a device that only its name ties to a module. */
export const ASSUMED_DRIVER = ", assumed from its name to be the module's";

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
  const device = (file: OpenFile): string =>
    labelOf(state, file) + (need(state.inodes, file.inode).driver === undefined ? ASSUMED_DRIVER : "");
  return [
    ...dependentsOf(state, module).map((user) => fact(`module ${user.name ?? "?"}`, "holds", "its symbols", user.born)),
    ...Array.from(
      holdersOf(state, (file) => file.module === module.id),
      ({ task, fd, file }) => fact(`pid ${task.id} fd ${fd}`, "holds", device(file), file.born),
    ),
    ...mounts.map(({ id, root, fs, born }) =>
      fact(`mount ${pathOf(state, { mount: id, inode: root }) ?? "?"}`, "holds", need(state.fileSystems, fs).type, born)
    ),
  ];
}
