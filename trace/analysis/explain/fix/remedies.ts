/** For each check, the changes that might get a call past it, smallest first. `fix.ts` tries them. */

import { posix } from "node:path";
import type { Check } from "../../../../kernel/decide/checks.ts";
import {
  AT_FDCWD,
  CAPABILITIES,
  FS_IMMUTABLE_FL,
  MS_NODEV,
  MS_NOEXEC,
  MS_RDONLY,
  W_OK,
} from "../../../../kernel/abi/constants.ts";
import { accessKey, allIds, type Credentials, inGroup, union } from "../../../../kernel/task/credentials.ts";
import type { DirEntryRef } from "../../../../kernel/decide/decision.ts";
import type { Reason } from "../../../../kernel/state/event.ts";
import { placeOfPath, resolvePath } from "../../../../kernel/run/query.ts";
import { pathOf, pathOfPlace } from "../../../../kernel/vfs/d-path.ts";
import type { ResolvedPath } from "../../../../kernel/vfs/path.ts";
import type { Inode } from "../../../../kernel/state/state.ts";
import { quote } from "../../../formats/strace/values.ts";
import { attemptOf } from "../../common/attempts.ts";
import { effectOf, entryPath, modeAskedBy } from "../../common/deeds.ts";
import { releaseOf } from "./release-module.ts";
import { accessNeeded, type CallContext, dirName, factOf, pathPositions } from "../context.ts";
import { sh } from "../../../text/shell-quote.ts";

export interface Remedy {
  commands?: string[];
  /** A change to the program or to how it is started, or what the commands cost. */
  advice?: string;
  /** The call's arguments after it. */
  args?: string[];
  /** Does to the scene's state what it would do to the machine. */
  apply?(): void;
}

export interface Fault extends CallContext {
  reason: Reason;
  path: string;
  /** The object at fault is a file, or else a name that has none. */
  place?: ResolvedPath;
  slot?: DirEntryRef;
  caller: Credentials;
}

/** Files that the system's packages own, which are better left as they are. */
const SYSTEM = /^\/(usr|etc|bin|sbin|lib\w*|boot|dev|proc|sys|root)(\/|$)|^\/(var(\/\w+)?|opt|srv|run|home|tmp|mnt)?$/;

const letters = (bits: number): string => [..."rwx"].filter((_, at) => bits & (4 >> at)).join("");

function alter({ edits }: Fault, { id }: Inode, field: "mode" | "uid" | "gid", value: number): void {
  edits.set(`inode.${field}`, id, value);
  edits.set("inode.grants", id, undefined);
}

/** A field's value before the log last changed it. For the mode of a new file, what its creator asked for. */
function former({ trace }: Fault, inode: Inode, field: "mode" | "uid" | "gid"): number | undefined {
  const stamp = inode.stamps[field];
  const before = stamp ? effectOf(trace.event(stamp), `inode.${field}`, inode.id)?.from : undefined;
  return stamp || field !== "mode" || !inode.born ? before : modeAskedBy(trace.event(inode.born));
}

function asOwner({ edits, event, caller }: Fault, { uid }: Inode): Remedy[] {
  if (uid === undefined || uid === caller.uid.fs) return [];
  const apply = () => edits.set("task.credentials", event.pid, { ...caller, uid: allIds(uid) });
  return [{ advice: `Do this as ${uid === 0 ? "root" : `uid ${uid}`}, who owns it.`, apply }];
}

