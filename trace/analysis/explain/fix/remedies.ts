/** Changes that might get a call past a check, smallest first. checks/ picks among them, and fix.ts tries them. */

import { posix } from "node:path";
import {
  accessKey,
  allIds,
  AT_FDCWD,
  CAPABILITIES,
  type Credentials,
  dependentsOf,
  type DirEntryRef,
  effectOf,
  factsOf,
  FS_IMMUTABLE_FL,
  inGroup,
  type Inode,
  moduleNamed,
  MS_RDONLY,
  pathOf,
  permits,
  R_OK,
  type Reason,
  referencesOn,
  type ResolvedPath,
  resolveFromRoot,
  resolvePath,
  rootRef,
  union,
  W_OK,
  walkedPath,
  X_OK,
} from "../../../../kernel/mod.ts";
import { quote } from "../../../calls/values.ts";
import { dirName, isWithin } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { listed } from "../../../text/words.ts";
import { attemptOf, requestedMode } from "../../common/attempts.ts";
import { entryPath } from "../../common/describe.ts";
import { accessNeeded, type CallContext, moduleNameOf } from "../context.ts";

export interface Remedy {
  commands?: string[];
  /** A change to the program or to how it is started, or what the commands cost. */
  advice?: string;
  /** The call's arguments after it. */
  args?: string[];
  /** Does to the context's state what it would do to the machine. */
  apply?(): void;
}

/** A refused call, as deciding it again shows it. */
export interface FixContext extends CallContext {
  reason: Reason;
  path: string;
  /** The object at fault is a file, or else a name that has none. */
  resolved?: ResolvedPath;
  entry?: DirEntryRef;
  caller: Credentials;
}

/** Files that the system's packages own, which are better left as they are. */
const SYSTEM = /^\/(usr|etc|bin|sbin|lib\w*|boot|dev|proc|sys|root)(\/|$)|^\/(var(\/\w+)?|opt|srv|run|home|tmp|mnt)?$/;

const letters = (bits: number): string => [..."rwx"].filter((_, at) => bits & (4 >> at)).join("");

function setField({ overlay }: FixContext, { id }: Inode, field: "mode" | "uid" | "gid", value: number): void {
  overlay.set(`inode.${field}`, id, value);
  overlay.set("inode.grants", id, undefined);
}

/** A field's value before the log last changed it. For the mode of a new file, what its creator asked for. */
function formerValue({ trace }: FixContext, inode: Inode, field: "mode" | "uid" | "gid"): number | undefined {
  const stamp = inode.stamps[field];
  const before = stamp ? effectOf(trace.event(stamp), `inode.${field}`, inode.id)?.from : undefined;
  return stamp || field !== "mode" || !inode.born ? before : requestedMode(trace.event(inode.born));
}

export function runAsOwner({ overlay, event, caller, resolved }: FixContext): Remedy[] {
  const uid = resolved?.inode.uid;
  if (uid === undefined || uid === caller.uid.fs) return [];
  const apply = () => overlay.set("task.credentials", event.pid, { ...caller, uid: allIds(uid) });
  return [{ advice: `Do this as ${uid === 0 ? "root" : `uid ${uid}`}, who owns it.`, apply }];
}

/** Undoes the change that took the access away, or else gives it to this one user. Nothing is made world-writable. */
export function grantAccess(refused: FixContext): Remedy[] {
  const { resolved, path, reason, caller, overlay } = refused;
  if (resolved?.inode.mode === undefined) return [];
  const { inode } = resolved;
  const mode = inode.mode!, uid = caller.uid.fs;
  const access = accessNeeded(reason);
  const chmod = (who: "u" | "g" | "o", shift: number): Remedy => ({
    commands: [sh`chmod ${`${who}+${letters(access & ~(mode >> shift))}`} ${path}`],
    apply: () => setField(refused, inode, "mode", mode | access << shift),
  });
  const give = (field: "uid" | "gid", id: number): Remedy => ({
    commands: [sh`${field === "uid" ? "chown" : "chgrp"} ${id} ${path}`],
    apply: () => setField(refused, inode, field, id),
  });
  // A file that nobody may run needs the bit, whoever turns out to own it.
  const unrunnable = inode.uid === undefined && inode.type === "file" && access === X_OK && !(mode & 0o111);
  if (uid === undefined || unrunnable) {
    const forAll = { commands: [sh`chmod a+x ${path}`], apply: () => setField(refused, inode, "mode", mode | 0o111) };
    return access === X_OK ? [forAll] : [];
  }
  if (uid === inode.uid || uid === 0) return [chmod("u", 6)];
  const hadIt = (shift: number) => ((formerValue(refused, inode, "mode") ?? 0) >> shift & access) === access;
  const oldGroup = formerValue(refused, inode, "gid");
  const member = inGroup(caller, inode.gid);
  const undoing = [
    formerValue(refused, inode, "uid") === uid && give("uid", uid),
    inGroup(caller, oldGroup) && give("gid", oldGroup!),
    member && hadIt(3) && chmod("g", 3),
    member === false && !(access & W_OK) && hadIt(0) && chmod("o", 0),
  ].filter((remedy): remedy is Remedy => Boolean(remedy));
  if (SYSTEM.test(path)) return [...undoing, ...runAsOwner(refused)];
  // The ACL entry replaces the mode for this user, so it must also grant what the user can do already.
  const held = ([R_OK, W_OK, X_OK] as const).filter((bit) => permits(caller, inode, bit));
  const allowed = held.reduce<number>((all, bit) => all | bit, access);
  const named: Remedy = {
    commands: [sh`setfacl -m ${`u:${uid}:${letters(allowed)}`} ${path}`],
    apply: () => overlay.set("inode.grants", inode.id, { [accessKey(caller)]: { allowed, denied: 7 & ~allowed } }),
  };
  return [...undoing, ...(member ? [chmod("g", 3)] : []), named];
}

