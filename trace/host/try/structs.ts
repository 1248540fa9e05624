/** The structures that calls write into the program's memory. */

import { nameToBytes, recordLength, TYPE_BITS } from "../../../kernel/mod.ts";
import { type DiskEntry, type DiskStat, majorOf, minorOf, STATX_FIELDS } from "./disk.ts";
import { setWord, viewOf } from "./libc.ts";
import { ARCH } from "./x86-64.ts";

const STATX_SIZE = 256, BILLION = 1_000_000_000n;

/** Each result stands only until the next is made. */
const bytes = new Uint8Array(STATX_SIZE), view = viewOf(bytes);

export const typeBits = (type: DiskStat["type"]): number => type === "anonymous" ? 0 : TYPE_BITS[type];

function setTime(at: number, time: bigint): void {
  const fraction = (time % BILLION + BILLION) % BILLION;
  view.setBigInt64(at, (time - fraction) / BILLION, true);
  view.setUint32(at + 8, Number(fraction), true);
}

export function statBytes(stat: DiskStat): Uint8Array {
  const { size, wide, narrow, times } = ARCH.stat;
  bytes.fill(0);
  view.setBigUint64(wide.inode, stat.inode, true);
  for (const field of ["device", "links", "rdev", "size", "blockSize", "blocks"] as const) {
    setWord(view, wide[field], stat[field]);
  }
  view.setUint32(narrow.mode, typeBits(stat.type) | stat.mode, true);
  view.setUint32(narrow.uid, stat.uid, true);
  view.setUint32(narrow.gid, stat.gid, true);
  for (const field of ["atime", "mtime", "ctime"] as const) setTime(times[field], stat[field]);
  return bytes.subarray(0, size);
}

export function statxBytes(stat: DiskStat): Uint8Array {
  const { blockSize, attributes, links, uid, gid, rdev, device } = stat;
  bytes.fill(0);
  [STATX_FIELDS, blockSize, attributes, 0, links, uid, gid, typeBits(stat.type) | stat.mode]
    .forEach((value, index) => view.setUint32(4 * index, value, true));
  view.setBigUint64(32, stat.inode, true);
  setWord(view, 40, stat.size);
  setWord(view, 48, stat.blocks);
  setWord(view, 56, attributes);
  [stat.atime, stat.btime, stat.ctime, stat.mtime].forEach((time, index) => setTime(64 + 16 * index, time));
  [majorOf(rdev), minorOf(rdev), majorOf(device), minorOf(device), stat.mount]
    .forEach((value, index) => view.setUint32(128 + 4 * index, value, true));
  return bytes;
}

/** The seccomp filter knows a position in a directory by its low half being zero. */
export const POSITION_STEP = 2 ** 32;

/** `first` is the index of the first entry. The old `getdents` has the type at a record's end. */
export function direntBytes(entries: readonly DiskEntry[], first: number, { old }: { old: boolean }): Uint8Array {
  const all = new Uint8Array(entries.reduce((sum, { name }) => sum + recordLength(name), 0)), allView = viewOf(all);
  let at = 0;
  entries.forEach(({ name, inode, type }, index) => {
    const length = recordLength(name);
    allView.setBigUint64(at, inode, true);
    setWord(allView, at + 8, (first + index + 1) * POSITION_STEP);
    allView.setUint16(at + 16, length, true);
    all[at + (old ? length - 1 : 18)] = type;
    all.set(nameToBytes(name), at + (old ? 18 : 19));
    at += length;
  });
  return all;
}
