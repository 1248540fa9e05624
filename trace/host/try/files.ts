/** What the supervisor keeps beside each of the model's inodes: where it came from, and where its bytes are. */

import type { Event, Id, InodeFacts, PathRef } from "../../../kernel/mod.ts";
import type { DiskEntry, DiskStat, ExactTimes } from "./disk.ts";
import { syscall } from "./libc.ts";

export class RealFile {
  /** Where it is on the disk, whatever the program has renamed. A file that the program made has none. */
  disk: { path: string; stat: DiskStat } | undefined = undefined;
  /** The name of its copy in the scratch folder, and that copy as last seen. */
  copy: string | undefined = undefined;
  seen: Pick<DiskStat, "size" | "mtime" | "blocks"> | undefined = undefined;
  /** Its bytes may differ from the disk's. */
  written = false;
  /** The model keeps microseconds. These stand while they agree with it. */
  times: Partial<ExactTimes> | undefined = undefined;
  rdev: number | undefined = undefined;
  xattrs: Map<string, Uint8Array> | undefined = undefined;
  /** For a directory: the disk's entries, and the names that the model has learned, so that the disk is not asked again. */
  listing: DiskEntry[] | undefined = undefined;
  taken: Set<string> | undefined = undefined;
}

/** A file with several names, of which the model may know only some. */
export interface Linked {
  file: RealFile;
  id: Id;
  /** Set once the model has lost every name that it knew, and with them the inode. */
  facts?: InodeFacts;
}

export class Files {
  readonly #files = new Map<Id, RealFile>();
  /** By mount and inode number. */
  readonly linked = new Map<string, Linked>();

  /** By real path: the files whose descriptors were sent over a socket. */
  readonly passed = new Map<string, PathRef>();

  constructor(readonly scratch: string) {}

  of(id: Id): RealFile {
    let file = this.#files.get(id);
    if (!file) this.#files.set(id, file = new RealFile());
    return file;
  }

  set(id: Id, file: RealFile): void {
    this.#files.set(id, file);
  }

  /** The supervisor's path to a name in the scratch folder. For the program, the name alone does. */
  inScratch(name: string): string {
    return `${this.scratch}/${name}`;
  }

  /** Where the supervisor finds its bytes. */
  pathOf({ copy, disk }: RealFile): string | undefined {
    return copy === undefined ? disk?.path : this.inScratch(copy);
  }

  /** Lets go of what belongs to the inodes that have left the model. */
  see({ effects }: Event): void {
    for (const effect of effects) {
      if (effect.type !== "inode.freed" && effect.type !== "inode.forgotten") continue;
      const file = this.#files.get(effect.id), linked = file?.disk && this.linked.get(linkKey(file.disk.stat));
      this.#files.delete(effect.id);
      if (linked && effect.type === "inode.forgotten") linked.facts = effect.from;
      else if (file?.copy) syscall("unlink", this.inScratch(file.copy));
    }
  }
}

export const linkKey = ({ mount, inode }: DiskStat): string => `${mount}:${inode}`;

export const microseconds = (nanoseconds: bigint): number => Number(nanoseconds / 1000n);
