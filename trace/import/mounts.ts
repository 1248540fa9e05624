/** Adds the mounts that /proc/mounts lists to the starting state. */

import {
  moduleNamed,
  MOUNT_OPTIONS,
  parseOptions,
  refOf,
  ROOT,
  ROOT_FS,
  ROOT_MOUNT,
  type Transaction,
} from "../../kernel/mod.ts";
import { parseMounted } from "../formats/mounts.ts";
import type { Line } from "../io/numbered-lines.ts";
import { componentsOf, ensureDirectory, ensureName } from "./attach-path.ts";

/** A mount on a disk that is mounted already may show any of its directories, so each gets a file system of its own. */
export function addMount(tx: Transaction, { text, fault }: Line): void {
  const mounted = parseMounted(text);
  if (!mounted) throw fault("expected a line of /proc/mounts: source, mount point, type and options");
  const { source, point: path, type } = mounted, options = parseOptions(mounted.options.join(","));
  const flags = Object.entries(MOUNT_OPTIONS).reduce((all, [name, flag]) => name in options ? all | flag : all, 0);
  const names = componentsOf(path), last = names.pop(), module = moduleNamed(tx.state, type)?.id;
  if (last === undefined) {
    tx.learn("fs.type", ROOT_FS, type);
    tx.learn("fs.options", ROOT_FS, options);
    if (module !== undefined) tx.learn("fs.module", ROOT_FS, module);
    return tx.learn("mount.flags", ROOT_MOUNT, flags);
  }
  const dir = ensureDirectory(tx, ROOT, names);
  if (!dir) throw fault(`${path} cannot be a mount point`);
  const point = refOf(ensureName(tx, dir, last, {})), fs = tx.newId(), root = tx.newId();
  // A container's /dev is a tmpfs that its runtime has filled as the kernel would.
  tx.learn("fs.created", fs, {
    type: path === "/dev" && type === "tmpfs" ? "devtmpfs" : type,
    source,
    options,
    module,
  });
  // Its root is of unknown type: a single file can be mounted too.
  tx.learn("inode.created", root, { fs, type: source === "?" ? "directory" : undefined });
  tx.learn("mount.created", tx.newId(), { fs, root, namespace: ROOT_MOUNT, point, flags });
}
