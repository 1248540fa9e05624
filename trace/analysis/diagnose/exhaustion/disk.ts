/** How much the run has written to each file that is still there. */

import {
  type CallEvent,
  fileOf,
  type Id,
  type Inode,
  labelOf,
  pathOf,
  type Seq,
  type State,
} from "../../../../kernel/mod.ts";
import type { Call } from "../../../calls/call.ts";
import { dirName } from "../../../text/paths.ts";
import { InodeMap } from "../../common/inode-map.ts";
import type { Pass } from "../pass.ts";

const MAX_FILES = 1 << 16;
const MAX_LISTED = 3;

interface Growth {
  bytes: number;
  /** The first write, or for an empty file its creation. */
  seq: Seq;
}

/** One file, or the files of one directory. */
export interface Consumer extends Growth {
  path: string;
  files: number;
  isDeleted?: boolean;
}

/** The file that a call adds bytes to. */
export function grownFile(state: State, { pid }: CallEvent, call: Call): Inode | undefined {
  const file = fileOf(state, pid, call.sink?.fd ?? call.fd ?? NaN), inode = file && state.inodes.get(file.inode);
  return inode && (inode.type ?? "file") === "file" ? inode : undefined;
}

export class DiskUsage {
  private readonly files = new InodeMap<Growth>();
  private readonly state: State;

  constructor(pass: Pass) {
    const state = this.state = pass.state;
    this.files.follow(pass);
    pass.onSuccess(["write", "copy", "fallocate"], (event, call) => {
      this.grow(
        grownFile(state, event, call),
        event,
        call.name === "fallocate" ? call.arg("len").number ?? 0 : event.ret!,
      );
    });
    pass.onSuccess(["open", "mkdir"], (event, call) => {
      if (call.is("mkdir") || call.opensToCreate) this.grow(state.inodes.get(event.inode ?? NaN), event, 0);
    });
  }

  /** What the run has put on the file system of `path`, the largest first. */
  consumers(path: string, fs: Id | undefined): Consumer[] {
    const all = [...this.files].flatMap(([id, { bytes, seq }]): Consumer[] => {
      const inode = this.state.inodes.get(id);
      if (!inode || inode.fs !== (fs ?? inode.fs) || (!inode.orphanOf && !pathOf(this.state, id))) return [];
      const size = Math.min(bytes, inode.size ?? Infinity), isDeleted = inode.orphanOf !== undefined || undefined;
      return [{ path: labelOf(this.state, id), bytes: size, seq, files: 1, isDeleted }];
    });
    // A recording seldom shows the mounts, so the files nearest to the one that failed are the surest to share its.
    let near: Consumer[] = [];
    for (let dir = path; dir !== dirName(dir) && !isTelling(near);) {
      dir = dirName(dir);
      near = all.filter((one) => one.path.startsWith(dir.endsWith("/") ? dir : `${dir}/`));
    }
    return [...Map.groupBy(near, (one) => dirName(one.path))].flatMap(([dir, files]) => grouped(dir, files))
      .sort((a, b) => b.bytes - a.bytes || b.files - a.files).slice(0, MAX_LISTED);
  }

  private grow(inode: Inode | undefined, { seq, injected }: CallEvent, bytes: number): void {
    if (!inode || injected) return;
    const growth = this.files.get(inode.id);
    if (growth?.bytes) growth.bytes += bytes;
    else if (this.files.set(inode.id, { bytes, seq }).size > MAX_FILES) this.dropSmallest();
  }

  private dropSmallest(): void {
    const smallestFirst = [...this.files].sort(([, a], [, b]) => a.bytes - b.bytes);
    for (const [id] of smallestFirst.slice(0, MAX_FILES / 2)) this.files.delete(id);
  }
}

const total = (consumers: Consumer[], field: "bytes" | "files"): number =>
  consumers.reduce((sum, one) => sum + one[field], 0);

/** Less than this fills no file system that was not full already. */
export const isTelling = (consumers: Consumer[]): boolean =>
  total(consumers, "bytes") >= 32 << 10 || total(consumers, "files") >= 32;

/** A directory's files count as one where there are many, and none stands out. */
function grouped(dir: string, files: Consumer[]): Consumer[] {
  const bytes = total(files, "bytes");
  if (files.length <= MAX_LISTED || files.some((one) => one.bytes > bytes / 2)) return files;
  return [{
    path: dir,
    bytes,
    files: files.length,
    seq: files.reduce((first, { seq }) => Math.min(first, seq), Infinity),
  }];
}
