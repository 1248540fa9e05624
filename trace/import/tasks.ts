/** Tasks that a recording shows without showing where they came from. */

import { ROOT_FS, ROOT_MOUNT } from "../../kernel/state/boot.ts";
import { type Credentials, credentialsOf } from "../../kernel/task/credentials.ts";
import type { Machine } from "../../kernel/run/transaction.ts";
import { type Id, need, type Spot, type State, type Task } from "../../kernel/state/state.ts";

/** What a task gets from its parent. */
export interface Heritage {
  credentials: Credentials;
  cwd?: Spot;
  root: Spot;
  umask?: number;
  namespace: Id;
}

/** A log's first process, until its number shows. */
export const UNNAMED_PID = 0;

/** How many tasks are compared. */
const MOST_WITNESSES = 64;
/** They say when a fact came about, and are no part of it. */
const STAMPS = ["at", "renewed"];

/** A task whose parent is unknown descends from some traced task, so it has what they all have. */
export function commonHeritage(state: State, first: Heritage): Heritage {
  const all: Heritage[] = [];
  for (const { workplace, credentials, namespace } of state.tasks.values()) {
    if (
      workplace !== undefined &&
      all.push({ ...need(state.workplaces, workplace), credentials, namespace }) > MOST_WITNESSES
    ) break;
  }
  const agreed = <Key extends keyof Heritage>(key: Key): Heritage[Key] | undefined => {
    const shown = (heritage: Heritage) =>
      JSON.stringify(heritage[key], (name, value) => STAMPS.includes(name) ? undefined : value);
    return all.length > 0 && all.every((one) => shown(one) === shown(all[0])) ? all[0][key] : undefined;
  };
  return {
    credentials: agreed("credentials") ?? credentialsOf(),
    cwd: agreed("cwd"),
    root: agreed("root") ?? first.root,
    umask: agreed("umask"),
    namespace: agreed("namespace") ?? first.namespace,
  };
}

export function unknownInode(machine: Machine, type?: "directory"): Spot {
  const inode = machine.newId();
  machine.learn("inode.created", inode, { fs: ROOT_FS, type });
  return { mount: ROOT_MOUNT, inode };
}

/** With `streams`, descriptors 0 to 2 are open on something, so that its children share them. */
export function introduce(machine: Machine, pid: number, heritage: Heritage, streams: boolean): void {
  const { credentials, cwd = unknownInode(machine, "directory"), root, umask, namespace } = heritage;
  const table = machine.newId(), workplace = machine.newId();
  machine.learn("table.created", table, { complete: false });
  for (const fd of streams ? [0, 1, 2] : []) {
    const file = machine.newId();
    machine.learn("file.opened", file, unknownInode(machine));
    machine.learn("fd.opened", table, { file }, fd);
  }
  machine.learn("workplace.created", workplace, { cwd, root, umask });
  machine.learn("task.spawned", pid, { tgid: pid, credentials, table, workplace, namespace, program: {} });
}

/** The first process turns out to have this pid. */
export function renumber(machine: Machine, task: Task, pid: number): void {
  const { state } = machine;
  machine.learn("task.spawned", pid, { ...task, tgid: pid });
  for (const child of [...state.children.of(task.id).keys()]) machine.learn("task.parent", child, pid);
  machine.learn("task.reaped", task.id);
}