/** Undoes the change that took the access away, or else gives it to this one user. Nothing is made world-writable. */
function grant(fault: Fault): Remedy[] {
  const { place, path, reason, caller, edits } = fault;
  if (place?.inode.mode === undefined) return [];
  const { inode } = place;
  const { mode, uid } = { mode: inode.mode!, uid: caller.uid.fs };
  const access = accessNeeded(reason);
  const chmod = (who: "u" | "g" | "o", shift: number): Remedy => ({
    commands: [sh`chmod ${`${who}+${letters(access & ~(mode >> shift))}`} ${path}`],
    apply: () => alter(fault, inode, "mode", mode | access << shift),
  });
  const give = (field: "uid" | "gid", id: number): Remedy => ({
    commands: [sh`${field === "uid" ? "chown" : "chgrp"} ${id} ${path}`],
    apply: () => alter(fault, inode, field, id),
  });
  // A file that nobody may run needs the bit, whoever turns out to own it.
  const unrunnable = inode.uid === undefined && inode.type === "file" && access === 1 && !(mode & 0o111);
  if (uid === undefined || unrunnable) {
    const forAll = { commands: [sh`chmod a+x ${path}`], apply: () => alter(fault, inode, "mode", mode | 0o111) };
    return access === 1 ? [forAll] : [];
  }
  if (uid === inode.uid || uid === 0) return [chmod("u", 6)];
  const hadIt = (shift: number) => ((former(fault, inode, "mode") ?? 0) >> shift & access) === access;
  const oldGroup = former(fault, inode, "gid");
  const member = inGroup(caller, inode.gid);
  const undoing = [
    former(fault, inode, "uid") === uid && give("uid", uid),
    inGroup(caller, oldGroup) && give("gid", oldGroup!),
    member && hadIt(3) && chmod("g", 3),
    member === false && !(access & W_OK) && hadIt(0) && chmod("o", 0),
  ].filter((remedy): remedy is Remedy => Boolean(remedy));
  if (SYSTEM.test(path)) return [...undoing, ...asOwner(fault, inode)];
  // A named entry replaces what the user had as one of the others.
  const allowed = access | (member ? mode >> 3 : mode) & 7;
  const named: Remedy = {
    commands: [sh`setfacl -m ${`u:${uid}:${letters(allowed)}`} ${path}`],
    apply: () => edits.set("inode.grants", inode.id, { [accessKey(caller)]: { allowed, denied: 7 & ~allowed } }),
  };
  return [...undoing, ...(member ? [chmod("g", 3)] : []), named];
}

function handOver(fault: Fault): Remedy[] {
  const { reason, state, caller: { uid: { fs: uid } } } = fault;
  const path = reason.facts.find(({ name, of }) => name === "uid" && of !== reason.path)?.of;
  const victim = path === undefined ? undefined : placeOfPath(state, path, false)?.inode;
  if (!victim || uid === undefined) return [];
  const commands = [victim.type === "symlink" ? sh`chown -h ${uid} ${path!}` : sh`chown ${uid} ${path!}`];
  return [{ commands, apply: () => alter(fault, victim, "uid", uid) }];
}

/** Where the event that emptied a name put its file. */
function movedTo({ trace, state }: CallContext, at: number | undefined): string | undefined {
  const added = at ? effectOf(trace.event(at), "link.added") : undefined;
  const stillThere = added && state.entries.get(added.id, String(added.key))?.inode === added.to?.inode;
  return stillThere ? entryPath(state, added) : undefined;
}

const absenceIn = ({ facts }: Reason) => facts.find(({ name }) => name === "entry");

function supply(fault: Fault): Remedy[] {
  const { event, slot, path, reason, caller, edits, operands } = fault;
  const wanted = operands.find((operand) => `${operand.path}/`.startsWith(`${path}/`))?.path;
  const { intent, call, paths } = attemptOf(event);
  const remedies: Remedy[] = [];
  const home = movedTo(fault, absenceIn(reason)?.at);
  if (slot && (intent === "make" ? wanted !== path : call === "chdir" && !home)) {
    const facts = { type: "directory", mode: 0o755, uid: caller.uid.fs, gid: caller.gid.fs, listed: true } as const;
    const apply = () => edits.create(slot.dir.inode, slot.name, facts);
    remedies.push({ commands: [sh`mkdir ${path}`], apply });
  }
  if (home && wanted && paths.length === 1) {
    const renamed = home + wanted.slice(path.length);
    const args = event.args.with(pathPositions(event)[0], quote(renamed));
    remedies.push({ advice: `Use the new name, ${renamed}.`, args });
  }
  return remedies;
}

function repoint({ place, path, edits }: Fault, targets: (string | undefined)[]): Remedy[] {
  return targets.flatMap((target) =>
    target === undefined || !place ? [] : [{
      commands: [target[0] === "-" ? sh`ln -sfn -- ${target} ${path}` : sh`ln -sfn ${target} ${path}`],
      apply: () => edits.set("inode.target", place.inode.id, target),
    }]
  );
}

/** What the link's maker saw at its target, who read it from their own directory; or where the target has moved. */
function retarget(fault: Fault): Remedy[] {
  const { trace, state, place, path, reason } = fault;
  const { born = 0, target = "" } = place?.inode ?? {};
  const maker = born ? trace.event(born).pid : undefined;
  const meant = maker === undefined
    ? undefined
    : resolvePath(trace.stateAt(born), maker, AT_FDCWD, target, false)?.path;
  const absence = absenceIn(reason);
  const home = movedTo(fault, absence?.at);
  const whole = posix.resolve(dirName(path), target);
  const moved = home && whole.startsWith(absence!.of) ? home + whole.slice(absence!.of.length) : undefined;
  const found = [meant, moved].filter((one) => one !== undefined && one[0] === path[0] && placeOfPath(state, one));
  const spelled = (one: string) => target[0] === "/" ? one : posix.relative(`/${dirName(path)}`, `/${one}`);
  return repoint(fault, [...found.map((one) => spelled(one!)), replaced(fault)]);
}

