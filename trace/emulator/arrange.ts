/** Setting the world up from outside any call. Scenario directives and the library share these. */

import { ROOT } from "../../kernel/boot.ts";
import { change } from "../../kernel/effects.ts";
import type { Machine } from "../../kernel/machine.ts";
import { childPlace, type Place, placeAt, throughMounts } from "../../kernel/places.ts";
import { BUILD_OPTIONS, settingOf, SYSCTLS } from "../../kernel/settings.ts";
import { type InodeFacts, type ModuleImage, need, SYSTEM } from "../../kernel/state.ts";
import { InputError } from "../input-error.ts";
import { unknownName } from "../spelling.ts";

export function checkSysctl(key: string, value: number): void {
  if (!SYSCTLS.includes(key)) throw new InputError(unknownName("sysctl", key, SYSCTLS));
  if (!Number.isSafeInteger(value) || value < 0) throw new InputError(`${key} takes a whole number`);
}

const set = (machine: Machine, key: string, value: number): void =>
  machine.enact(change("setting.changed", SYSTEM, { value, at: machine.seq }, key));

export function setSysctl(machine: Machine, key: string, value: number): void {
  checkSysctl(key, value);
  if (key === "kernel.modules_disabled" && value < settingOf(machine.state, key)) {
    throw new InputError(`${key} cannot be undone once it is set`);
  }
  set(machine, key, value);
}

export function setBuildOption(machine: Machine, key: string, on: boolean): void {
  const option = key.replace(/^CONFIG_/, "");
  if (!BUILD_OPTIONS.includes(option)) throw new InputError(unknownName("config option", key, BUILD_OPTIONS));
  set(machine, option, Number(on));
}

function put(machine: Machine, dir: Place, name: string, facts: Omit<InodeFacts, "fs">): Place {
  const id = machine.newId(), { inode } = dir;
  machine.enact(change("inode.created", id, { fs: inode.fs, uid: 0, gid: 0, links: 1, ...facts }));
  machine.enact(change("link.added", inode.id, { inode: id, at: machine.seq }, name));
  if (facts.type === "directory") machine.enact(change("inode.links", inode.id, inode.links! + 1));
  return childPlace(dir, name, need(machine.state.inodes, id));
}

/** Puts a file of root's at a path, with the directories that lead to it. */
export function putFile(machine: Machine, path: string, facts: Omit<InodeFacts, "fs">): void {
  const { state } = machine, names = path.split("/").filter(Boolean), last = names.pop();
  if (path[0] !== "/" || !last || [...names, last].some((name) => name === "." || name === "..")) {
    throw new InputError(`${JSON.stringify(path)} is not a plain absolute path`);
  }
  let dir = placeAt(state, ROOT);
  for (const name of names) {
    const id = state.entries.get(dir.inode.id, name)?.inode;
    dir = id === undefined
      ? put(machine, dir, name, { type: "directory", mode: 0o755, links: 2, listed: true })
      : throughMounts(state, childPlace(dir, name, need(state.inodes, id)));
    if (dir.inode.type !== "directory") throw new InputError(`${path}: ${name} is not a directory`);
  }
  if (state.entries.get(dir.inode.id, last)) throw new InputError(`${path} already exists`);
  put(machine, dir, last, facts);
}

export interface ModuleOptions {
  /** The modules whose symbols it uses, which must be loaded first. */
  depends?: readonly string[];
  /** False for a module with an init function but no exit function. */
  exit?: boolean;
  /** The path of a character device whose open files each hold a reference. */
  device?: string;
}

export function addModule(machine: Machine, name: string, { depends = [], exit = true, device }: ModuleOptions): void {
  if (!/^[\w-]+$/.test(name)) throw new InputError(`${JSON.stringify(name)} is not a module's name`);
  const image: ModuleImage = { name, depends, removable: exit };
  putFile(machine, `/lib/modules/${name}.ko`, { type: "file", mode: 0o644, size: 0, image });
  if (device !== undefined) putFile(machine, device, { type: "char", mode: 0o666, size: 0, driver: name });
}
