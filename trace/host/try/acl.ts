/** POSIX ACLs with named entries, which the model asks about but does not keep. */

import { type Credentials, inGroup } from "../../../kernel/state/credentials.ts";
import type { Inode } from "../../../kernel/state/state.ts";
import { viewOf } from "./libc.ts";

export const ACCESS_ACL = "system.posix_acl_access";

const USER = 2, OWNING_GROUP = 4, GROUP = 8;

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
