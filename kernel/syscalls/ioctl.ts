/** The few ioctl requests that concern files: the flags that chattr sets, cloning, close-on-exec and blocking. */

import type { Context } from "../decide/context.ts";
import { type Decision, done, OK, OUTSIDE } from "../decide/decision.ts";
import { fdget, forReading, type Handle, setCloseOnExec } from "../vfs/descriptors.ts";
import { modifyContent } from "../vfs/inodes.ts";
import * as C from "../abi/constants.ts";
import { getAttributes, setAttributes, withXflags } from "./fileattr.ts";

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
  const { resolved } = handle;
  switch (request) {
    case C.IOCTL.FS_IOC_GETFLAGS:
    case C.IOCTL.FS_IOC32_GETFLAGS:
      return getAttributes(ctx, resolved);
    case C.IOCTL.FS_IOC_SETFLAGS:
    case C.IOCTL.FS_IOC32_SETFLAGS:
      return setAttributes(ctx, resolved, argument);
    case C.IOCTL.FS_IOC_FSSETXATTR:
      return setAttributes(ctx, resolved, withXflags(resolved, argument));
    case C.IOCTL.FICLONERANGE:
      modifyContent(ctx, resolved.inode, undefined);
      return OK;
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
