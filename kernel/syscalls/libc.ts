/** glibc as a thin layer over the calls. The setting `glibc` is its minor version, or 0 for none. */

import { AT_FDCWD, AT_REMOVEDIR, AT_SYMLINK_NOFOLLOW } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, onlyFlags, refuse } from "../decide/decision.ts";
import { fdgetRaw } from "../vfs/descriptors.ts";
import { settingFact } from "../decide/evidence.ts";
import { settingOf } from "../state/sysctl.ts";
import { chmod, chmodAt, fchmodat2 } from "./chmod.ts";
import { symlink } from "./symlink.ts";
import { rmdir, unlink } from "./unlink.ts";
import { type Path, walk } from "../vfs/walk.ts";
import { changeMode, noFollowUnsupported } from "../vfs/setattr.ts";
import { mustNotBeLink } from "../vfs/file-types.ts";

export const GLIBC = "glibc";

/** From these minor versions on, `fchmodat` honours AT_SYMLINK_NOFOLLOW, and does so by trying `fchmodat2` first. */
const EMULATES_NO_FOLLOW = 32, TRIES_FCHMODAT2 = 39;

const version = (ctx: Context): number => settingOf(ctx.state, GLIBC);

function hasProc(ctx: Context): boolean {
  const { subject, clauses } = ctx, found = walk(ctx, AT_FDCWD, "/proc/self/fd");
  Object.assign(ctx, { subject, clauses });
  return !found.refused;
}

/** Linux's own call has three arguments; a fourth is the wrapper's. */
export function fchmodat(ctx: Context, dirfd: number, path: Path, mode: number, flags = 0): Decision {
  if (ctx.profile.chmodFlags === "kernel") return fchmodat2(ctx, dirfd, path, mode, flags);
  if (flags !== 0 && version(ctx) === 0) ctx.clause("chmod.flagsUnread");
  if (flags === 0 || version(ctx) === 0) return chmodAt(ctx, dirfd, path, mode, 0);
  if (version(ctx) >= TRIES_FCHMODAT2 && !ctx.profile.lacks.has("fchmodat2")) {
    return fchmodat2(ctx, dirfd, path, mode, flags);
  }
  const refusal = onlyFlags(flags, AT_SYMLINK_NOFOLLOW);
  if (refusal || version(ctx) < EMULATES_NO_FOLLOW) return refusal ?? noFollowUnsupported(ctx);
  // It opens the file with O_PATH, and changes it through /proc/self/fd.
  ctx.clause("chmod.noFollow");
  const resolved = walk(ctx, dirfd, path, flags);
  if (resolved.refused) return resolved;
  return mustNotBeLink(ctx, resolved) ??
    (hasProc(ctx) ? changeMode(ctx, resolved, mode) : refuse("EOPNOTSUPP", "libc.noProc", resolved));
}

/** Makes a plain call on the path that leads through a descriptor's entry in /proc. */
function throughProc(ctx: Context, dirfd: number, path: Path, call: (path: Path) => Decision): Decision {
  ctx.clause("libc.fallback");
  if (dirfd === AT_FDCWD || typeof path !== "string" || path === "" || path[0] === "/") return call(path);
  const handle = fdgetRaw(ctx, dirfd);
  if (handle.refused) return handle;
  if (!hasProc(ctx)) return refuse("ENOSYS", "libc.noProc", undefined, () => [settingFact(ctx, GLIBC)]);
  return call(`/proc/self/fd/${dirfd}/${path}`);
}

const FALLBACKS: Readonly<Record<string, (ctx: Context, ...inputs: never) => Decision>> = {
  fchmodat: (ctx: Context, dirfd: number, path: Path, mode: number, flags: number = 0) =>
    onlyFlags(flags, AT_SYMLINK_NOFOLLOW) ??
      (flags ? noFollowUnsupported(ctx) : throughProc(ctx, dirfd, path, (whole) => chmod(ctx, whole, mode))),
  unlinkat: (ctx: Context, dirfd: number, path: Path, flags: number) =>
    onlyFlags(flags, AT_REMOVEDIR) ?? throughProc(ctx, dirfd, path, (whole) => (flags ? rmdir : unlink)(ctx, whole)),
  symlinkat: (ctx: Context, target: Path, dirfd: number, path: Path) =>
    throughProc(ctx, dirfd, path, (whole) => symlink(ctx, target, whole)),
};

/** What an old glibc makes of a call that the kernel lacks, if anything. */
export function fallBack(ctx: Context, name: string, inputs: readonly unknown[]): Decision | undefined {
  const old = version(ctx) > 0 && version(ctx) < EMULATES_NO_FOLLOW;
  return old && Object.hasOwn(FALLBACKS, name) ? FALLBACKS[name](ctx, ...inputs as never) : undefined;
}
