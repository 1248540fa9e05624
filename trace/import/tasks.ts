/** Tasks that a recording shows without showing where they came from. */

import {
  type Credentials,
  credentialsOf,
  type Id,
  type InodeFacts,
  need,
  type PathRef,
  ROOT_FS,
  ROOT_MOUNT,
  type State,
  type Task,
  type Transaction,
} from "../../kernel/mod.ts";

/** What a task gets from its parent. */
export interface Inherited {
  credentials: Credentials;
  cwd?: PathRef;
  root: PathRef;
  umask?: number;
  namespace: Id;
}

/** A log's first process, until its number shows. */
export const UNNAMED_PID = 0;

const MAX_COMPARED = 64;
/** Fields that say when a value was set. Values that differ only in these are equal. */
const STAMPS = ["at", "renewed"];

/** A task whose parent is unknown descends from some traced task, so it has what they all have. */
export function commonInherited(state: State, first: Inherited): Inherited {
  const all: Inherited[] = [];
  for (const { workplace, credentials, namespace } of state.tasks.values()) {
    if (workplace !== undefined) all.push({ ...need(state.fsContexts, workplace), credentials, namespace });
    if (all.length > MAX_COMPARED) break;
  }
  const agreed = <Key extends keyof Inherited>(key: Key): Inherited[Key] | undefined => {
    const shown = (inherited: Inherited) =>
      JSON.stringify(inherited[key], (name, value) => STAMPS.includes(name) ? undefined : value);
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

/** A file with no name, on the root file system unless the facts and `mount` say otherwise. */
export function unknownInode(tx: Transaction, facts?: Partial<InodeFacts>, mount = ROOT_MOUNT): PathRef {
  const inode = tx.newId();
  tx.learn("inode.created", inode, { fs: ROOT_FS, ...facts });
  return { mount, inode };
}

/** With `streams`, descriptors 0 to 2 are open on something, so that its children share them. */
export function introduce(tx: Transaction, pid: number, inherited: Inherited, streams: boolean): void {
  const { credentials, cwd = unknownInode(tx, { type: "directory" }), root, umask, namespace } = inherited;
  const table = tx.newId(), workplace = tx.newId();
  tx.learn("table.created", table, { complete: false });
  for (const fd of streams ? [0, 1, 2] : []) {
    const file = tx.newId();
    tx.learn("file.opened", file, unknownInode(tx));
    tx.learn("fd.opened", table, { file }, fd);
  }
  tx.learn("workplace.created", workplace, { cwd, root, umask });
  tx.learn("task.spawned", pid, { tgid: pid, credentials, table, workplace, namespace, program: {} });
}

/** Gives the first process its pid, once a line shows it. */
export function renumber(tx: Transaction, task: Task, pid: number): void {
  const { state } = tx;
  tx.learn("task.spawned", pid, { ...task, tgid: pid });
  for (const child of [...state.children.of(task.id).keys()]) tx.learn("task.parent", child, pid);
  tx.learn("task.reaped", task.id);
}
