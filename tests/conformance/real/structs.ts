/** The x86-64 layouts of what the kernel writes. */

import { typeOfMode } from "../../../kernel/abi/constants.ts";
import { nameFromBytes } from "../../../kernel/abi/filename.ts";

export const STAT_SIZE = 144;

const viewOf = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export function readStat(bytes) {
  const view = viewOf(bytes);
  const int = (at) => view.getUint32(at, true);
  const long = (at) => Number(view.getBigInt64(at, true));
  const [mode, uid, gid] = [int(24), int(28), int(32)];
  return { type: typeOfMode(mode), mode: mode & 0o7777, uid, gid, links: long(16), size: long(48), mtime: long(88) };
}

export function readNames(bytes) {
  const names = [];
  for (let at = 0; at < bytes.length; at += viewOf(bytes).getUint16(at + 16, true)) {
    names.push(nameFromBytes(bytes.subarray(at + 19, bytes.indexOf(0, at + 19))));
  }
  return names;
}

export const readInts = (bytes, count) => Array.from({ length: count }, (_, n) => viewOf(bytes).getUint32(4 * n, true));