/** In a sticky directory, the caller may remove what it owns. */
export function chownVictim(refused: FixContext): Remedy[] {
  const { reason, state, caller: { uid: { fs: uid } } } = refused;
  const path = factsOf(reason, "uid").find(({ path }) => path !== reason.path)?.path;
  const victim = path === undefined ? undefined : resolveFromRoot(state, path, { follow: false })?.inode;
  if (!victim || uid === undefined) return [];
  const commands = [victim.type === "symlink" ? sh`chown -h ${uid} ${path!}` : sh`chown ${uid} ${path!}`];
  return [{ commands, apply: () => setField(refused, victim, "uid", uid) }];
}

/** Where the event that emptied a name put its file. */
function movedTo({ trace, state }: CallContext, at: number | undefined): string | undefined {
  const added = at ? effectOf(trace.event(at), "link.added") : undefined;
  const stillThere = added && state.entries.get(added.id, String(added.key))?.inode === added.to?.inode;
  return stillThere ? entryPath(state, added) : undefined;
}

/** Makes the missing directory, or uses the name that the file was renamed to. */
export function supplyMissing(refused: FixContext): Remedy[] {
  const { event, call, entry, path, reason, caller, overlay, operands } = refused;
  const wanted = operands.find((operand) => isWithin(operand.path, path))?.path;
  const { intent } = attemptOf(event);
  const remedies: Remedy[] = [];
  const home = movedTo(refused, factsOf(reason, "entry")[0]?.at);
  if (entry && (intent === "make" ? wanted !== path : call.name === "chdir" && !home)) {
    const facts = { type: "directory", mode: 0o755, uid: caller.uid.fs, gid: caller.gid.fs, listed: true } as const;
    const apply = () => overlay.create(entry.dir.inode, entry.name, facts);
    remedies.push({ commands: [sh`mkdir ${path}`], apply });
  }
  if (home && wanted && call.paths.length === 1) {
    const renamed = home + wanted.slice(path.length);
    const args = event.args.with(call.paths[0].index, quote(renamed));
    remedies.push({ advice: `Use the new name, ${renamed}.`, args });
  }
  return remedies;
}

function repoint({ resolved, path, overlay }: FixContext, targets: (string | undefined)[]): Remedy[] {
  return targets.flatMap((target) =>
    target === undefined || !resolved ? [] : [{
      commands: [target[0] === "-" ? sh`ln -sfn -- ${target} ${path}` : sh`ln -sfn ${target} ${path}`],
      apply: () => overlay.set("inode.target", resolved.inode.id, target),
    }]
  );
}

/** Points a link at what its target names from its maker's working directory, or at where the target has moved. */
export function retargetLink(refused: FixContext): Remedy[] {
  const { trace, state, resolved, path, reason } = refused;
  const { born = 0, target = "" } = resolved?.inode ?? {};
  const maker = born ? trace.event(born).pid : undefined;
  const meant = maker === undefined
    ? undefined
    : resolvePath(trace.stateAt(born), maker, AT_FDCWD, target, { follow: false })?.path;
  const absence = factsOf(reason, "entry")[0];
  const home = movedTo(refused, absence?.at);
  const whole = posix.resolve(dirName(path), target);
  const moved = home && whole.startsWith(absence.path) ? home + whole.slice(absence.path.length) : undefined;
  const found = [meant, moved].filter((one) => one !== undefined && one[0] === path[0] && resolveFromRoot(state, one));
  const spelled = (one: string) => target[0] === "/" ? one : posix.relative(`/${dirName(path)}`, `/${one}`);
  return repoint(refused, [...found.map((one) => spelled(one!)), formerTarget(refused)]);
}