/** The target of the link that this one took the place of. */
function replaced({ trace, place }: Fault): string | undefined {
  const at = place?.entry?.at;
  const old = at ? effectOf(trace.event(at), "link.added")?.from : undefined;
  if (old?.inode !== undefined) return trace.stateAt(at! - 1).inodes.get(old.inode)?.target;
  // Some kinds of ln remove the old link first.
  return old?.at ? effectOf(trace.event(old.at), "inode.freed")?.from?.target : undefined;
}

function clearAttribute({ place, path, edits }: Fault): Remedy[] {
  const { id = 0, attributes } = place?.inode ?? {};
  if (!attributes) return [];
  const commands = [sh`chattr ${attributes & FS_IMMUTABLE_FL ? "-i" : "-a"} ${path}`];
  const rest = attributes & FS_IMMUTABLE_FL ? attributes & ~FS_IMMUTABLE_FL : 0;
  return [{ commands, apply: () => edits.set("inode.attributes", id, rest) }];
}

const remount = (flag: number, option: string) => ({ place, state, edits }: Fault): Remedy[] => {
  const mount = place?.mount;
  const point = mount && pathOf(state, { mount: mount.id, inode: mount.root });
  if (!mount || !point) return [];
  function apply(): void {
    edits.set("mount.flags", mount!.id, (mount!.flags ?? 0) & ~flag);
    if (flag === MS_RDONLY) edits.set("fs.readOnly", mount!.fs, false);
  }
  return [{ commands: [sh`mount -o ${`remount,${option}`} ${point}`], apply }];
};

function unmount({ place, state, edits }: Fault): Remedy[] {
  const [mount] = place?.inode.covers ?? [];
  if (mount === undefined) return [];
  return [{
    commands: [sh`umount ${pathOfPlace(state, place!)}`],
    apply: () => edits.set("mount.point", mount, undefined),
  }];
}

function empower({ reason, caller, edits, event }: Fault): Remedy[] {
  const needs = factOf(reason, "needs") ?? "";
  const bit = (CAPABILITIES as Record<string, number>)[needs];
  if (bit === undefined || !caller.caps) return [];
  const caps = { ...caller.caps, effective: union(caller.caps.effective, 2 ** bit), assumed: undefined };
  const apply = () => edits.set("task.credentials", event.pid, { ...caller, caps });
  return [{ advice: `Run it with ${needs}, as root has it.`, apply }];
}

function replaceProgram({ place, path, edits, reason, event }: Fault): Remedy[] {
  if (!place?.parent || !reason.facts.some(({ name }) => name === "runs")) return [];
  const { parent, name } = place;
  return [{
    commands: [sh`rm ${path}`],
    advice: "Remove the name first, and create the file anew: whoever runs the old one keeps it.",
    args: event.args.map((arg) => /^O_/.test(arg) && !arg.includes("O_CREAT") ? `${arg}|O_CREAT` : arg),
    apply: () => edits.set("link.removed", parent.inode.id, {}, name),
  }];
}

const withoutCreate = ({ event: { args } }: Fault): Remedy[] => [{
  advice: "Open the file without O_CREAT when it exists, or keep it out of shared directories.",
  args: args.map((arg) => arg.startsWith("O_") ? arg.replace("|O_CREAT", "") : arg),
}];

export const REMEDIES: Partial<Record<Check, (fault: Fault) => Remedy[]>> = {
  "path.search": grant,
  "file.access": grant,
  "directory.write": grant,
  "directory.sticky": handOver,
  "file.owner": (fault) => fault.place ? asOwner(fault, fault.place.inode) : [],
  "path.missing": supply,
  "path.dangling": retarget,
  "path.loop": (fault) => repoint(fault, [replaced(fault)]),
  "file.attribute": clearAttribute,
  "directory.attribute": clearAttribute,
  "file.textBusy": replaceProgram,
  "file.protectedCreate": withoutCreate,
  "mount.readOnly": remount(MS_RDONLY, "rw"),
  "mount.noexec": remount(MS_NOEXEC, "exec"),
  "mount.nodev": remount(MS_NODEV, "dev"),
  "mount.point": unmount,
  "task.capability": empower,
  "module.dependents": releaseOf,
  "module.referenced": releaseOf,
};
