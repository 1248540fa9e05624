/** Who may do what to a file. The pure functions come first; the guards below them ask and refuse. */

import { type Access, toAccess } from "../abi/access.ts";
import type { MountFlag } from "../state/evidence.ts";
import type { Check } from "../decide/checks.ts";
import * as C from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import { callerFact, fact, minor } from "../decide/evidence.ts";
import { both, either, hasBits, type Maybe, not, pick, same } from "../state/maybe.ts";
import { cachedView } from "../fs/nfs.ts";
import { hasMappedOwners, isVolatile, pathAt } from "./path.ts";
import { walkedPath } from "./d-path.ts";
import { aclAllows } from "./acl.ts";
import { type Grant, type Inode, need, type Seq, stampOf } from "../state/state.ts";
import {
  accessKey,
  type Capability,
  type Credentials,
  hasCapability,
  inGroup,
  isEarlierKey,
} from "../state/credentials.ts";
import { accessFacts, attributeFact, modeFact, mountPath, ownerFact } from "./evidence.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";

/** The first class that the caller falls in decides: owner, group, others. Mirrors acl_permission_check. */
function modeAllows(credentials: Credentials, inode: Inode, access: Access): Maybe {
  const { mode, uid, gid, acl } = inode;
  if (mode === undefined) return undefined;
  const owner = same(credentials.uid.fs, uid), ownerMay = hasBits(mode >> 6, access);
  if (owner) return ownerMay;
  // Linux does not look at an ACL whose mask is empty.
  if (acl && acl !== "default" && mode & 0o070) return pick(owner, ownerMay, aclAllows(credentials, inode, access));
  return pick(owner, ownerMay, pick(inGroup(credentials, gid), hasBits(mode >> 3, access), hasBits(mode, access)));
}

/** Even root runs a file only if someone may. Mirrors the rest of generic_permission. */
function privilegeAllows(credentials: Credentials, { type, mode }: Inode, access: Access, directory: boolean): Maybe {
  const searching = directory || type === "directory";
  const onlyReads = searching ? !(access & C.W_OK) : access === C.R_OK;
  const runnable = searching || !(access & C.X_OK) || (mode === undefined ? undefined : (mode & 0o111) !== 0);
  return either(
    both(runnable, hasCapability(credentials, "CAP_DAC_OVERRIDE")),
    onlyReads && hasCapability(credentials, "CAP_DAC_READ_SEARCH"),
  );
}

/** What results have proved for these credentials. A `getegid` changes their key, but not what they were granted. */
export function grantTo(credentials: Credentials, { grants }: Inode): Grant | undefined {
  const exact = grants?.[accessKey(credentials)];
  if (exact) return exact;
  let latest: Grant | undefined;
  for (const key in grants) if (isEarlierKey(key, credentials)) latest = grants[key];
  return latest;
}

/** Whether an access is granted. What results have proved counts before the mode. */
export function permits(credentials: Credentials, inode: Inode, access: Access, { directory = false } = {}): Maybe {
  const grant = inode.grants && grantTo(credentials, inode);
  if (grant && grant.denied & access) return false;
  if (grant && hasBits(grant.allowed, access)) return true;
  const byMode = modeAllows(credentials, inode, access);
  return byMode || either(byMode, privilegeAllows(credentials, inode, access, directory));
}

export const ownsOrMayAct = (credentials: Credentials, inode: Inode): Maybe =>
  either(same(credentials.uid.fs, inode.uid), hasCapability(credentials, "CAP_FOWNER"));

/** Whether a set-group-ID bit for this group may stay. Mirrors in_group_or_capable. */
export const maySetGroupId = (credentials: Credentials, gid: number | undefined): Maybe =>
  either(inGroup(credentials, gid), hasCapability(credentials, "CAP_FSETID"));

export const isSpecial = ({ type }: Inode): boolean =>
  type !== undefined && type !== "file" && type !== "directory" && type !== "symlink";

function mustPermit(ctx: Context, resolved: ResolvedPath, access: Access, check: Check): Refusal | undefined {
  const directory = check !== "file.access";
  const cached = resolved.inode.cached && cachedView(ctx, resolved);
  if (cached && permits(ctx.credentials, cached.inode, access, { directory }) === false) {
    return refuse("EACCES", "nfs.cached", resolved, () => accessFacts(ctx, cached));
  }
  const known = isVolatile(resolved) || hasMappedOwners(resolved)
    ? undefined
    : permits(ctx.credentials, resolved.inode, access, { directory });
  if (ctx.ask("permits", resolved, access, known, true)) return;
  return refuse("EACCES", check, resolved, () => [
    ...accessFacts(ctx, resolved),
    fact({ kind: "access", access, directory }),
  ]);
}

export const maySearch = (ctx: Context, dir: ResolvedPath): Refusal | undefined =>
  mustPermit(ctx, dir, C.X_OK, "path.search");

/** Mirrors inode_permission. */
export function mayAccess(ctx: Context, resolved: ResolvedPath, access: Access): Refusal | undefined {
  if (access & C.W_OK) {
    const refusal = (isSpecial(resolved.inode) ? undefined : mayWriteFileSystem(ctx, resolved)) ??
      lacksAttribute(ctx, resolved, C.FS_IMMUTABLE_FL, "file.attribute", ctx.profile.errnos.writeImmutable);
    if (refusal) return refusal;
  }
  return access ? mustPermit(ctx, resolved, access, "file.access") : undefined;
}

