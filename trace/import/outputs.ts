/** What the output of a successful call shows. Each function learns it, and says if the model had it otherwise. */

import {
  ACL_KINDS,
  aclChanges,
  boundingOf,
  byteLength,
  capabilitiesAtExec,
  change,
  confirmName,
  type Context,
  type Credentials,
  decodeAcl,
  type EffectType,
  FCNTL,
  fileOf,
  hasMappedOwners,
  type Ids,
  INTERNAL_MOUNT,
  IOCTL,
  isVolatile,
  nameToBytes,
  need,
  O_LARGEFILE,
  type Output,
  pathOf,
  PLAIN_ACL_SIZE,
  PRCTL,
  refOf,
  revealLink,
  type State,
  type Task,
  type Transaction,
  union,
  type Verdict,
  without,
} from "../../kernel/mod.ts";
import type { Call } from "../calls/call.ts";
import type { PreparedCall } from "../redecide/recorded-call.ts";
import { attachLogicalPath, attachPath, componentsOf, ensureDirectory, relocate } from "./attach-path.ts";
import { seeHolders, seeRead, seeWrite } from "./procfs.ts";
import { PROCESS_OBSERVERS } from "./process-outputs.ts";

export interface CallResult {
  tx: Transaction;
  /** The context in which the call was decided. */
  ctx: Context;
  task: Task;
  call: Call;
  inputs: readonly unknown[];
  output: Output;
  ret: number;
  /** The result that the model gave, if it had one. */
  predicted: number | null | undefined;
}

/** Gives a verdict only if the output contradicts the model. */
type Observer = (result: CallResult) => Verdict | undefined | void;

const STAT_FIELDS = ["type", "mode", "uid", "gid", "links", "size"] as const;

const stat: Observer = ({ tx, ctx: { subject, credentials }, output: { stat } }) => {
  if (!stat?.type || !subject) return;
  if (subject.unsure && stat.type !== "symlink") confirmName(tx, subject);
  const inode = subject.unsure && stat.type === "symlink"
    ? revealLink(tx, subject)
    : need(tx.state.inodes, subject.inode.id);
  // Pipes and sockets, and files in /proc, /sys and /dev, change without a call that the log would show.
  const trusted = !isVolatile(subject) && subject.mount.id !== INTERNAL_MOUNT;
  const sized = (stat.type === "file" || stat.type === "symlink") && !inode.unwatched && !isVolatile(subject);
  let contradicted = false;
  for (const field of STAT_FIELDS) {
    const seen = stat[field], held = inode[field];
    if (seen === undefined || seen === held || (field === "size" && !sized) || inode.type === "anonymous") continue;
    if ((credentials.userNamespace || hasMappedOwners(subject)) && (field === "uid" || field === "gid")) continue;
    const wrong = held !== undefined && trusted && !(field === "links" && stat.type === "directory");
    tx.applyNew(change(`inode.${field}` as EffectType, inode.id, seen), wrong ? "repaired" : "learned");
    contradicted ||= wrong;
  }
  if (contradicted && inode.grants) tx.learn("inode.grants", inode.id, undefined);
  if (contradicted) return "diverged";
};

const readlink: Observer = ({ tx, task, ctx: { subject }, inputs, output: { text }, ret }) => {
  // A result that fills the buffer may be cut short.
  if (!subject || text === undefined || ret === inputs.at(-1) || isVolatile(subject)) return;
  const { state } = tx,
    id = (subject.parent && state.entries.get(subject.parent.inode.id, subject.name)?.inode) ?? subject.inode.id;
  const { target } = need(state.inodes, id);
  if (target === text) return;
  tx.applyNew(change("inode.target", id, text), target === undefined ? "learned" : "repaired");
  tx.learn("inode.size", id, byteLength(text));
  const behind = state.entries.get(id, "")?.inode;
  if (behind !== undefined && subject.parent && need(state.inodes, behind).type === "directory") {
    const from = text[0] === "/" ? need(state.fsContexts, task.workplace).root : refOf(subject.parent);
    attachLogicalPath(tx, from, { mount: subject.mount.id, inode: behind }, text);
  }
  if (state.entries.get(id, "")) tx.learn("link.forgotten", id, undefined, "");
  if (target !== undefined) return "diverged";
};

