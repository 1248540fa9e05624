/** Setting the world up from outside any call. Scenario directives and the library share these. */

import {
  BUILD_OPTIONS,
  change,
  childPath,
  type Errno,
  GLIBC,
  type InodeFacts,
  type ModuleImage,
  need,
  pathAt,
  type ResolvedPath,
  resolveFromRoot,
  rootRef,
  settingOf,
  SYSCTLS,
  SYSTEM,
  topOf,
  type Transaction,
} from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import { knownErrno, unknownName } from "../text/suggest.ts";

export function checkSysctl(key: string, value: number): void {
  if (!SYSCTLS.includes(key)) throw new InputError(unknownName("sysctl", key, SYSCTLS));
  if (!Number.isSafeInteger(value) || value < 0) throw new InputError(`${key} takes a whole number`);
}

const FIRST_WITH_AT_CALLS = 4;

const set = (tx: Transaction, key: string, value: number): void =>
  tx.applyNew(change("setting.changed", SYSTEM, { value, at: tx.seq }, key));

export function setSysctl(tx: Transaction, key: string, value: number): void {
  checkSysctl(key, value);
  if (/modules_disabled|securelevel/.test(key) && value < settingOf(tx.state, key)) {
    throw new InputError(`${key} cannot be undone once it is set`);
  }
  set(tx, key, value);
}

export function setBuildOption(tx: Transaction, key: string, on: boolean): void {
  const option = key.replace(/^CONFIG_/, "");
  if (!BUILD_OPTIONS.includes(option)) throw new InputError(unknownName("config option", key, BUILD_OPTIONS));
  set(tx, option, Number(on));
}

/** `version` is such as `2.36`, or `none` for the bare kernel. */
export function setLibc(tx: Transaction, version: string): void {
  const minor = version === "none" ? 0 : Number(/^(?:glibc-?)?2\.(\d{1,2})$/.exec(version)?.[1]);
  if (version !== "none" && !(minor >= FIRST_WITH_AT_CALLS)) {
    throw new InputError(
      `expected a version of glibc from 2.4 on, such as 2.36, or none; not ${JSON.stringify(version)}`,
    );
  }
  set(tx, GLIBC, minor);
}

function put(tx: Transaction, dir: ResolvedPath, name: string, facts: Omit<InodeFacts, "fs">): ResolvedPath {
  const id = tx.newId(), { inode } = dir;
  tx.applyNew(
    change("inode.created", id, { fs: inode.fs, uid: 0, gid: 0, links: 1, extents: inode.extents && [], ...facts }),
  );
  tx.applyNew(change("link.added", inode.id, { inode: id, at: tx.seq }, name));
  if (facts.type === "directory") tx.applyNew(change("inode.links", inode.id, inode.links! + 1));
  return childPath(dir, name, need(tx.state.inodes, id));
}

/** Puts a file of root's at a path, with the directories that lead to it. */
function putFile(tx: Transaction, path: string, facts: Omit<InodeFacts, "fs">): void {
  const { state } = tx, names = path.split("/").filter(Boolean), last = names.pop();
  if (path[0] !== "/" || !last || [...names, last].some((name) => name === "." || name === "..")) {
    throw new InputError(`${JSON.stringify(path)} is not a plain absolute path`);
  }
  let dir = pathAt(state, rootRef(topOf(state)!));
  for (const [depth, name] of names.entries()) {
    const found = state.entries.get(dir.inode.id, name)
      ? resolveFromRoot(state, `/${names.slice(0, depth + 1).join("/")}`)
      : put(tx, dir, name, { type: "directory", mode: 0o755, links: 2, listed: true });
    if (found?.inode.type !== "directory") throw new InputError(`${path}: ${name} is not a directory`);
    dir = found;
  }
  if (state.entries.get(dir.inode.id, last)) throw new InputError(`${path} already exists`);
  put(tx, dir, last, facts);
}

export interface ModuleOptions {
  /** The modules whose symbols it uses, which must be loaded first. */
  depends?: readonly string[];
  /** False for a module with an init function but no exit function. */
  exit?: boolean;
  /** The path of a character device whose open files each hold a reference. */
  device?: string;
  /** How many microseconds its init and exit functions take. */
  initTime?: number;
  exitTime?: number;
  /** The errno with which its init function fails. */
  initError?: Errno;
  /** The names of its integer parameters. */
  parameters?: readonly string[];
  /** Marks it for auto-clean, as `insmod -k` does on Linux 2.4 and 2.0. */
  autoclean?: boolean;
}

export function addModule(tx: Transaction, name: string, options: ModuleOptions): void {
  const { depends = [], exit = true, device, initTime, exitTime, parameters, autoclean } = options;
  if (!/^[\w-]{1,55}$/.test(name)) {
    throw new InputError(`${JSON.stringify(name)} is not a module's name: up to 55 letters, digits, _ and -`);
  }
  const initError = options.initError && knownErrno(options.initError);
  const image: ModuleImage = { name, depends, removable: exit, initTime, exitTime, initError, parameters, autoclean };
  putFile(tx, `/lib/modules/${name}.ko`, { type: "file", mode: 0o644, size: 0, image });
  if (device !== undefined) putFile(tx, device, { type: "char", mode: 0o666, size: 0, driver: name });
}
