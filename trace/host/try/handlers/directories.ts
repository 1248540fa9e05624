/** Reading directories: the disk's entries that the program has left, then those that it made. */

import {
  type Context,
  done,
  entriesOf,
  fileOf,
  type Id,
  isVolatile,
  need,
  primaryName,
  recordLength,
  refuse,
  type ResolvedPath,
  SEEK_SET,
} from "../../../../kernel/mod.ts";
import type { DiskEntry } from "../disk.ts";
import type { Machine } from "../machine.ts";
import type { Request } from "../request.ts";
import { direntBytes, POSITION_STEP, typeBits } from "../structs.ts";
import { emulate } from "./modelled.ts";
import { inodeNumber } from "./stat.ts";

function entriesNow(machine: Machine, dir: ResolvedPath): DiskEntry[] {
  const { state } = machine, { id } = dir.inode, { taken } = machine.files.of(id);
  const entry = (name: string, inode: Id): DiskEntry => ({
    name,
    inode: inodeNumber(machine, inode),
    type: typeBits(need(state.inodes, inode).type!) >> 12,
  });
  // Under /proc, a name that was only seen may be gone.
  const known = new Map([...entriesOf(state, dir.inode)].filter(([, { at }]) => at || !isVolatile(dir)));
  const fromDisk = machine.facts.listing(dir).flatMap((real) => {
    const inode = known.get(real.name)?.inode;
    known.delete(real.name);
    if (inode === undefined) return taken?.has(real.name) ? [] : [real];
    return [entry(real.name, inode)];
  });
  const made = Array.from(known, ([name, { inode }]) => entry(name, inode!));
  return [entry(".", id), entry("..", primaryName(dir.inode)?.dir ?? id), ...fromDisk, ...made];
}

export function getdents(request: Request): void {
  const { machine, session, tracee, call } = request.model(), [fd, size] = call.inputs as number[];
  call.options.external = { ...call.options.external, buffers: true };
  let cursor: { entries: DiskEntry[]; read: number }, batch: DiskEntry[];
  request.extend((ctx: Context) => {
    const file = fileOf(ctx.state, tracee.tid, fd)!.id;
    cursor = session.cursors.get(file) ?? { entries: entriesNow(machine, ctx.subject!), read: 0 };
    session.cursors.set(file, cursor);
    const { entries, read } = cursor;
    let used = 0, end = read;
    while (end < entries.length && used + recordLength(entries[end].name) <= size) {
      used += recordLength(entries[end++].name);
    }
    if (used === 0 && end < entries.length) return refuse("EINVAL", "argument.buffer");
    batch = entries.slice(read, end);
    ctx.output = { names: batch.map(({ name }) => name) };
    return done(used);
  });
  emulate(request, () => {
    const first = cursor.read;
    cursor.read += batch.length;
    return [[1, direntBytes(batch, first, { old: request.name === "getdents" })]];
  });
}

/** rewinddir and seekdir. False if the descriptor is not a directory's that is being read. */
export function seekDirectory({ machine, session: { cursors }, tracee }: Request): boolean {
  const file = fileOf(machine.state, tracee.tid, tracee.int(0)), cursor = file && cursors.get(file.id);
  const position = tracee.arg(1);
  if (!cursor || tracee.int(2) !== SEEK_SET) return false;
  if (position === 0) cursors.delete(file.id);
  else cursor.read = Math.max(0, Math.floor(position / POSITION_STEP));
  tracee.answer(position);
  return true;
}
