/** stat, statx and statfs. */

import {
  AT_EMPTY_PATH,
  fstat,
  type Id,
  type Inode,
  INTERNAL_FS,
  need,
  quantity,
  type ResolvedPath,
  type State,
} from "../../../../kernel/mod.ts";
import { positionOf } from "../arguments.ts";
import { type DiskStat, fdPath, fdStat } from "../disk.ts";
import { microseconds } from "../files.ts";
import { setWord, syscall, viewOf } from "../libc.ts";
import type { Machine } from "../machine.ts";
import type { Request } from "../request.ts";
import { statBytes, statxBytes } from "../structs.ts";
import { emulate } from "./modelled.ts";

/** New files are numbered from here, far beyond a disk's own. */
const FIRST_NEW_INODE = 2 ** 40, BLOCK_SIZE = 4096;

/** The real path to a pipe, a socket or a stream of the caller's, through one of the thread's descriptors. */
export function descriptorOn(state: State, tid: number, inode: Id): number | undefined {
  for (const [fd, { file }] of state.descriptors.of(need(state.tasks, tid).table!)) {
    if (file !== undefined && need(state.files, file).inode === inode) return fd;
  }
}

export const inodeNumber = ({ files }: Machine, id: Id): bigint =>
  files.of(id).disk?.stat.inode ?? BigInt(FIRST_NEW_INODE + id);

function exactTime(model: number | undefined, exact: bigint | undefined): bigint {
  return exact !== undefined && microseconds(exact) === model ? exact : BigInt(model ?? 0) * 1000n;
}

function statOf(machine: Machine, { mount }: ResolvedPath, inode: Inode): DiskStat {
  const { disk, seen, times, rdev = 0 } = machine.files.of(inode.id), type = inode.type!;
  const size = inode.image ? BLOCK_SIZE : inode.size ?? BLOCK_SIZE, ctime = exactTime(inode.times?.ctime, times?.ctime);
  return {
    type,
    mode: inode.mode!,
    uid: inode.uid!,
    gid: inode.gid!,
    links: inode.links!,
    size,
    blocks: (seen ?? disk?.stat)?.blocks ?? (type === "directory" ? BLOCK_SIZE / 512 : 0),
    blockSize: disk?.stat.blockSize ?? BLOCK_SIZE,
    inode: inodeNumber(machine, inode.id),
    device: disk?.stat.device ?? machine.facts.deviceOf(inode.fs),
    rdev: type === "char" || type === "block" ? rdev : 0,
    mount: machine.facts.ownsMounts ? mount.id : machine.files.of(mount.root).disk?.stat.mount ?? mount.id,
    attributes: inode.attributes ?? 0,
    atime: exactTime(inode.times?.atime, times?.atime),
    mtime: exactTime(inode.times?.mtime, times?.mtime),
    ctime,
    btime: disk?.stat.btime ?? ctime,
  };
}

export function stat(request: Request): void {
  const { machine, tracee, name, call } = request.model();
  let stat: DiskStat;
  // A null path with AT_EMPTY_PATH is logged as what it means.
  if (call.inputs[1] === 0 && Number(call.inputs[2]) & AT_EMPTY_PATH) {
    request.model([call.inputs[0], "", call.inputs[2]]);
  }
  request.extend((ctx, decision) => {
    const subject = ctx.subject!, { inode } = subject;
    const fd = inode.fs === INTERNAL_FS ? descriptorOn(ctx.state, tracee.tid, inode.id) : undefined;
    stat = (fd === undefined ? undefined : fdStat(tracee.tid, fd)) ?? statOf(machine, subject, inode);
    const { type, mode, uid, gid, links, size, device } = stat;
    ctx.output = { stat: { type, mode, uid, gid, links, size, inode: Number(stat.inode), device, times: inode.times } };
    return decision;
  });
  const extended = name === "statx";
  emulate(request, () => [extended ? [4, statxBytes(stat)] : [positionOf(name, "stat"), statBytes(stat)]]);
}

const STATFS = { size: 120, type: 0, blockSize: 8, blocks: 16, free: 24, available: 32, flags: 80 };
const TMPFS_MAGIC = 0x01021994, ST_VALID = 0x20;

/** A real file system answers for itself. One that the program mounted has the scratch folder's room, or its `size`. */
export function statfs(request: Request): void {
  const { machine: { files, state }, tracee, name } = request;
  if (name === "statfs") request.model();
  else request.over(tracee.int(0), (ctx) => fstat(ctx, tracee.int(0)));
  emulate(request, (_, { subject }) => {
    const { mount, inode } = subject!, bytes = new Uint8Array(STATFS.size), view = viewOf(bytes);
    const real = inode.fs === INTERNAL_FS
      ? fdPath(tracee.tid, descriptorOn(state, tracee.tid, inode.id)!)
      : files.of(mount.root).disk?.path;
    syscall("statfs", real ?? files.scratch, bytes);
    setWord(view, STATFS.flags, ST_VALID | (mount.flags ?? 0));
    const { type, options, used } = need(state.fileSystems, mount.fs), size = quantity(options?.size ?? "");
    if (!real && type === "tmpfs") setWord(view, STATFS.type, TMPFS_MAGIC);
    if (size) {
      const blocks = Math.ceil(size / BLOCK_SIZE),
        free = Object.values(used).reduce((left, one) => left - one.blocks, blocks);
      [BLOCK_SIZE, blocks, free, free].forEach((value, index) => setWord(view, STATFS.blockSize + 8 * index, value));
    }
    return [[1, bytes]];
  });
}
