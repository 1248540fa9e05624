/** The few ioctl requests that concern files: the flags that chattr sets, cloning, close-on-exec and blocking. */

import type { Context } from "../decide/context.ts";
import { type Decision, done, OK, OUTSIDE, type Refusal } from "../decide/decision.ts";
import { fdget, forReading, type Handle, setCloseOnExec } from "../vfs/descriptors.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { isSpecial, mayWriteMount, mustOwn, needsCapability } from "../vfs/permissions.ts";
import { modifyContent, updateCtime } from "../vfs/inodes.ts";
import { supports } from "../vfs/directories.ts";
import { refuseByType } from "../vfs/file-types.ts";
import * as C from "../abi/constants.ts";

const PROTECTIONS = C.FS_IMMUTABLE_FL | C.FS_APPEND_FL | C.FS_NOUNLINK_FL;

function hasAttributes(ctx: Context, resolved: ResolvedPath): Refusal | undefined {
  if (isSpecial(resolved.inode)) return refuseByType(ctx, resolved, "ENOTTY", "file.wrongType");
}

/** Mirrors vfs_fileattr_set. */
function setAttributes(ctx: Context, resolved: ResolvedPath, attributes: number): Decision {
  const { inode } = resolved, toggled = ((inode.attributes ?? 0) ^ attributes) & PROTECTIONS;
  const refusal = mayWriteMount(ctx, resolved) ?? hasAttributes(ctx, resolved) ?? mustOwn(ctx, resolved) ??
    (toggled ? needsCapability(ctx, "CAP_LINUX_IMMUTABLE") : undefined);
  if (refusal) return refusal;
  if (attributes !== inode.attributes) ctx.emit("inode.attributes", inode.id, attributes);
  updateCtime(ctx, inode);
  return OK;
}

/** FICLONE: the file becomes a copy of another. */
function cloneFile(ctx: Context, sink: Handle, inFd: number): Decision {
  const source = forReading(ctx, inFd);
  if (source.refused) return source;
  const { size } = source.resolved.inode, old = sink.resolved.inode.size;
  modifyContent(ctx, sink.resolved.inode, size === undefined || old === undefined ? undefined : Math.max(size, old));
  return done(0);
}

const REQUESTS: ReadonlySet<number> = new Set(Object.values(C.IOCTL));

export function ioctl(ctx: Context, fd: number, request: number, argument = 0): Decision {
  if (!REQUESTS.has(request)) return OUTSIDE;
  const handle = fdget(ctx, fd);
  if (handle.refused) return handle;
  const aboutAttributes = request === C.IOCTL.FS_IOC_GETFLAGS || request === C.IOCTL.FS_IOC_SETFLAGS;
  const refusal = aboutAttributes ? supports(ctx, handle.resolved, "attributes", "ENOTTY") : undefined;
  if (refusal) return refusal;
  switch (request) {
    case C.IOCTL.FS_IOC_GETFLAGS:
      ctx.output = { numbers: [handle.resolved.inode.attributes ?? 0] };
      return hasAttributes(ctx, handle.resolved) ?? OK;
    case C.IOCTL.FS_IOC_SETFLAGS:
      return setAttributes(ctx, handle.resolved, argument);
    case C.IOCTL.FICLONE:
      return cloneFile(ctx, handle, argument);
    case C.IOCTL.FIONBIO: {
      const { id, flags } = handle.file;
      if (flags !== undefined) ctx.emit("file.flags", id, argument ? flags | C.O_NONBLOCK : flags & ~C.O_NONBLOCK);
      return OK;
    }
    default:
      return setCloseOnExec(ctx, handle, request === C.IOCTL.FIOCLEX);
  }
}