/** Whether names may be added to and removed from a directory. */
export function mayWriteDirectory(ctx: Context, dir: ResolvedPath): Refusal | undefined {
  // Linux asks for search permission again, which would undo what O_SEARCH is for.
  return lacksAttribute(ctx, dir, C.FS_IMMUTABLE_FL, "directory.attribute", ctx.profile.errnos.writeImmutable) ??
    mustPermit(ctx, dir, ctx.profile.searchDescriptors ? C.W_OK : toAccess(C.W_OK | C.X_OK), "directory.write");
}

export function lacksAttribute(
  ctx: Context,
  resolved: ResolvedPath,
  bits: number,
  check: Check = "file.attribute",
  errno = "EPERM",
): Refusal | undefined {
  const { attributes } = resolved.inode;
  const known = attributes === undefined ? undefined : (attributes & bits) !== 0;
  if (!ctx.assume("attribute", resolved, bits, known, false)) return;
  return refuse(errno, check, resolved, () => [attributeFact(ctx, resolved)]);
}

export const mayAlter = (ctx: Context, resolved: ResolvedPath): Refusal | undefined =>
  lacksAttribute(ctx, resolved, C.FS_IMMUTABLE_FL | C.FS_APPEND_FL);

export function mustOwn(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  const known = hasMappedOwners(resolved) ? undefined : ownsOrMayAct(ctx.credentials, resolved.inode);
  if (ctx.ask("owner", resolved, 0, known, true)) return;
  return refuse("EPERM", "file.owner", resolved, () => [ownerFact(ctx, resolved), callerFact(ctx)]);
}

/** Mirrors check_sticky. */
export function passesSticky(ctx: Context, dir: ResolvedPath, victim: ResolvedPath): Refusal | undefined {
  const { credentials, profile } = ctx, { inode } = victim;
  const writes = profile.writersPassSticky && both(same(inode.type, "file"), permits(credentials, inode, C.W_OK));
  const exempt = either(either(ownsOrMayAct(credentials, inode), same(credentials.uid.fs, dir.inode.uid)), writes);
  if (ctx.ask("sticky", victim, 0, either(not(hasBits(dir.inode.mode, C.S_ISVTX)), exempt), true)) return;
  if (inode.type === "symlink") ctx.clause("sticky.link");
  return refuse(profile.errnos.sticky, "directory.sticky", dir, () => {
    // The file's owner is a possible cause only if a chown set it, and not its creation.
    const owner = ownerFact(ctx, victim);
    return [modeFact(ctx, dir), ownerFact(ctx, dir), victim.inode.stamps.uid ? owner : minor(owner), callerFact(ctx)];
  });
}

export function needsCapability(ctx: Context, capability: Capability): Refusal | undefined {
  const known = hasCapability(ctx.credentials, capability);
  const capable = ctx.credentials.caps?.assumed
    ? ctx.assume("privilege", undefined, capability, undefined, known === true)
    : ctx.ask("capable", undefined, capability, known, true);
  if (capable) return;
  const facts = () => [fact({ kind: "capability", capability }), callerFact(ctx)];
  return refuse("EPERM", "task.capability", undefined, facts);
}

const MOUNT_FLAGS = { readOnly: C.MS_RDONLY, noexec: C.MS_NOEXEC, nodev: C.MS_NODEV, nosymfollow: C.MS_NOSYMFOLLOW };
const FLAG_ERRNOS = { readOnly: "EROFS", noexec: "EACCES", nodev: "EACCES", nosymfollow: "ELOOP" };

/** The mount is at fault. Without `at` its flag is only supposed, and may be that of a mount that the log lacks. */
function refuseByFlag({ state }: Context, resolved: ResolvedPath, flag: MountFlag, at: Seq | undefined): Refusal {
  const { mount } = resolved, top = at === undefined ? resolved : pathAt(state, { mount: mount.id, inode: mount.root });
  return refuse(FLAG_ERRNOS[flag], `mount.${flag}`, top, () => [
    fact({ kind: "mountFlag", mount: mountPath(state, mount), flag, file: walkedPath(state, resolved) }, at),
  ]);
}

export function lacksMountFlag(ctx: Context, resolved: ResolvedPath, flag: MountFlag): Refusal | undefined {
  const { mount } = resolved, bit = MOUNT_FLAGS[flag];
  if (!ctx.assume("mountFlag", undefined, `${mount.id} ${bit}`, hasBits(mount.flags, bit), false)) return;
  return refuseByFlag(ctx, resolved, flag, hasBits(mount.flags, bit) ? stampOf(mount, "flags") : undefined);
}

function mayWriteFileSystem(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  const fs = need(ctx.state.fileSystems, resolved.mount.fs);
  if (!fs.readOnly || !ctx.assume("mountFlag", undefined, fs.id, true, true)) return;
  return refuseByFlag(ctx, resolved, "readOnly", stampOf(fs, "readOnly"));
}

/** Mirrors mnt_want_write. */
export const mayWriteMount = (ctx: Context, resolved: ResolvedPath): Refusal | undefined =>
  mayWriteFileSystem(ctx, resolved) ?? lacksMountFlag(ctx, resolved, "readOnly");

/** An NFS server checks each read and write against the present mode, but lets the owner through. */
export function mayAccessOnServer(ctx: Context, resolved: ResolvedPath, access: Access): Refusal | undefined {
  const { inode, mount } = resolved;
  if (mount.client === undefined || inode.uid === ctx.credentials.uid.fs || permits(ctx.credentials, inode, access)) {
    return;
  }
  return refuse("EACCES", "nfs.access", resolved, () => accessFacts(ctx, resolved));
}