/** The kernel gave the physical path of a task's working directory. */
export function seeDirectory(tx: Transaction, task: Task, path: string): Verdict | undefined {
  const { state } = tx,
    { id, cwd, root } = need(state.fsContexts, task.workplace),
    held = pathOf(state, cwd, root);
  if (path[0] !== "/" || path === held) return;
  if (held?.[0] !== "/") return void attachPath(tx, root, cwd.inode, path);
  // A different path means that one of the names that led there was a link.
  if (relocate(tx, root, cwd, path)) return;
  const dir = ensureDirectory(tx, root, componentsOf(path));
  if (dir && dir.inode.id !== cwd.inode) tx.learn("workplace.cwd", id, refOf(dir));
}

const getcwd: Observer = ({ tx, task, output: { text } }) => text ? seeDirectory(tx, task, text) : undefined;

const umask: Observer = ({ ret, predicted }) => predicted !== undefined && predicted !== ret ? "diverged" : undefined;

/** The tasks that have this one's credentials. Those that the log made are shared only within one family. */
function sharersOf({ tasks, children }: State, task: Task): Task[] {
  const shares = (other: Task | undefined): other is Task => other?.credentials === task.credentials;
  if (task.credentials.renewed === undefined) return [...tasks.values()].filter(shares);
  const family = new Set([task]);
  for (const { id, parent = NaN } of family) {
    for (const pid of [parent, ...children.of(id).keys()]) if (shares(tasks.get(pid))) family.add(need(tasks, pid));
  }
  return [...family];
}

/** Every task that has had the same credentials all along has these too. */
function seeCredentials(
  { tx, task }: CallResult,
  seen: Partial<Credentials>,
  contradicted: boolean,
): Verdict | undefined {
  const old = task.credentials, next = { ...old, ...seen };
  // Inside a user namespace a task sees its ids through a map.
  if (old.userNamespace || JSON.stringify(next) === JSON.stringify(old)) return;
  for (const other of contradicted ? [task] : sharersOf(tx.state, task)) tx.learn("task.credentials", other.id, next);
  // The ids that a program runs with rest on an assumption unless its mode is known.
  const program = task.program.inode === undefined ? undefined : tx.state.inodes.get(task.program.inode);
  if (contradicted) return program?.mode === undefined || seen.uid === undefined ? "learned" : "diverged";
}

const ids = (kind: "uid" | "gid", read: (result: CallResult) => Ids): Observer => (result) => {
  const { credentials } = result.task, held = credentials[kind], seen = read(result);
  const fields = Object.keys(seen) as (keyof Ids)[];
  if (fields.every((field) => seen[field] === undefined || seen[field] === held[field])) return;
  const contradicted = fields.some((field) => held[field] !== undefined && held[field] !== seen[field]);
  const next = { ...held, ...seen };
  const isUsual = contradicted || !credentials.mayHaveOwnFsIds;
  if (isUsual && next.effective !== held.effective) next.fs = next.effective;
  const assumesCaps = kind === "uid" && isUsual && (!credentials.caps || (credentials.caps.assumed && contradicted));
  return seeCredentials(
    result,
    { [kind]: next, caps: assumesCaps ? capabilitiesAtExec({ ...credentials, uid: next }) : credentials.caps },
    contradicted,
  );
};

const real = ({ ret }: CallResult): Ids => ({ real: ret });
const effective = ({ ret }: CallResult): Ids => ({ effective: ret });
const allThree = ({ output: { numbers } }: CallResult): Ids =>
  numbers?.length === 3 ? { real: numbers[0], effective: numbers[1], saved: numbers[2] } : {};

const getgroups: Observer = (result) => {
  // Asked only for their number, the call leaves the buffer as it was.
  if (result.inputs[0] === 0 && result.ret > 0) return;
  const groups = result.ret === 0 ? [] : result.output.numbers as number[] | undefined;
  if (groups?.length !== result.ret) return;
  return seeCredentials(
    result,
    { groups: groups.toSorted((a, b) => a - b) },
    result.task.credentials.groups !== undefined,
  );
};

