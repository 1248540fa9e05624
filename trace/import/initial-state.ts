/** The state in which a recording starts: unknown, but for what the user gives and what `record` noted. */

import {
  type Credentials,
  credentialsOf,
  firstMounts,
  type Id,
  INTERNAL_ROOT,
  type PathRef,
  refOf,
  type ResolvedPath,
  ROOT,
  ROOT_MOUNT,
  SYSTEM,
  type Transaction,
  UNNAMED_DIRECTORY,
} from "../../kernel/mod.ts";
import { checkSysctl } from "../emulator/setup.ts";
import { InputError } from "../io/input-error.ts";
import { aclFacts } from "../formats/acl.ts";
import { listingRows, parseListed } from "../formats/listing.ts";
import { factLines, type Line, linesIn } from "../io/numbered-lines.ts";
import type { StartingFacts } from "./starting-facts.ts";
import { addModules } from "./modules.ts";
import { addMount } from "./mounts.ts";
import { componentsOf, ensureDirectory, ensureName } from "./attach-path.ts";
import {
  keyed,
  type NotedFile,
  notedFiles,
  type NotedProcess,
  notedSysctls,
  type Remark,
} from "../formats/metadata.ts";
import { type Inherited, unknownInode } from "./tasks.ts";

/** What nearly every Linux has. The source `?` marks them as assumed. */
const USUAL_MOUNTS = "? /proc proc rw\n? /sys sysfs rw\n? /dev devtmpfs rw";
const FILES_PER_EVENT = 1000;

const linkKey = ({ identity, type, mode, uid, gid, links, size }: NotedFile): string =>
  identity ?? `${type} ${mode} ${uid} ${gid} ${links} ${size}`;

/** Without inode numbers, N files that have N links each and are alike in all else are taken to be one. */
function hardLinkGroups(files: NotedFile[]): Map<string, Id | undefined> {
  const groups = Map.groupBy(files.filter(({ type, links = 1 }) => type !== "directory" && links > 1), linkKey);
  const whole = [...groups].filter(([, names]) => names[0].identity || names.length === names[0].links);
  return new Map(whole.map(([key]) => [key, undefined]));
}

function addFile(
  tx: Transaction,
  cwd: PathRef,
  file: NotedFile,
  hardLinks: Map<string, Id | undefined>,
): ResolvedPath | undefined {
  const { path, type, mode, uid, gid, links, target, listed } = file;
  const facts = {
    type,
    mode,
    uid,
    gid,
    links,
    size: type === "directory" ? undefined : file.size,
    target,
    listed,
    ...aclFacts(file),
  };
  const names = componentsOf(path);
  const last = names.pop();
  const dir = ensureDirectory(tx, path[0] === "/" ? ROOT : cwd, names, true);
  const linked = hardLinks.get(linkKey(file));
  if (!dir || last === "..") return undefined;
  if (last !== undefined && linked !== undefined) tx.learn("link.added", dir.inode.id, { inode: linked }, last);
  const added = last === undefined ? dir : ensureName(tx, dir, last, facts, type ? undefined : true);
  if (hardLinks.has(linkKey(file))) hardLinks.set(linkKey(file), added.inode.id);
  for (
    const field of [
      "mode",
      "uid",
      "gid",
      "links",
      "size",
      "target",
      "listed",
      "acl",
      "accessAcl",
      "defaultAcl",
    ] as const
  ) {
    if (facts[field] !== undefined && added.inode[field] !== facts[field]) {
      tx.learn(`inode.${field}`, added.inode.id, facts[field] as never);
    }
  }
  return added;
}

type Finish = (text: string) => void;

function addFiles(tx: Transaction, cwd: PathRef, files: NotedFile[], lines: Line[], finish: Finish): void {
  const hardLinks = hardLinkGroups(files);
  files.forEach((file, index) => {
    if (!addFile(tx, cwd, file, hardLinks)) throw lines[index].fault(`${file.path} is not below a directory`);
    if ((index + 1) % FILES_PER_EVENT === 0 || index === files.length - 1) finish("the files listed as there before");
  });
}

function addDevices(tx: Transaction, devices: [path: string, module: string][], finish: Finish): void {
  for (const [path, module] of devices) {
    const device = path[0] === "/" ? addFile(tx, ROOT, { path }, new Map()) : undefined;
    if (!device) throw new InputError(`a device must be an absolute path without "..", not ${JSON.stringify(path)}`);
    tx.learn("inode.driver", device.inode.id, module.replaceAll("-", "_"));
  }
  if (devices.length > 0) finish("the devices and their modules");
}

function listedFile(line: Line): NotedFile {
  const file = parseListed(line);
  return { ...file, listed: file.type === "directory" || undefined };
}

function startingDirectory(tx: Transaction, cwd: string | undefined): PathRef {
  if (cwd === undefined) {
    const unnamed = unknownInode(tx, { type: "directory" });
    tx.learn("link.added", INTERNAL_ROOT, { inode: unnamed.inode }, UNNAMED_DIRECTORY);
    return unnamed;
  }
  const dir = cwd[0] === "/" ? ensureDirectory(tx, ROOT, componentsOf(cwd)) : undefined;
  if (!dir) {
    throw new InputError(`the working directory must be an absolute path without "..", not ${JSON.stringify(cwd)}`);
  }
  return refOf(dir);
}

/** What the user says counts before what the recording noted. */
function startingCredentials({ uid, gid, groups }: StartingFacts, noted: Credentials | undefined): Credentials {
  if (noted && [uid, gid, groups].every((fact) => fact === undefined)) return noted;
  const sorted = groups?.toSorted((a, b) => a - b);
  return credentialsOf(uid ?? noted?.uid.effective, gid ?? noted?.gid.effective, sorted ?? noted?.groups);
}

export interface Start {
  facts: StartingFacts;
  /** What the recording itself noted before its first call. */
  remarks: readonly Remark[];
  process?: NotedProcess;
}

/** `finish` ends a set-up event. Gives what the first task starts with. */
export function addInitialState(tx: Transaction, { facts, remarks, process }: Start, finish: Finish): Inherited {
  const noted = (key: string, sign = key) => keyed(remarks, sign).length > 0 ? keyed(remarks, key) : undefined;
  for (const effect of firstMounts({})) tx.applyNew(effect, "learned");
  for (const [key, value] of Object.entries(facts.sysctl ?? {})) checkSysctl(key, value);
  for (const [key, value] of Object.entries({ ...notedSysctls(remarks), ...facts.sysctl })) {
    tx.learn("setting.changed", SYSTEM, { value }, key);
  }
  const modules = factLines(facts.modules) ?? noted("module", "modules");
  if (modules) addModules(tx, modules);
  for (const line of factLines(facts.mounts) ?? noted("mount") ?? linesIn(USUAL_MOUNTS, "")) addMount(tx, line);
  const cwd = startingDirectory(tx, facts.cwd ?? process?.cwd);
  finish("the starting facts");

  const listing = listingRows(factLines(facts.before) ?? []);
  addFiles(tx, cwd, notedFiles(remarks), keyed(remarks, "file"), finish);
  addFiles(tx, cwd, listing.map(listedFile), listing, finish);
  addDevices(tx, Object.entries(facts.device ?? {}), finish);
  const credentials = startingCredentials(facts, process?.credentials);
  return { credentials, cwd, root: ROOT, umask: facts.umask ?? process?.umask, namespace: ROOT_MOUNT };
}
