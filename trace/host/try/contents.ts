/**
 * The bytes of files. One that the program changes gets a copy in the scratch folder, which the program then writes
 * unwatched; its size and time are read back when they matter.
 */

import * as C from "../../../kernel/mod.ts";
import { type Id, type Inode, labelOf, modifyContent, nameToBytes, type Task } from "../../../kernel/mod.ts";
import * as disk from "./disk.ts";
import { type Files, microseconds } from "./files.ts";
import { syscall, words } from "./libc.ts";
import type { Machine } from "./machine.ts";

/** What an emulated module's file starts with, followed by its name. kmod refuses an empty file. */
export const MODULE_MAGIC = "emulated module ";

interface Writer {
  task: Task;
  /** The real kernel's clock for files lags by some milliseconds, so no write is dated before this. */
  since: number;
  /** It sent the descriptor over a socket, so the model may not know who has it. */
  passedOn?: boolean;
}

const EMPTY = { size: 0, mtime: 0n, blocks: 0 };

export class Contents {
  /** Rises when a file gets a copy while descriptors are open on the original. */
  generation = 0;
  /** By inode: the last to open it for writing, until nobody has it open so. */
  readonly #writers = new Map<Id, Writer>();
  #names = 0;
  readonly #files: Files;

  constructor(private readonly machine: Machine) {
    this.#files = machine.files;
  }

  newName(): string {
    return String(++this.#names);
  }

  /** The program's path to a file's bytes, for reading. */
  readable(inode: Inode): string | number {
    const { copy, disk } = this.#files.of(inode.id);
    return copy ?? disk?.path ?? this.copy(inode);
  }

  /** Gives a file its copy unless it has one. With `empty`, the bytes are about to be dropped; with `zeros`, they cannot be read. */
  copy(inode: Inode, { empty = false, zeros = false } = {}): string | number {
    const file = this.#files.of(inode.id);
    if (file.copy !== undefined) return file.copy;
    const name = this.newName(),
      path = this.#files.inScratch(name),
      result = make(path, inode, empty || zeros ? undefined : file.disk?.path, empty ? 0 : inode.size ?? 0);
    if (result < 0) return result;
    file.copy = name;
    if (inode.type === "file") {
      // No write can leave this time as it is, however coarse the clock.
      syscall("utimes", path, words(0, 0, 0, 0));
      file.seen = disk.statIfThere(path);
    }
    if (inode.opens > 0) this.generation++;
    return name;
  }

  /** The program has made the copy of a new file itself. */
  adopt(id: Id, name: string): void {
    Object.assign(this.#files.of(id), { copy: name, seen: EMPTY });
  }

  /** Makes a file that holds this text, in the scratch folder. */
  write(name: string, text: string, offset = 0): number {
    const bytes = nameToBytes(text) as Uint8Array<ArrayBuffer>;
    const writeTo = (fd: number) => syscall("pwrite64", fd, bytes, bytes.length, offset);
    return disk.withOpen(this.#files.inScratch(name), C.O_WRONLY | C.O_CREAT, writeTo);
  }

  openedForWriting(id: Id, pid: number): void {
    this.#writers.set(id, { task: this.machine.runnable(pid), since: this.machine.tx.time! });
  }

  passedOn(id: Id): void {
    const writer = this.#writers.get(id);
    if (writer) writer.passedOn = true;
  }

  /** The model has itself decided the latest change. */
  accept(id: Id): void {
    const file = this.#files.of(id);
    file.written = true;
    file.seen = disk.statIfThere(this.#files.pathOf(file)!);
  }

  /** Logs what has been written to a file since it was last looked at. */
  sync(id: Id): void {
    const writer = this.#writers.get(id);
    if (!writer) return;
    const { state } = this.machine, inode = state.inodes.get(id);
    if (!inode || (inode.writers === 0 && !writer.passedOn)) this.#writers.delete(id);
    if (!inode) return;
    const file = this.#files.of(id), before = file.seen!, now = disk.statIfThere(this.#files.pathOf(file)!);
    if (!now) return;
    file.seen = now;
    if (now.size === before.size && (now.mtime === before.mtime || before === EMPTY)) return;
    file.written = true;
    file.times = { ...file.times, mtime: now.mtime, ctime: now.mtime };
    this.machine.note(`wrote to ${labelOf(state, id)}`, writer.task.id, (tx) => {
      const ctx = tx.context(writer.task);
      ctx.meta.time = Math.max(microseconds(now.mtime), writer.since);
      ctx.emit("inode.size", id, now.size);
      modifyContent(ctx, inode, inode.size);
      tx.commit(ctx);
    });
  }

  syncAll(): void {
    for (const id of this.#writers.keys()) this.sync(id);
  }
}

function make(path: string, { type, image }: Inode, original: string | undefined, size: number): number {
  if (type === "directory") return syscall("mkdir", path, 0o700);
  if (type === "fifo") return syscall("mknod", path, C.TYPE_BITS.fifo | 0o600);
  if (original !== undefined && size > 0) return disk.copyFile(original, path);
  const text = image && MODULE_MAGIC + image.name;
  return disk.withOpen(
    path,
    C.O_WRONLY | C.O_CREAT,
    (fd) => text ? syscall("write", fd, text, text.length + 1) : syscall("ftruncate", fd, size),
  );
}
