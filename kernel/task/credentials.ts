/** Changing who a task is. Mirrors kernel/cred.c and security/commoncap.c. */

import {
  type Capabilities,
  common,
  type Credentials,
  FILE_CAPABILITIES,
  type Ids,
  isSecure,
  union,
  without,
} from "../state/credentials.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK } from "../decide/decision.ts";
import { either, type Maybe, not, same } from "../state/maybe.ts";

const anyRoot = (ids: Ids): Maybe => either(same(ids.real, 0), either(same(ids.effective, 0), same(ids.saved, 0)));

/** Mirrors cap_emulate_setxuid. */
export function capabilitiesAfterSetuid(old: Credentials, uid: Ids): Pick<Credentials, "caps" | "ambient"> {
  const { caps } = old, leavesRoot = not(anyRoot(uid)) && anyRoot(old.uid) !== false;
  if (isSecure(old, "SECBIT_NO_SETUID_FIXUP")) return {};
  const ambient = leavesRoot ? undefined : old.ambient;
  if (leavesRoot && !old.keepCaps) {
    return { caps: { ...caps, effective: 0, permitted: 0, inheritable: caps?.inheritable ?? 0 }, ambient };
  }
  if (!caps || old.uid.effective === undefined || uid.effective === undefined) return { caps: undefined, ambient };
  if ((old.uid.effective === 0) === (uid.effective === 0)) return { ambient };
  return { caps: { ...caps, effective: uid.effective === 0 ? caps.permitted : 0 }, ambient };
}

/** Mirrors the LSM_SETID_FS case of cap_task_fix_setuid. */
export function capabilitiesAfterSetfsuid(
  old: Credentials,
  fs: number | undefined,
): Capabilities | undefined {
  const { caps, uid } = old;
  if (isSecure(old, "SECBIT_NO_SETUID_FIXUP")) return caps;
  if (!caps || uid.fs === undefined || fs === undefined) return undefined;
  if ((uid.fs === 0) === (fs === 0)) return caps;
  const regained = common(FILE_CAPABILITIES, caps.permitted);
  return {
    ...caps,
    effective: fs === 0 ? union(caps.effective, regained) : without(caps.effective, FILE_CAPABILITIES),
  };
}

const powers = ({ uid, gid, groups, caps }: Credentials): string =>
  JSON.stringify([uid, gid].map(({ real, effective, saved, fs }) => [real, effective, saved, fs])) +
  [groups, caps?.effective].map(String).join(":");

/**
 * Only a change of what the task may do is stamped: setting the same ids again is no cause of anything. Nor are the
 * `implied` changes.
 */
export function commitCredentials(
  ctx: Context,
  changes: Partial<Credentials>,
  implied?: Partial<Credentials>,
): Decision {
  const { credentials } = ctx.task, next = { ...credentials, renewed: ctx.meta.seq, ...changes };
  const isSame = powers(next) === powers({ ...credentials, ...implied });
  if (JSON.stringify(next) === JSON.stringify(credentials)) return OK;
  ctx.emit(
    "task.credentials",
    ctx.task.id,
    isSame ? next : { ...next, at: ctx.meta.seq },
  );
  return OK;
}

/** As a user or group id: leave the id as it is. */
export const KEEP_ID = -1;
