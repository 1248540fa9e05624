/** What is to be recorded, checked before anything runs. */

import { realpathSync, statSync } from "node:fs";
import { InputError } from "../../io/input-error.ts";
import { onFile } from "../../io/file-errors.ts";
import { snapshotPaths } from "../path-snapshot.ts";
import { linkOf } from "./processes.ts";
import { checkAttachable, checkCommand, workingOptions } from "./strace.ts";

/** Either a command or a pid. */
export interface TargetOptions {
  command: string[];
  pid?: number;
  watch: string[];
}

export interface Target {
  pid?: number;
  /** All of strace's arguments but `-o`. */
  strace: string[];
  /** Where its `/` is, from here. */
  root: string;
  /** Absolute within that root, and free of links. */
  watch: string[];
}

function watchedHere(directory: string): string {
  const real = onFile("read", directory, () => realpathSync(directory));
  if (!statSync(real).isDirectory()) throw new InputError("--watch takes a folder", directory);
  return real;
}

function watchedWithin(root: string, directory: string): string {
  const last = directory[0] === "/" ? snapshotPaths([directory], root).at(-1) : undefined;
  if (last?.type === "directory" && !directory.includes("..")) return last.path;
  throw new InputError("the process has a root of its own: --watch takes a folder's absolute path in it", directory);
}

export function targetOf({ command, pid, watch }: TargetOptions): Target {
  const options = workingOptions();
  if (pid === undefined) {
    checkCommand(command[0]);
    return { strace: [...options, "-y", "--", ...command], root: "/", watch: watch.map(watchedHere) };
  }
  checkAttachable(pid);
  const isChrooted = linkOf(pid, "root") !== "/";
  const root = isChrooted || linkOf(pid, "ns/mnt") !== linkOf("self", "ns/mnt") ? `/proc/${pid}/root` : "/";
  return {
    pid,
    // The paths of -y start at our root, not at a chroot.
    strace: [...options, ...isChrooted ? [] : ["-y"], "-p", String(pid)],
    root,
    watch: watch.map((directory) => root === "/" ? watchedHere(directory) : watchedWithin(root, directory)),
  };
}
