/** What clone and unshare share: giving a task its own namespaces and fs_struct. */

import { ALL_CAPABILITIES, type Credentials } from "../state/credentials.ts";
import { CLONE } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import type { Id, PathRef, TaskFacts } from "../state/state.ts";
import type { Refusal } from "../decide/decision.ts";
import { copyMounts, rootRef, topOf } from "../vfs/mounts.ts";
import { needsCapability } from "../vfs/permissions.ts";

const { CLONE_NEWNS, CLONE_NEWUSER, CLONE_NEWPID } = CLONE;
const PRIVILEGED = CLONE_NEWNS | CLONE_NEWPID | CLONE.CLONE_NEWNET | CLONE.CLONE_NEWUTS | CLONE.CLONE_NEWIPC |
  CLONE.CLONE_NEWCGROUP;

/** A new user namespace brings the privilege to make the others. */
export const mayUnshare = (ctx: Context, flags: number): Refusal | undefined =>
  flags & PRIVILEGED && !(flags & CLONE_NEWUSER) ? needsCapability(ctx, "CAP_SYS_ADMIN") : undefined;

/** Id maps are not modelled. An emulated namespace maps no id; what a real one allows is unknown. */
export function inUserNamespace({ credentials, external, meta: { seq } }: Context): Credentials {
  const all = { effective: ALL_CAPABILITIES, permitted: ALL_CAPABILITIES, inheritable: 0 };
  const fresh = { bounding: undefined, ambient: undefined, secureBits: undefined, keepCaps: undefined };
  return { ...credentials, ...fresh, caps: external.idMaps ? undefined : all, userNamespace: seq, at: seq };
}

function copyFsContext(ctx: Context, moved = (ref: PathRef): PathRef => ref): Id {
  const { cwd, root, umask } = ctx.fsContext, id = ctx.newId();
  ctx.emit("workplace.created", id, { cwd: moved(cwd), root: moved(root), umask, copyOf: ctx.fsContext.id });
  return id;
}

/** An fs_struct of the task's own and, with CLONE_NEWNS, a copy of every mount. Mirrors copy_mnt_ns. */
export function unshareFsAndMounts(ctx: Context, flags: number): Pick<TaskFacts, "workplace" | "namespace"> {
  const top = flags & CLONE_NEWNS ? topOf(ctx.state, ctx.task.namespace) : undefined;
  if (!top) return { workplace: copyFsContext(ctx), namespace: ctx.task.namespace };
  const namespace = ctx.newId(), copies = copyMounts(ctx, rootRef(top), { namespace }, { recursive: true });
  return {
    workplace: copyFsContext(ctx, (ref) => ({ ...ref, mount: copies.get(ref.mount) ?? ref.mount })),
    namespace,
  };
}