export const restoreLink = (refused: FixContext): Remedy[] => repoint(refused, [formerTarget(refused)]);

/** The target of the link that this one took the place of. */
function formerTarget({ trace, resolved }: FixContext): string | undefined {
  const at = resolved?.entry?.at;
  const old = at ? effectOf(trace.event(at), "link.added")?.from : undefined;
  if (old?.inode !== undefined) return trace.stateAt(at! - 1).inodes.get(old.inode)?.target;
  // Some kinds of ln remove the old link first.
  return old?.at ? effectOf(trace.event(old.at), "inode.freed")?.from?.target : undefined;
}

export function clearAttribute({ resolved, path, overlay }: FixContext): Remedy[] {
  const { id = 0, attributes } = resolved?.inode ?? {};
  if (!attributes) return [];
  const commands = [sh`chattr ${attributes & FS_IMMUTABLE_FL ? "-i" : "-a"} ${path}`];
  const rest = attributes & FS_IMMUTABLE_FL ? attributes & ~FS_IMMUTABLE_FL : 0;
  return [{ commands, apply: () => overlay.set("inode.attributes", id, rest) }];
}

export function remount({ resolved, state, overlay }: FixContext, flag: number, option: string): Remedy[] {
  const mount = resolved?.mount;
  const point = mount && pathOf(state, rootRef(mount));
  if (!mount || !point) return [];
  function apply(): void {
    overlay.set("mount.flags", mount!.id, (mount!.flags ?? 0) & ~flag);
    if (flag === MS_RDONLY) overlay.set("fs.readOnly", mount!.fs, false);
  }
  return [{ commands: [sh`mount -o ${`remount,${option}`} ${point}`], apply }];
}

export function unmount({ resolved, state, overlay }: FixContext): Remedy[] {
  const [mount] = resolved?.inode.covers ?? [];
  if (mount === undefined) return [];
  return [{
    commands: [sh`umount ${walkedPath(state, resolved!)}`],
    apply: () => overlay.set("mount.point", mount, undefined),
  }];
}

export function addCapability({ reason, caller, overlay, event }: FixContext): Remedy[] {
  const needs = factsOf(reason, "capability")[0]?.capability ?? "";
  const bit = (CAPABILITIES as Record<string, number>)[needs];
  if (bit === undefined || !caller.caps) return [];
  const caps = { ...caller.caps, effective: union(caller.caps.effective, 2 ** bit), assumed: undefined };
  const apply = () => overlay.set("task.credentials", event.pid, { ...caller, caps });
  return [{ advice: `Run it with ${needs}, as root has it.`, apply }];
}

export function replaceProgram({ resolved, path, overlay, reason, call }: FixContext): Remedy[] {
  if (!resolved?.parent || !factsOf(reason, "holder").some(({ by }) => by === "program")) return [];
  const { parent, name } = resolved;
  return [{
    commands: [sh`rm ${path}`],
    advice: "Remove the name first, and create the file anew: whoever runs the old one keeps it.",
    args: call.is("open") && !call.opensToCreate ? call.withFlags((flags) => [...flags, "O_CREAT"]) : undefined,
    apply: () => overlay.set("link.removed", parent.inode.id, {}, name),
  }];
}

export const openWithoutCreate = ({ call }: FixContext): Remedy[] => [{
  advice: "Open the file without O_CREAT when it exists, or keep it out of shared directories.",
  args: call.withFlags((flags) => flags.filter((flag) => flag !== "O_CREAT")),
}];

/** Each holder lets go. If the count shows more users than the log does, the call is still refused: no fix. */
export function releaseModule(refused: FixContext): Remedy[] {
  const { state, reason, overlay } = refused;
  const module = moduleNamed(state, moduleNameOf(refused, reason) ?? "");
  const holders = module ? factsOf({ facts: referencesOn(state, module) }, "holder") : [];
  const users = module ? dependentsOf(state, module) : [];
  if (!module || holders.length === 0 || users.some(({ name, refcount }) => name === undefined || refcount)) return [];
  const closings = holders.flatMap((one) => one.by === "fd" ? `pid ${one.pid} close descriptor ${one.fd}` : []);
  return [{
    commands: [
      ...holders.flatMap((one) => one.by === "mount" ? sh`umount ${one.mount ?? "?"}` : []),
      ...users.map(({ name }) => sh`rmmod ${name!}`),
    ],
    advice: closings.length > 0 ? `Let ${listed(closings)}, or end.` : undefined,
    apply() {
      for (const { id } of users) overlay.set("module.uses", id, []);
      overlay.set("module.refcount", module.id, Math.max(0, (module.refcount ?? 0) - holders.length));
    },
  }];
}
