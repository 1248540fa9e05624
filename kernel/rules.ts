/** The manuals' rules, by the check that enforces them. */

import type { Check } from "./checks.ts";

type Documented = Partial<Record<Check, string>>;

const walking = (call: string, at: string, search: string): Documented => ({
  "argument.address": `${call}.EFAULT`,
  "path.tooLong": `${call}.ENAMETOOLONG`,
  "path.nameTooLong": `${call}.ENAMETOOLONG`,
  "path.dirfd": `${at}.EBADF`,
  "path.dirfdNotDirectory": `${at}.ENOTDIR`,
  "path.search": search,
  "path.missing": `${call}.ENOENT`,
  "path.dangling": `${call}.ENOENT`,
  "path.notDirectory": `${call}.ENOTDIR`,
  "path.loop": `${call}.ELOOP`,
  "mount.readOnly": `${call}.EROFS`,
});

const DOCUMENTED: Readonly<Record<string, Documented>> = {
  chmod: {
    ...walking("chmod", "fchmodat", "chmod.EACCES"),
    "argument.flags": "fchmodat.EINVAL",
    "fd.closed": "fchmod.EBADF",
    "file.isLink": "fchmodat.ENOTSUP",
    "file.owner": "chmod.EPERM.owner",
    "file.attribute": "chmod.EPERM.immutable",
  },
  unlink: {
    ...walking("unlink", "unlinkat", "unlink.EACCES.search"),
    "argument.flags": "unlinkat.EINVAL",
    "path.empty": "unlink.ENOENT.empty",
    "directory.write": "unlink.EACCES.write",
    "directory.sticky": "unlink.EPERM.sticky",
    "file.attribute": "unlink.EPERM.immutable",
    "file.isDirectory": "unlink.EISDIR",
    "mount.point": "unlink.EBUSY",
  },
  symlink: {
    ...walking("symlink", "symlinkat", "symlink.EACCES.search"),
    "path.empty": "symlink.ENOENT.empty",
    "directory.write": "symlink.EACCES.write",
    "directory.removed": "symlinkat.ENOENT",
    "file.exists": "symlink.EEXIST",
    "fs.unsupported": "symlink.EPERM",
  },
  delete_module: {
    "argument.address": "delete_module.EFAULT",
    "task.capability": "delete_module.EPERM.cap",
    "module.disabled": "delete_module.EPERM.disabled",
    "module.missing": "delete_module.ENOENT",
    "module.dependents": "delete_module.EWOULDBLOCK.deps",
    "module.notLive": "delete_module.EBUSY.not-live",
    "module.noExit": "delete_module.EBUSY.no-exit",
    "module.referenced": "delete_module.EWOULDBLOCK.refs",
  },
};

const FAMILY = /^f?(chmod|unlink|symlink|delete_module)/;

export function ruleFor(call: string, check: Check): string {
  return DOCUMENTED[FAMILY.exec(call)?.[1] ?? ""]?.[check] ?? check;
}
