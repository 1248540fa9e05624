/** POSIX ACLs with named entries, which the model asks about but does not keep. */

import { type Credentials, inGroup } from "../../../kernel/state/credentials.ts";
import type { Inode } from "../../../kernel/state/state.ts";
import { viewOf } from "./libc.ts";

export const ACCESS_ACL = "system.posix_acl_access";

const OWNER = 1, USER = 2, OWNING_GROUP = 4, GROUP = 8, MASK = 16, OTHERS = 32;

/** For someone other than the owner. The group's bits of the mode are the mask. Mirrors posix_acl_permission. */
export function aclAllows(
  acl: Uint8Array,
  credentials: Credentials,
  { mode = 0, gid }: Inode,
  access: number,
): boolean {
  const view = viewOf(acl), grants = (bits: number) => (bits & access) === access;
  const entries = Array.from({ length: (acl.length - 4) / 8 }, (_, index) => {
    const at = 4 + 8 * index;
    return { tag: acl[at], bits: acl[at + 2] & mode >> 3, id: view.getUint32(at + 4, true) };
  });
  const user = entries.find(({ tag, id }) => tag === USER && id === credentials.uid.fs);
  const groups = entries.filter(({ tag, id }) =>
    (tag === GROUP && inGroup(credentials, id)) || (tag === OWNING_GROUP && inGroup(credentials, gid))
  );
  if (user) return grants(user.bits);
  return groups.length > 0 ? groups.some(({ bits }) => grants(bits)) : grants(mode);
}

/** chmod changes the entries that the mode stands for. Mirrors __posix_acl_chmod_masq. */
export function aclWithMode(acl: Uint8Array, mode: number): Uint8Array {
  const changed = acl.slice(), shifts: Record<number, number> = { [OWNER]: 6, [MASK]: 3, [OTHERS]: 0 };
  for (let at = 4; at < acl.length; at += 8) if (acl[at] in shifts) changed[at + 2] = mode >> shifts[acl[at]] & 7;
  return changed;
}
