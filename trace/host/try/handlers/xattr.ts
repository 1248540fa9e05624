/** Extended attributes. The model checks the path and the permission; values other than ACLs are kept beside it. */

import * as C from "../../../../kernel/mod.ts";
import {
  type Acl,
  ACL_KINDS,
  aclOn,
  type Context,
  type Decision,
  encodeAcl,
  hasAcl,
  mayAccess,
  mayAlter,
  mayWriteMount,
  nameFromBytes,
  nameToBytes,
  needsCapability,
  OK,
  type ResolvedPath,
  resolveFd,
  updateCtime,
  walk,
} from "../../../../kernel/mod.ts";
import { positionOf, required } from "../arguments.ts";
import type { Request } from "../request.ts";

const XATTR_CREATE = 1, XATTR_REPLACE = 2, MAX_VALUE = 65536;

const ON_LINK_ITSELF = ["lgetxattr", "llistxattr", "lsetxattr", "lremovexattr"];

const takesFd = (name: string): boolean => positionOf(name, "fd") === 0;

/** Admits the call, and gives the file's values. */
function admit(
  request: Request,
  check: (ctx: Context, file: ResolvedPath) => Decision,
): Map<string, Uint8Array> | undefined {
  const { tracee, name } = request, byFd = takesFd(name), path = byFd ? 0 : tracee.memory.string(tracee.arg(0));
  const flags = ON_LINK_ITSELF.includes(name) ? C.AT_SYMLINK_NOFOLLOW : 0;
  const inode = request.over(byFd ? tracee.int(0) : -1, (ctx) => {
    const file = byFd ? resolveFd(ctx, tracee.int(0)) : walk(ctx, C.AT_FDCWD, path, flags);
    return file.refused ? file : check(ctx, file);
  }).admit()?.subject?.inode;
  return inode && (request.machine.files.of(inode.id).xattrs ??= new Map());
}

const keyOf = ({ tracee }: Request): string => String(tracee.memory.string(tracee.arg(1)));

/** `at` is the position of the buffer, which its size follows. */
function reply(request: Request, at: number, bytes: Uint8Array): void {
  const { tracee } = request, size = tracee.arg(at + 1);
  if (size > 0 && size < bytes.length) return request.fail("ERANGE");
  if (size > 0 && !tracee.memory.write(tracee.arg(at), bytes)) return request.fail("EFAULT");
  request.finish(bytes.length);
}

export function listxattr(request: Request): void {
  let acls: string[] = [];
  const values = admit(request, (_, { inode }) => {
    acls = [...ACL_KINDS].flatMap(([key, kind]) => hasAcl(inode, kind) ? key : []);
    return OK;
  });
  if (values) reply(request, 1, nameToBytes([...acls, ...values.keys()].map((name) => `${name}\0`).join("")));
}

export function getxattr(request: Request): void {
  const key = keyOf(request), kind = ACL_KINDS.get(key);
  let acl: Acl | undefined;
  const values = admit(request, (ctx, file) => {
    acl = kind && aclOn(file.inode, kind);
    return (key.startsWith("user.") ? mayAccess(ctx, file, C.R_OK) : undefined) ?? OK;
  });
  const value = values && (acl ? encodeAcl(acl) : values.get(key));
  if (value) reply(request, 2, value);
  else if (values) request.fail("ENODATA");
}

function setAcl(request: Request, key: string, value: Uint8Array | undefined): void {
  const { tracee, name } = request, target = takesFd(name) ? tracee.int(0) : tracee.memory.string(tracee.arg(0));
  if (request.model(value ? [target, key, nameFromBytes(value), value.length] : [target, key]).admit()) {
    request.finish(0);
  }
}

export function setxattr(request: Request): void {
  const { tracee } = request, size = tracee.arg(3);
  if (size > MAX_VALUE) return request.fail("E2BIG");
  change(request, required(tracee.memory.read(tracee.arg(2), Math.max(0, size))), tracee.int(4));
}

export const removexattr = (request: Request): void => change(request, undefined, XATTR_REPLACE);

/** Mirrors xattr_permission. */
function change(request: Request, value: Uint8Array | undefined, flags: number): void {
  const key = keyOf(request), space = key.split(".")[0];
  if (ACL_KINDS.has(key)) return setAcl(request, key, value);
  let type: string | undefined;
  const values = admit(request, (ctx, file) => {
    type = file.inode.type;
    updateCtime(ctx, file.inode);
    return mayWriteMount(ctx, file) ?? mayAlter(ctx, file) ??
      (space === "user" ? mayAccess(ctx, file, C.W_OK) : needsCapability(ctx, "CAP_SYS_ADMIN")) ?? OK;
  });
  if (!values) return;
  if (!["user", "trusted", "security"].includes(space)) return request.fail("EOPNOTSUPP");
  if (space === "user" && type !== "file" && type !== "directory") return request.fail("EPERM");
  if (flags & (values.has(key) ? XATTR_CREATE : XATTR_REPLACE)) {
    return request.fail(values.has(key) ? "EEXIST" : "ENODATA");
  }
  if (value) values.set(key, value);
  else values.delete(key);
  request.finish(0);
}
