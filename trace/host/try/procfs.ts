/** /proc and /sys as the program sees them: the real ones, but for what the model keeps. */

import {
  dependentsOf,
  fileOf,
  type Ids,
  INTERNAL_MOUNT,
  type Module,
  moduleNamed,
  need,
  octal,
  pathOf,
  type PathRef,
  settingOf,
  type State,
  SYSCTLS,
  type Task,
} from "../../../kernel/mod.ts";
import { readText } from "./disk.ts";

/** A file's text, a directory's names, or null where nothing is. */
export type Generated = string | readonly string[] | null;

/** Every emulated module claims one page. */
const MODULE_SIZE = 4096;
const MODULE_STATES = { coming: "Loading", live: "Live", going: "Unloading" };

const holdersOf = (state: State, module: Module): string[] => dependentsOf(state, module).map(({ name }) => name!);

function moduleLine(state: State, module: Module): string {
  const users = [...holdersOf(state, module), ...module.image?.removable === false ? ["[permanent]"] : []];
  const usedBy = users.map((name) => `${name},`).join("") || "-";
  const phase = MODULE_STATES[module.state];
  return `${module.name} ${MODULE_SIZE} ${module.refcount} ${usedBy} ${phase} 0x0000000000000000\n`;
}

function underSysModule(state: State, [name, file, holder, ...more]: string[]): Generated {
  if (name === undefined) return [...state.modules.values()].map((module) => module.name!);
  const module = moduleNamed(state, name);
  if (!module || more.length > 0) return null;
  const holders = holdersOf(state, module),
    files = new Map<string, Generated>([
      ["coresize", `${MODULE_SIZE}\n`],
      ["holders", holders],
      ["initstate", `${module.state}\n`],
      ["refcnt", `${module.refcount}\n`],
    ]);
  if (holder !== undefined) return file === "holders" && holders.includes(holder) ? [] : null;
  return file === undefined ? [...files.keys()] : files.get(file) ?? null;
}

/** The task, if it is one of the program's, and the rest of a path under /proc/PID or /proc/PID/task/TID. */
export function underTask(state: State, path: string): [Task, string] | undefined {
  const [, pid, tid, rest = ""] = /^\/proc\/(\d+)(?:\/task\/(\d+))?(?:\/(.*))?$/.exec(path) ?? [];
  // Pid 1 of the model only runs the set-up.
  const task = pid === "1" ? undefined : state.tasks.get(Number(tid ?? pid));
  return task?.workplace === undefined ? undefined : [task, rest];
}

function status(state: State, path: string, { credentials: { uid, gid, groups = [], caps }, workplace }: Task): string {
  const all = ({ real, effective, saved, fs }: Ids) => [real, effective, saved, fs].join("\t");
  const set = (bits = 0) => bits.toString(16).padStart(16, "0");
  const fields: Record<string, string> = {
    Umask: octal(need(state.fsContexts, workplace).umask!),
    Uid: all(uid),
    Gid: all(gid),
    Groups: `${groups.join(" ")} `,
    CapInh: set(caps?.inheritable),
    CapPrm: set(caps?.permitted),
    CapEff: set(caps?.effective),
  };
  return readText(path).replace(/^(\w+):.*/gm, (line, name) => name in fields ? `${name}:\t${fields[name]}` : line);
}

/** Undefined where the real file stands. `mounts` gives a table of mounts by its file's name. */
export function generated(
  state: State,
  path: string,
  mounts: (task: Task, name: string) => string | undefined,
): Generated | undefined {
  const [, top, second, ...rest] = path.split("/");
  if (top === "sys") return second === "module" ? underSysModule(state, rest) : undefined;
  if (top !== "proc") return undefined;
  if (second === "modules") return [...state.modules.values()].reverse().map((one) => moduleLine(state, one)).join("");
  if (second === "sys") return SYSCTLS.includes(rest.join(".")) ? `${settingOf(state, rest.join("."))}\n` : undefined;
  const [task, name] = underTask(state, path) ?? [];
  if (name === "status") return status(state, path, task!);
  return name === "mounts" || name === "mountinfo" ? mounts(task!, name) : undefined;
}

function destination(state: State, task: Task, name: string): PathRef | undefined {
  if (name === "cwd" || name === "root") return need(state.fsContexts, task.workplace)[name];
  const { mount, inode } = task.program;
  if (name === "exe") return mount === undefined || inode === undefined ? undefined : { mount, inode };
  return name.startsWith("fd/") ? fileOf(state, task.id, Number(name.slice("fd/".length))) : undefined;
}

/** What a link under /proc holds for `reader`. Undefined where the real link stands. */
export function linkTarget(state: State, reader: Task, path: string): string | undefined {
  if (path === "/proc/self") return `${reader.tgid}`;
  if (path === "/proc/thread-self") return `${reader.tgid}/task/${reader.id}`;
  const found = underTask(state, path), ref = found && destination(state, ...found);
  if (!ref || ref.mount === INTERNAL_MOUNT) return undefined;
  const name = pathOf(state, ref, need(state.fsContexts, reader.workplace).root);
  return need(state.inodes, ref.inode).orphanOf ? `${name} (deleted)` : name;
}
