/** What a file's ACLs grant and hand down. Mirrors fs/posix_acl.c. */

import type { Access } from "../abi/access.ts";
import { type Acl, type AclKind, modeOfAcl } from "../state/acl.ts";
import { type Credentials, inGroup } from "../state/credentials.ts";
import { change, type Effect } from "../state/effects.ts";
import { both, either, hasBits, type Maybe, pick } from "../state/maybe.ts";
import type { FileType, Inode, InodeFacts } from "../state/state.ts";

export const hasAcl = ({ acl }: Pick<Inode, "acl">, kind: AclKind): boolean => acl === kind || acl === "both";

const kindsOf = (access: boolean, inherited: boolean): Inode["acl"] =>
  access ? (inherited ? "both" : "access") : inherited ? "default" : undefined;

/** The changes that give a file an ACL, or one with `"unknown"` entries, or take it away. */
export function aclChanges(inode: Inode, kind: AclKind, given: Acl | "unknown" | undefined): Effect[] {
  // An access ACL that a mode can hold is not kept.
  const acl = kind === "access" && typeof given === "object" && given.mask === undefined ? undefined : given;
  const has = (one: AclKind) => one === kind ? acl !== undefined : hasAcl(inode, one);
  const kinds = kindsOf(has("access"), has("default")), entries = acl === "unknown" ? undefined : acl;
  const isSame = JSON.stringify(entries) === JSON.stringify(inode[`${kind}Acl`]);
  return [
    ...kinds === inode.acl && isSame ? [] : [change("inode.acl", inode.id, kinds)],
    ...isSame ? [] : [change(`inode.${kind}Acl`, inode.id, entries)],
  ];
}

/** An ACL as it stands. chmod changes three entries of the access one. */
export function aclOn({ accessAcl, defaultAcl, mode }: Inode, kind: AclKind): Acl | undefined {
  if (kind === "default") return defaultAcl;
  if (!accessAcl || mode === undefined) return undefined;
  return { ...accessAcl, owner: mode >> 6 & 7, mask: mode >> 3 & 7, others: mode & 7 };
}

/** For someone other than the owner. Mirrors posix_acl_permission. */
export function aclAllows(credentials: Credentials, inode: Inode, access: Access): Maybe {
  const acl = aclOn(inode, "access"), uid = credentials.uid.fs;
  if (!acl || (acl.users && uid === undefined)) return undefined;
  const grants = (bits: number) => hasBits(bits & acl.mask!, access), own = acl.users?.[uid!];
  if (own !== undefined) return grants(own);
  let member = inGroup(credentials, inode.gid), granted = both(member, grants(acl.group));
  for (const [gid, bits] of Object.entries(acl.groups ?? {})) {
    const isIn = inGroup(credentials, Number(gid));
    member = either(member, isIn);
    granted = either(granted, both(isIn, grants(bits)));
  }
  return pick(member, granted, hasBits(acl.others, access));
}

/** What a file gets from its directory's default ACL, which takes the umask's place. Mirrors posix_acl_create. */
export function inheritedFacts({ defaultAcl }: Inode, type: FileType, mode: number | undefined): Partial<InodeFacts> {
  const isExtended = !defaultAcl || defaultAcl.mask !== undefined;
  return {
    mode: defaultAcl && mode && mode & (0o7000 | modeOfAcl(defaultAcl)),
    acl: kindsOf(isExtended, type === "directory"),
    accessAcl: isExtended ? defaultAcl : undefined,
    defaultAcl: type === "directory" ? defaultAcl : undefined,
  };
}
