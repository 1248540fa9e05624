/** The state as people read it: paths instead of ids, and null for what is unknown. */

import {
  CHOICE_GROUPS,
  dependentsOf,
  describeCapabilities,
  filesWhere,
  holdersOf,
  labelOf,
  type Module,
  type Mount,
  MOUNT_OPTIONS,
  MS_RDONLY,
  need,
  O_ACCMODE,
  pathOf,
  referencesOn,
  type Seq,
  type State,
  SYSTEM,
  TAINTED,
  type Task,
} from "../../../kernel/mod.ts";
import { printChoice } from "../../calls/flags.ts";
import { type ProcessView, processView } from "./process-view.ts";
import { byId, type WaitsView, waitsView } from "./wait-view.ts";

export interface DescriptorView {
  fd: number;
  inode: number;
  /** A path, or a label such as `pipe:[12]`. */
  path: string;
  deleted: boolean;
  access: string | null;
  offset: number | null;
  closeOnExec: boolean | null;
}

export interface TaskView extends ProcessView {
  pid: number;
  tgid: number;
  parent: number | null;
  /** As in `ps`: R running, S asleep, D in an uninterruptible sleep, T stopped, Z a zombie. */
  state: "R" | "S" | "D" | "T" | "Z";
  comm: string | null;
  argv: readonly string[] | null;
  /** The effective ids. */
  uid: number | null;
  gid: number | null;
  groups: readonly number[] | null;
  capabilities: string;
  cwd: string | null;
  umask: number | null;
  descriptors: DescriptorView[];
}

export interface ModuleView {
  name: string | null;
  state: Module["state"];
  refcount: number | null;
  /** The modules that use its symbols. */
  usedBy: (string | null)[];
  /** Every known reference, in words. */
  holders: string[];
  /** The pids asleep in its load or removal. */
  waiters: number[];
}

export interface MountView {
  path: string | null;
  type: string | null;
  source: string | null;
  options: string[];
  namespace: number;
  /** No line shows it, but nearly every Linux has it. */
  assumed: boolean;
}

/** A file that has lost its last name and is still open. */
export interface DeletedView {
  inode: number;
  path: string;
  size: number | null;
  holders: { pid: number; fd: number }[];
}

export interface Snapshot extends WaitsView {
  seq: Seq;
  profile: string;
  tasks: TaskView[];
  modules: ModuleView[];
  /** Null if the trace shows neither the value nor anything that would set a bit. */
  tainted: number | null;
  mounts: MountView[];
  deleted: DeletedView[];
}

function descriptorsOf(state: State, { table }: Task): DescriptorView[] {
  return [...table === undefined ? [] : state.descriptors.of(table)].flatMap(([fd, descriptor]) => {
    if (descriptor.file === undefined) return [];
    const file = need(state.files, descriptor.file), { orphanOf } = need(state.inodes, file.inode);
    return {
      fd,
      inode: file.inode,
      path: labelOf(state, file),
      deleted: orphanOf !== undefined,
      access: file.flags === undefined ? null : printChoice(CHOICE_GROUPS.accessMode, file.flags & O_ACCMODE),
      offset: file.offset ?? null,
      closeOnExec: descriptor.closeOnExec ?? null,
    };
  }).sort((a, b) => a.fd - b.fd);
}

export function taskView(state: State, task: Task): TaskView {
  const { credentials, program } = task;
  const fs = task.workplace === undefined ? undefined : need(state.fsContexts, task.workplace);
  return {
    pid: task.id,
    tgid: task.tgid,
    parent: task.parent ?? null,
    state: task.exit ? "Z" : task.stopped && task.sleep?.state !== "D" ? "T" : task.sleep?.state ?? "R",
    comm: program.comm ?? null,
    argv: program.argv?.slice() ?? null,
    uid: credentials.uid.effective ?? null,
    gid: credentials.gid.effective ?? null,
    groups: credentials.groups?.slice() ?? null,
    capabilities: describeCapabilities(credentials.caps?.effective),
    cwd: (fs && pathOf(state, fs.cwd)) ?? null,
    umask: fs?.umask ?? null,
    descriptors: descriptorsOf(state, task),
    ...processView(state, task),
  };
}

export function moduleView(state: State, module: Module): ModuleView {
  return {
    name: module.name ?? null,
    state: module.state,
    refcount: module.refcount ?? null,
    usedBy: dependentsOf(state, module).map(({ name }) => name ?? null),
    holders: referencesOn(state, module).map(({ of, value }) => `${of} (${value ?? "?"})`),
    waiters: [...state.tasks.values()].filter(({ sleep }) => sleep?.module === module.id).map(({ id }) => id),
  };
}

export function mountView(state: State, { id, root, fs, flags = 0, namespace }: Mount): MountView {
  const { type, source, readOnly } = need(state.fileSystems, fs);
  const set = flags | (readOnly ? MS_RDONLY : 0);
  return {
    path: pathOf(state, { mount: id, inode: root }) ?? null,
    type: type ?? null,
    source: source === "?" ? null : source ?? null,
    options: Object.entries(MOUNT_OPTIONS).filter(([, flag]) => set & flag).map(([name]) => name),
    namespace,
    assumed: source === "?",
  };
}

export function deletedFiles(state: State): DeletedView[] {
  const holders = holdersOf(state, filesWhere(state, (file) => need(state.inodes, file.inode).orphanOf !== undefined));
  return Array.from(Map.groupBy(holders, ({ file }) => file.inode), ([inode, held]) => ({
    inode,
    path: labelOf(state, held[0].file),
    size: need(state.inodes, inode).size ?? null,
    holders: held.map(({ task, fd }) => ({ pid: task.id, fd })),
  }));
}

export function snapshotOf(state: State, seq: Seq): Snapshot {
  const mounts = byId(state.mounts.values()).filter(({ namespace }) => namespace !== SYSTEM);
  return {
    seq,
    profile: state.profile.name,
    tasks: byId(state.tasks.values()).map((task) => taskView(state, task)),
    modules: byId(state.modules.values()).map((module) => moduleView(state, module)),
    tainted: state.settings.get(SYSTEM, TAINTED)?.value ?? null,
    mounts: mounts.map((mount) => mountView(state, mount)),
    deleted: deletedFiles(state),
    ...waitsView(state),
  };
}
