/** The world in which a recording starts: unknown, but for the starting facts. */

import { firstMounts, INTERNAL_ROOT, ROOT, ROOT_FS, ROOT_MOUNT, UNNAMED_DIRECTORY } from "../../kernel/boot.ts";
import { credentialsOf } from "../../kernel/credentials.ts";
import type { Machine } from "../../kernel/machine.ts";
import { type Place, spotOf } from "../../kernel/places.ts";
import { type Id, type Spot, SYSTEM } from "../../kernel/state.ts";
import { checkSysctl } from "../emulator/arrange.ts";
import { InputError } from "../input-error.ts";
import { type Listed, parseListed } from "../listing.ts";
import { factLines, linesIn, type StartingFacts } from "./facts.ts";
import { addModules } from "./modules.ts";
import { addMount } from "./mounts.ts";
import { componentsOf, ensureDirectory, ensureName } from "./naming.ts";
import type { Heritage } from "./tasks.ts";

/** What nearly every Linux has. The source `?` marks them as assumed. */
const USUAL_MOUNTS = "? /proc proc rw\n? /sys sysfs rw\n? /dev devtmpfs rw";
const FILES_PER_EVENT = 1000;

const twinKey = ({ type, mode, uid, gid, links, size }: Listed): string =>
  `${type} ${mode} ${uid} ${gid} ${links} ${size}`;

/** A listing has no inode numbers. N files that have N links each and are alike in all else are taken to be one. */
function hardLinkGroups(files: Listed[]): Map<string, Id | undefined> {
  const groups = Map.groupBy(files.filter(({ type, links = 1 }) => type !== "directory" && links > 1), twinKey);
  return new Map([...groups].filter(([, twins]) => twins.length === twins[0].links).map(([key]) => [key, undefined]));
}

function addFile(machine: Machine, cwd: Spot, file: Listed, twins: Map<string, Id | undefined>): Place | undefined {
  const { path, size, ...rest } = file, names = componentsOf(path), last = names.pop();
  const facts = {
    ...rest,
    size: file.type === "directory" ? undefined : size,
    listed: file.type === "directory" || undefined,
  };
  const dir = ensureDirectory(machine, path[0] === "/" ? ROOT : cwd, names, true), twin = twins.get(twinKey(file));
  if (!dir || last === "..") return undefined;
  if (last !== undefined && twin !== undefined) machine.learn("link.added", dir.inode.id, { inode: twin }, last);
  const place = last === undefined ? dir : ensureName(machine, dir, last, facts, file.type ? undefined : true);
  if (twins.has(twinKey(file))) twins.set(twinKey(file), place.inode.id);
  for (const field of ["mode", "uid", "gid", "links", "size", "target", "listed"] as const) {
    if (facts[field] !== undefined && place.inode[field] !== facts[field]) {
      machine.learn(`inode.${field}`, place.inode.id, facts[field] as never);
    }
  }
  return place;
}

function startingDirectory(machine: Machine, cwd: string | undefined): Spot {
  if (cwd === undefined) {
    const inode = machine.newId();
    machine.learn("inode.created", inode, { fs: ROOT_FS, type: "directory" });
    machine.learn("link.added", INTERNAL_ROOT, { inode }, UNNAMED_DIRECTORY);
    return { mount: ROOT_MOUNT, inode };
  }
  const place = cwd[0] === "/" ? ensureDirectory(machine, ROOT, componentsOf(cwd)) : undefined;
  if (!place) {
    throw new InputError(`the working directory must be an absolute path without "..", not ${JSON.stringify(cwd)}`);
  }
  return spotOf(place);
}

/** `finish` ends a set-up event. Gives what the first task starts with. */
export function startWorld(machine: Machine, facts: StartingFacts, finish: (text: string) => void): Heritage {
  for (const effect of firstMounts({})) machine.enact(effect, "learned");
  for (const [key, value] of Object.entries(facts.sysctl ?? {})) {
    checkSysctl(key, value);
    machine.learn("setting.changed", SYSTEM, { value }, key);
  }
  const modules = factLines(facts.modules);
  if (modules) addModules(machine, modules);
  for (const line of factLines(facts.mounts) ?? linesIn(USUAL_MOUNTS, "")) addMount(machine, line);
  const cwd = startingDirectory(machine, facts.cwd);
  finish("the starting facts");

  const lines = factLines(facts.before) ?? [], files = lines.map(parseListed), twins = hardLinkGroups(files);
  files.forEach((file, index) => {
    if (!addFile(machine, cwd, file, twins)) throw lines[index].fault(`${file.path} is not below a directory`);
    if ((index + 1) % FILES_PER_EVENT === 0 || index === files.length - 1) finish("the files listed as there before");
  });
  const credentials = credentialsOf(facts.uid, facts.gid, facts.groups?.toSorted((a, b) => a - b));
  return { credentials, cwd, root: ROOT, umask: facts.umask, namespace: ROOT_MOUNT };
}
