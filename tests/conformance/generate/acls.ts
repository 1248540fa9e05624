/** Moves that set, read and remove ACLs. The other families then meet them. */

import { nameFromBytes } from "../../../kernel/abi/filename.ts";
import { encodeAcl } from "../../../kernel/state/acl.ts";
import { quote } from "../../../trace/calls/values.ts";
import { LOOKUP } from "./families.ts";

const [ACCESS, DEFAULT] = ['"system.posix_acl_access"', '"system.posix_acl_default"'];

/** Gives the value and its size. Now and then it lacks the mask that its named entries need. */
function acl(c, r) {
  const bits = () => r.pick([0, 4, 5, 6, 7, 7, r.below(8)]), isExtended = r.chance(0.75);
  const named = (id) => isExtended ? Object.fromEntries(Array.from({ length: r.below(3) }, () => [id(), bits()])) : {};
  const mask = isExtended && !c.odd(0.03) ? bits() : undefined;
  const bytes = encodeAcl({
    owner: bits(),
    users: named(c.user),
    group: bits(),
    groups: named(c.group),
    mask,
    others: bits(),
  });
  return [quote(nameFromBytes(bytes)), bytes.length];
}

function setAt(c, r) {
  const [value, size] = acl(c, r);
  return `setxattrat(${c.at("any", 0.2)}, ${c.flags(LOOKUP)}, ${
    r.pick([ACCESS, DEFAULT])
  }, {value=${value}, size=${size}, flags=0}, 16)`;
}

export const ACLS = [
  [3, (c, r) => `${r.pick(["setxattr", "lsetxattr"])}(${c.path()}, ${ACCESS}, ${acl(c, r).join(", ")}, 0)`],
  [3, (c, r) => `setxattr(${c.path("directory")}, ${DEFAULT}, ${acl(c, r).join(", ")}, 0)`],
  [1, (c, r) => `fsetxattr(${c.fd()}, ${r.pick([ACCESS, DEFAULT])}, ${acl(c, r).join(", ")}, 0)`],
  [1, setAt],
  [3, (c, r) => `${r.pick(["getxattr", "lgetxattr"])}(${c.path()}, ${r.pick([ACCESS, DEFAULT])}, ..., 4096)`],
  [0.5, (c) => `removexattrat(${c.at("directory")}, 0, ${DEFAULT})`],
  // Whether this takes the set-group-ID bit away is up to the file system.
  [
    0.5,
    (c) =>
      [c.path()].filter((path) => !(c.inodeAt(path)?.mode & 0o2000)).map((path) => `removexattr(${path}, ${ACCESS})`),
  ],
];
