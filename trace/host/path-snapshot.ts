/** Snapshots paths on this machine, as they are now. It changes nothing, and reads no file's content. */

import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { resolve } from "node:path";
import { isUtf8, nameFromBytes } from "../../kernel/mod.ts";
import { parseMounted } from "../formats/mounts.ts";
import { attempt, codeOf } from "../io/file-errors.ts";
import { addAclsAndAttributes } from "./acl.ts";
import { mountAt, type Mounted, type PathSnapshot, snapshotsAlong, typeAndMode } from "../log/snapshots.ts";

function lstat(path: string, local: string): PathSnapshot | undefined {
  // Deno cannot pass such a name on, and would find it absent.
  if (!isUtf8(local)) return undefined;
  try {
    const { mode, uid, gid, nlink: links, size } = lstatSync(local), kind = typeAndMode(mode);
    const target = kind.type === "symlink" ? attempt(() => readlinkSync(local)) : undefined;
    return { path, ...kind, uid, gid, links, size, target: target?.includes("\ufffd") ? undefined : target };
  } catch (error) {
    const code = codeOf(error);
    return code && /^E[A-Z]+$/.test(code) ? { path, error: code } : undefined;
  }
}

/** Every component of these absolute paths, once each and without its mount. `root` stands for `/`. */
export function snapshotPaths(paths: Iterable<string>, root = "/"): PathSnapshot[] {
  const seen = new Map<string, PathSnapshot>(), top = root.replace(/\/+$/, "");
  const local = (path: string): string => path === "/" ? `${top}/.` : top + path;
  for (const path of paths) {
    for (const snapshot of snapshotsAlong(path, (part) => seen.get(part) ?? lstat(part, local(part)))) {
      seen.set(snapshot.path, snapshot);
    }
  }
  addAclsAndAttributes([...seen].map(([path, snapshot]) => [local(path), snapshot]));
  return [...seen.values()];
}

/** The mounts that a process sees, from its own root. */
export function mountsOf(pid: number | string): Mounted[] {
  const text = attempt(() => nameFromBytes(readFileSync(`/proc/${pid}/mounts`))) ?? "";
  return text.split("\n").flatMap((line) => parseMounted(line) ?? []);
}

/**
 * Each component that a walk of `path` passes, from the root on and through every link. The last is the file itself,
 * or else what ends the walk. `root` is the directory that stands for `/`, such as `/proc/PID/root`.
 */
export function snapshotWalk(path: string, root = "/"): PathSnapshot[] {
  const pid = /^\/proc\/(\d+)\/root\/?$/.exec(root)?.[1], mounts = mountsOf(pid ?? "self");
  const top = pid ? "" : resolve(root).replace(/\/$/, "");
  const absolute = path[0] === "/" ? path : `${root === "/" ? resolve() : ""}/${path}`;
  return snapshotPaths([absolute], resolve(root)).map((snapshot) => ({
    ...snapshot,
    mount: mountAt(mounts, top + snapshot.path),
  }));
}

/** The names in a directory, or none if it cannot be listed. */
export const namesIn = (dir: string): string[] => dir[0] === "/" && attempt(() => readdirSync(dir)) || [];
