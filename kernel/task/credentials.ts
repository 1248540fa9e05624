/** Changing who a task is. Mirrors kernel/cred.c and security/commoncap.c. */

import {
  type Capabilities,
  type Credentials,
  FILE_CAPABILITIES,
  type Ids,
  union,
  without,
} from "../state/credentials.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK } from "../decide/decision.ts";
import { either, type Maybe, not, same } from "../state/maybe.ts";

const anyRoot = (ids: Ids): Maybe => either(same(ids.real, 0), either(same(ids.effective, 0), same(ids.saved, 0)));

/** Mirrors cap_emulate_setxuid. */
export function capabilitiesAfterSetuid(old: Credentials, uid: Ids): Capabilities | undefined {
  const { caps } = old, wasRoot = anyRoot(old.uid), leftRoot = not(anyRoot(uid));
  if (leftRoot && wasRoot !== false && !old.keepCaps) {
    return { ...caps, effective: 0, permitted: 0, inheritable: caps?.inheritable ?? 0 };
  }
  if (!caps || old.uid.effective === undefined || uid.effective === undefined) return undefined;
  if ((old.uid.effective === 0) === (uid.effective === 0)) return caps;
  return { ...caps, effective: uid.effective === 0 ? caps.permitted : 0 };
}

/** Mirrors the LSM_SETID_FS case of cap_task_fix_setuid. */
export function capabilitiesAfterSetfsuid(
  { caps, uid }: Credentials,
  fs: number | undefined,
): Capabilities | undefined {
  if (!caps || uid.fs === undefined || fs === undefined) return undefined;
  if ((uid.fs === 0) === (fs === 0)) return caps;
  const regained = without(FILE_CAPABILITIES, without(FILE_CAPABILITIES, caps.permitted));
  return {
    ...caps,
    effective: fs === 0 ? union(caps.effective, regained) : without(caps.effective, FILE_CAPABILITIES),
  };
}

/** Only a change of what the task may do is stamped: setting the same ids again is no cause of anything. */
export function commitCredentials(ctx: Context, changes: Partial<Credentials>): Decision {
  const { credentials } = ctx.task, next = { ...credentials, renewed: ctx.meta.seq, ...changes };
  const powers = ({ uid, gid, groups, caps }: Credentials) => JSON.stringify([uid, gid, groups, caps?.effective]);
  if (JSON.stringify(next) === JSON.stringify(credentials)) return OK;
  ctx.emit(
    "task.credentials",
    ctx.task.id,
    powers(next) === powers(credentials) ? next : { ...next, at: ctx.meta.seq },
  );
  return OK;
}

/** As a user or group id: leave the id as it is. */
export const KEEP_ID = -1;
