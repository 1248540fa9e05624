/** Functions that read the model as it stands at a firing. */

import {
  addressText,
  AT_FDCWD,
  fileOf,
  type Inode,
  joinPath,
  labelOf,
  moduleNamed,
  MODULES_LISTED,
  need,
  pathOf,
  type PathRef,
  resolvePath,
  settingOf,
  type State,
  type Task,
} from "../../../kernel/mod.ts";
import { MODULE_USE } from "../../analysis/common/habits.ts";
import { candidateDevices, moduleHolders } from "../../analysis/common/modules.ts";
import { INT64, STRING, type Type } from "../language/types.ts";
import type { PlainFunction } from "./builtins.ts";
import { type Hit, toValue, type Value } from "./point.ts";

/** A descriptor, a path, or a path from a descriptor. */
type Target = (bigint | string)[];

function located(target: Target): [fd: number, path: string] {
  const [first, path = ""] = target as [bigint | string, string?];
  return typeof first === "string" ? [AT_FDCWD, first] : [Number(BigInt.asIntN(32, first)), path];
}

/** The firing task, if it has files to look at. */
function firingTask({ world, task }: Hit): Task | undefined {
  const record = task && world.state.tasks.get(task.tid);
  if (record?.workplace !== undefined) return record;
  return world.missing("files for BEGIN, END, interval or a task that has exited", "ask in the probe of a call");
}

const unseenDescriptor = ({ world }: Hit): undefined =>
  world.missing("the files behind inherited descriptors", "use strace -y");

function pathRefOf(hit: Hit, task: Task, fd: number): PathRef | undefined {
  const { state } = hit.world;
  if (fd === AT_FDCWD) return need(state.fsContexts, task.workplace).cwd;
  const known = fd < 0 || state.descriptors.get(task.table!, fd) || state.tables.get(task.table!)?.complete;
  return known ? fileOf(state, task.id, fd) : unseenDescriptor(hit);
}

/** Where the walk cannot go on, the path stays as it was given. */
function resolved(hit: Hit, target: Target, follow: boolean): Value {
  const task = firingTask(hit), [fd, path] = located(target), { state } = hit.world;
  if (!task) return undefined;
  const whole = resolvePath(state, task.id, fd, path, { follow })?.path;
  if (whole !== undefined || path[0] === "/") return whole ?? path;
  const start = pathRefOf(hit, task, fd);
  return start ? joinPath(pathOf(state, start) ?? "?", path) : path;
}

/** Follows links, as stat does. Null if nothing is there, undefined if the trace cannot tell. */
function inodeAt(hit: Hit, target: Target): Inode | null | undefined {
  const task = firingTask(hit), [fd, path] = located(target), { state } = hit.world;
  if (!task) return undefined;
  if (path === "") return state.inodes.get(pathRefOf(hit, task, fd)?.inode ?? -1);
  const found = resolvePath(state, task.id, fd, path);
  return found?.resolved?.inode ?? (!found || isAbsent(state, task, found.path) ? null : undefined);
}

function isAbsent(state: State, task: Task, path: string): boolean {
  const cut = path.lastIndexOf("/") + 1;
  const dir = resolvePath(state, task.id, AT_FDCWD, path.slice(0, cut))?.resolved?.inode;
  return dir !== undefined && (dir.listed === true || state.absences.get(dir.id, path.slice(cut)) !== undefined);
}

const BY_PATH: PlainFunction["forms"] = [["path"], ["integer", "path"]];

function reader(forms: PlainFunction["forms"], returns: Type, run: PlainFunction["run"]): PlainFunction {
  return { forms, returns, run, reads: "effects" };
}

function ofFile(name: "mode" | "uid" | "gid" | "links" | "size" | "type"): PlainFunction {
  return reader([["integer"], ...BY_PATH], name === "type" ? STRING : INT64, (hit, ...target: Target) => {
    const inode = inodeAt(hit, target);
    if (inode === null) return name === "type" ? "" : undefined;
    return toValue(inode?.[name]) ??
      hit.world.missing(`the ${name} of some files`, "use strace -v, --before LISTING, or sysreel record --watch DIR");
  });
}

function fdpath(hit: Hit, fd: bigint): Value {
  const task = firingTask(hit), opened = task && pathRefOf(hit, task, located([fd])[0]);
  if (!opened) return undefined;
  const { state } = hit.world;
  if (pathOf(state, opened) === undefined && state.inodes.get(opened.inode)?.type === undefined) {
    return unseenDescriptor(hit);
  }
  return labelOf(state, opened);
}

export function workingDirectory(hit: Hit): Value {
  const task = firingTask(hit), { state, missing } = hit.world;
  if (!task) return undefined;
  const path = pathOf(state, pathRefOf(hit, task, AT_FDCWD)!);
  return path?.startsWith("/") ? path : missing("the working directory", "pass --cwd, or use strace -y");
}

/** The address of a socket, or that of its peer. */
function socketName(which: "address" | "remote"): PlainFunction {
  return reader([["integer"]], STRING, (hit, fd: bigint) => {
    const inode = inodeAt(hit, [fd]);
    if (inode?.type !== undefined && inode.type !== "socket") return "";
    const address = inode && hit.world.state.sockets.get(inode.id)?.[which];
    return address ? addressText(address) : hit.world.missing("the addresses of some sockets", "use strace -yy");
  });
}

function refcount({ world }: Hit, name: string): Value {
  const module = moduleNamed(world.state, name);
  if (!module && settingOf(world.state, MODULES_LISTED)) return 0n;
  return toValue(module?.refcount) ??
    world.missing("a module's reference count", "pass --modules, or use sysreel record");
}

function holders({ world: { state } }: Hit, name: string): Value {
  const known = moduleHolders(state, name).map(({ of }) => of);
  if (known.length > 0 || !moduleNamed(state, name)) return known.join(", ");
  return candidateDevices(state, name).map(({ of }) => `perhaps ${of}`).join(", ");
}

export const STATE_FUNCTIONS: Record<string, PlainFunction> = {
  fdpath: reader([["integer"]], STRING, fdpath),
  realpath: reader(BY_PATH, STRING, (hit, ...target: Target) => resolved(hit, target, true)),
  abspath: reader(BY_PATH, STRING, (hit, ...target: Target) => resolved(hit, target, false)),
  filetype: ofFile("type"),
  filemode: ofFile("mode"),
  fileuid: ofFile("uid"),
  filegid: ofFile("gid"),
  filelinks: ofFile("links"),
  filesize: ofFile("size"),
  sockname: socketName("address"),
  peername: socketName("remote"),
  refcount: reader([["path"]], INT64, refcount),
  holders: reader([["path"]], STRING, holders),
  sysmodule: reader([["path"]], STRING, (_, path: string) => MODULE_USE.exec(path)?.[1] ?? ""),
};
