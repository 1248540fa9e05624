/** What /proc shows of the processes on this machine, as far as our user may look. */

import { readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename } from "node:path";
import { O_ACCMODE } from "../../../kernel/mod.ts";
import { attempt } from "../../io/file-errors.ts";
import { namesIn } from "../path-snapshot.ts";
import * as net from "../proc-net.ts";

/** Empty if it cannot be read. */
export const textOf = (path: string): string => attempt(() => readFileSync(path, "utf8")) ?? "";
const rowsOf = (path: string): string[][] => textOf(path).split("\n").map((line) => line.trim().split(/\s+/));

export const linkOf = (pid: number | "self", name: string): string | undefined =>
  attempt(() => readlinkSync(`/proc/${pid}/${name}`));

export const allPids = (): number[] => namesIn("/proc").map(Number).filter(Boolean);

export const argvOf = (pid: number): string[] => textOf(`/proc/${pid}/cmdline`).split("\0").slice(0, -1);

export interface OpenDescriptor {
  pid: number;
  fd: number;
  /** A path, `pipe:[N]` or `socket:[N]`. */
  target: string;
}

export const descriptorsOf = (pid: number): OpenDescriptor[] =>
  namesIn(`/proc/${pid}/fd`).map((fd) => ({ pid, fd: Number(fd), target: linkOf(pid, `fd/${fd}`) ?? "" }));

/** Its access mode, and whether it holds a lock. */
export function infoOf({ pid, fd }: OpenDescriptor): { access: number; locks: boolean } {
  const info = textOf(`/proc/${pid}/fdinfo/${fd}`);
  return { access: parseInt(/^flags:\s*(\d+)/m.exec(info)?.[1] ?? "", 8) & O_ACCMODE, locks: /^lock:/m.test(info) };
}

export const isFifo = ({ pid, fd }: OpenDescriptor): boolean =>
  attempt(() => statSync(`/proc/${pid}/fd/${fd}`).isFIFO()) === true;

/** The module behind a device, or else the name under which its driver registered the number. */
export function driverOf({ pid, fd }: OpenDescriptor): string | undefined {
  const stats = attempt(() => statSync(`/proc/${pid}/fd/${fd}`));
  if (!stats?.isCharacterDevice() && !stats?.isBlockDevice()) return undefined;
  const major = stats.rdev >> 8 & 0xfff, minor = stats.rdev & 0xff | stats.rdev >>> 12 & 0xfff00;
  const device = `/sys/dev/${stats.isBlockDevice() ? "block" : "char"}/${major}:${minor}`, MISC = 10;
  const module = attempt(() => basename(realpathSync(`${device}/device/driver/module`)));
  if (module) return module;
  const isMisc = major === MISC && stats.isCharacterDevice();
  const rows = rowsOf(isMisc ? "/proc/misc" : "/proc/devices").filter(([first]) => +first === (isMisc ? minor : major));
  return rows.at(stats.isBlockDevice() ? -1 : 0)?.[1]?.replaceAll("-", "_");
}

/** The tables of a process's network namespace. */
const tablesOf = (pid: number): net.ReadTable => (name) => textOf(`/proc/${pid}/net/${name}`);

const targetOf = ({ inode }: { inode: string }): string => `socket:[${inode}]`;

export const inetSockets = (pid: number): (net.InetSocket & { target: string })[] =>
  net.inetSockets(tablesOf(pid)).map((socket) => ({ ...socket, target: targetOf(socket) }));

export const unixSockets = (pid: number, name: string): string[] => net.unixSockets(tablesOf(pid), name).map(targetOf);
