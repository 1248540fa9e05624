/** What the handlers of one run share. */

import type { Context, Id } from "../../../kernel/mod.ts";
import type { Call } from "../../emulator/emulator.ts";
import { Contents } from "./contents.ts";
import type { DiskEntry } from "./disk.ts";
import type { Machine } from "./machine.ts";
import type { Tracee } from "./tracee.ts";

/** One of the program's threads. */
export interface Thread {
  tracee: Tracee;
  /** The generation of `Contents` for which its descriptors are up to date. */
  generation: number;
  /** Its writes stop. */
  watchesWrites: boolean;
}

export class Session {
  readonly contents: Contents;
  /** By tid. */
  readonly threads = new Map<number, Thread>();
  /** By tid: those that sleep in a call of the model's. */
  readonly parked = new Map<number, Tracee>();
  /** What was refused, although the real kernel might have allowed it, and how often. */
  readonly refused = new Map<string, number>();
  /** Gives the errno that is to be injected into a call that the model would allow. */
  failStep: ((call: Call, ctx: Context) => string | undefined) | undefined = undefined;
  /** A file system has a capacity, so every write must stop. */
  countsWrites = false;

  /** By open file: a directory's entries as they were when reading began, and how many have been read. */
  readonly cursors = new Map<Id, { entries: DiskEntry[]; read: number }>();
  /** By its number in /dev/pts: the open file that is a terminal's master. */
  readonly terminals = new Map<number, Id>();
  /** The inode numbers of the program's sockets. */
  readonly sockets = new Set<string>();
  /** By its real path: the name with which the program bound a socket. */
  readonly socketNames = new Map<string, string>();
  /** The program's System V objects, by kind and id, with the key under which it made each. */
  readonly ipcObjects = new Map<string, { kind: string; id: number; key: number }>();

  constructor(readonly machine: Machine, readonly network: boolean) {
    this.contents = new Contents(machine);
    machine.subscribe(({ effects }) => {
      for (const { type, id } of effects) if (type === "file.closed") this.cursors.delete(id);
    });
  }

  report(what: string): void {
    this.refused.set(what, (this.refused.get(what) ?? 0) + 1);
  }
}
