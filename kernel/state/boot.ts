/** The world before the first call. */

import { O_RDWR } from "../abi/constants.ts";
import { type Credentials, credentialsOf } from "./credentials.ts";
import { change, type Effect } from "./effects.ts";
import type { Profile } from "./profiles.ts";
import { MODULES_LISTED, TAINTED } from "./sysctl.ts";
import { type Id, type InodeFacts, type PathRef, SYSTEM } from "./state.ts";

export const ROOT_FS: Id = 1;
export const ROOT_INODE: Id = 2;
/** Also the id of the first mount namespace. */
export const ROOT_MOUNT: Id = 3;
/** Pipes, sockets and the console live on a mount that is in no namespace. */
export const INTERNAL_FS: Id = 4;
export const INTERNAL_ROOT: Id = 5;
export const INTERNAL_MOUNT: Id = 6;
const CONSOLE: Id = 7, CONSOLE_FILE: Id = 8, FIRST_TABLE: Id = 9, FIRST_FS_CONTEXT: Id = 10;
export const FIRST_FREE_ID: Id = 11;

export const ROOT: PathRef = { mount: ROOT_MOUNT, inode: ROOT_INODE };

/** A working directory whose name is unknown hangs from the internal root under this one, and so its paths start. */
export const UNNAMED_DIRECTORY = ".";

/** The two mounts that always exist. */
export function firstMounts(root: Partial<InodeFacts>, type?: string): Effect[] {
  return [
    change("fs.created", ROOT_FS, { type }),
    change("inode.created", ROOT_INODE, { fs: ROOT_FS, type: "directory", ...root }),
    change("mount.created", ROOT_MOUNT, { fs: ROOT_FS, root: ROOT_INODE, namespace: ROOT_MOUNT }),
    change("fs.created", INTERNAL_FS, {}),
    change("inode.created", INTERNAL_ROOT, { fs: INTERNAL_FS, type: "directory" }),
    change("mount.created", INTERNAL_MOUNT, { fs: INTERNAL_FS, root: INTERNAL_ROOT, namespace: SYSTEM, flags: 0 }),
  ];
}

/** Where a scenario starts, with everything known: an empty root directory, and pid 1 as root on a console. */
export function emptyWorld({ rootType }: Profile): Effect[] {
  const credentials: Credentials = credentialsOf(0, 0, []), owned = { uid: 0, gid: 0 };
  return [
    ...firstMounts({ ...owned, mode: 0o755, links: 2, listed: true }, rootType),
    change("inode.created", CONSOLE, { ...owned, fs: INTERNAL_FS, type: "char", mode: 0o620, links: 1, size: 0 }),
    change("file.opened", CONSOLE_FILE, { mount: INTERNAL_MOUNT, inode: CONSOLE, flags: O_RDWR }),
    change("table.created", FIRST_TABLE, { complete: true }),
    ...[0, 1, 2].map((fd) => change("fd.opened", FIRST_TABLE, { file: CONSOLE_FILE, closeOnExec: false }, fd)),
    change("workplace.created", FIRST_FS_CONTEXT, { cwd: ROOT, root: ROOT, umask: 0o022 }),
    change("task.spawned", 1, {
      tgid: 1,
      group: 1,
      session: 1,
      credentials,
      table: FIRST_TABLE,
      workplace: FIRST_FS_CONTEXT,
      namespace: ROOT_MOUNT,
      program: { comm: "init" },
    }),
    change("setting.changed", SYSTEM, { value: 1 }, MODULES_LISTED),
    change("setting.changed", SYSTEM, { value: 0 }, TAINTED),
  ];
}