const capget: Observer = (result) => {
  const [effective, permitted, inheritable] = result.output.numbers ?? [], held = result.task.credentials.caps;
  if (effective === undefined || permitted === undefined) return;
  const differs = held !== undefined && (held.effective !== effective || held.permitted !== permitted);
  const { uid, bounding, secureBits } = result.task.credentials;
  // Root starts each program with all that its bounding set allows.
  const isUntouched = uid.effective === 0 && held?.assumed && bounding === undefined && !secureBits;
  const caps = { effective, permitted, inheritable: inheritable ?? 0 };
  return seeCredentials(result, { caps, bounding: isUntouched ? permitted : bounding }, differs);
};

const prctl: Observer = (result) => {
  const { inputs: [option, capability], task: { credentials }, ret, predicted } = result;
  if (option !== PRCTL.PR_CAPBSET_READ || ret === predicted) return;
  const bounding = (ret ? union : without)(boundingOf(credentials), 2 ** Number(capability));
  const caps = credentials.caps?.assumed ? capabilitiesAtExec({ ...credentials, bounding }) : credentials.caps;
  return seeCredentials(result, { bounding, caps }, false);
};

const fcntl: Observer = ({ tx, task, inputs: [fd, command], ret }) => {
  const file = command === FCNTL.F_GETFL ? fileOf(tx.state, task.id, fd as number) : undefined;
  if (file && file.flags === undefined) tx.learn("file.flags", file.id, ret & ~O_LARGEFILE);
};

const ioctl: Observer = ({ tx, ctx: { subject }, inputs: [, request, attributes] }) => {
  const gets = request === IOCTL.FS_IOC_GETFLAGS || request === IOCTL.FS_IOC32_GETFLAGS;
  const inode = gets && subject && tx.state.inodes.get(subject.inode.id);
  if (inode && inode.attributes !== attributes) tx.learn("inode.attributes", inode.id, attributes as number);
};

const getxattr: Observer = ({ tx, ctx: { subject }, inputs, output: { text = "" }, ret }) => {
  const kind = ACL_KINDS.get(inputs.at(-1) as string)!, inode = need(tx.state.inodes, subject?.inode.id);
  const bytes = nameToBytes(text), isKept = ret > (kind === "access" ? PLAIN_ACL_SIZE : 0);
  const acl = bytes.length === ret ? decodeAcl(bytes) : inode[`${kind}Acl`];
  for (const effect of aclChanges(inode, kind, isKept ? acl ?? "unknown" : undefined)) tx.applyNew(effect, "learned");
};

/** By canonical name. */
const OBSERVERS: ReadonlyMap<string, Observer> = new Map(Object.entries({
  stat,
  lstat: stat,
  fstat: stat,
  newfstatat: stat,
  statx: stat,
  readlink,
  readlinkat: readlink,
  getcwd,
  umask,
  getuid: ids("uid", real),
  getgid: ids("gid", real),
  geteuid: ids("uid", effective),
  getegid: ids("gid", effective),
  getresuid: ids("uid", allThree),
  getresgid: ids("gid", allThree),
  getgroups,
  capget,
  read: seeRead,
  pread64: seeRead,
  write: seeWrite,
  getdents: seeHolders,
  getdents64: seeHolders,
  fcntl,
  ioctl,
  getxattr,
  lgetxattr: getxattr,
  fgetxattr: getxattr,
  getxattrat: getxattr,
  prctl,
  ...PROCESS_OBSERVERS,
}));

/** `predicted` is the result that the model gave. */
export function learnOutput(
  { tx, task, signature, inputs }: PreparedCall,
  call: Call,
  ret: number,
  ctx: Context,
  predicted: CallResult["predicted"],
): ReturnType<Observer> {
  const observer = OBSERVERS.get(signature.name);
  if (!observer) return;
  const output = signature.parseOutput(call.raw);
  return observer({ tx, ctx, task, call, inputs, output, ret, predicted });
}
