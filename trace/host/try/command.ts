/** Finds the program to run as `execvp` would, but in the model, where a set-up may have made it. */

import process from "node:process";
import type { Inode } from "../../../kernel/mod.ts";
import { Unreadable } from "./facts.ts";
import { formatOf } from "./handlers/exec.ts";
import type { Machine } from "./machine.ts";

const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

function runnableAt(machine: Machine, pid: number, path: string): Inode | undefined {
  try {
    const inode = machine.resolve(path, machine.runnable(pid))?.inode;
    return inode?.type === "file" && inode.mode! & 0o111 ? inode : undefined;
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
  }
}

/** The path to run, and then its arguments. A name with a slash is tried whatever is there, so that the log says why. */
export function findCommand(machine: Machine, pid: number, [name, ...args]: readonly string[]): string[] | undefined {
  const folders = (process.env.PATH ?? DEFAULT_PATH).split(":");
  const path = name.includes("/")
    ? name
    : folders.map((folder) => `${folder || "."}/${name}`).find((one) => runnableAt(machine, pid, one));
  if (path === undefined) return undefined;
  const inode = runnableAt(machine, pid, path), real = inode && machine.files.pathOf(machine.files.of(inode.id));
  return real && formatOf(real).kind === "unknown" ? ["/bin/sh", "sh", path, ...args] : [path, name, ...args];
}
