/** The memory of a traced thread. */

import { nameFromBytes } from "../../../kernel/mod.ts";
import { addressOf, getWord, libc, setWord, stringAt, viewOf } from "./libc.ts";
import { ARCH } from "./x86-64.ts";

/** Every transfer goes through this buffer, so that only one address is ever asked for. */
const buffer = new Uint8Array(new ArrayBuffer(64 * 1024));
const local = new Uint8Array(new ArrayBuffer(16)), remote = new Uint8Array(new ArrayBuffer(16));
const localView = viewOf(local), remoteView = viewOf(remote);
localView.setBigUint64(0, addressOf(buffer), true);

function setVectors(address: number, length: number): void {
  setWord(localView, 8, length);
  setWord(remoteView, 0, address);
  setWord(remoteView, 8, length);
}

/** Most strings are shorter. */
const FIRST_READ = 256;
const PATH_MAX = 4096;

export class Memory {
  constructor(private readonly tid: number) {}

  /** Undefined at a bad address. */
  read(address: number, length: number): Uint8Array<ArrayBuffer> | undefined {
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length; done += buffer.length) {
      const count = Math.min(buffer.length, length - done);
      if (!this.#fetch(address + done, count)) return undefined;
      bytes.set(buffer.subarray(0, count), done);
    }
    return bytes;
  }

  /** An array of 64-bit numbers. */
  words(address: number, count: number): number[] | undefined {
    const bytes = this.read(address, 8 * count), view = bytes && viewOf(bytes);
    return view && Array.from({ length: count }, (_, index) => getWord(view, 8 * index));
  }

  /** An array of unsigned 32-bit numbers. */
  ints(address: number, count: number): number[] | undefined {
    const bytes = this.read(address, 4 * count);
    return bytes && [...new Uint32Array(bytes.buffer)];
  }

  /** The string, cut once it is longer than `limit`, or else the bad address. */
  string(address: number, limit = PATH_MAX): string | number {
    const first = Math.min(FIRST_READ, this.#restOfPage(address));
    const short = this.#fetch(address, first) ? stringAt(buffer, 0, first) : undefined;
    if (short !== undefined) return short;
    for (let length = this.#restOfPage(address);; length += ARCH.pageSize) {
      const bytes = this.read(address, length), end = bytes?.indexOf(0) ?? -1;
      if (!bytes) return address;
      if (end >= 0 || length > limit) return nameFromBytes(end < 0 ? bytes : bytes.subarray(0, end));
    }
  }

  /** The pointers of a list that ends in NULL. */
  pointers(address: number): number[] | undefined {
    const all: number[] = [];
    for (let at = address; at !== 0;) {
      const some = this.words(at, Math.min(64, Math.ceil(this.#restOfPage(at) / 8))), end = some?.indexOf(0) ?? -1;
      if (!some) return undefined;
      all.push(...end < 0 ? some : some.slice(0, end));
      at = end < 0 ? at + 8 * some.length : 0;
    }
    return all;
  }

  /** False at a bad address. */
  write(address: number, bytes: Uint8Array): boolean {
    for (let done = 0; done < bytes.length; done += buffer.length) {
      const piece = bytes.length > buffer.length ? bytes.subarray(done, done + buffer.length) : bytes;
      buffer.set(piece);
      setVectors(address + done, piece.length);
      if (libc.process_vm_writev(this.tid, local, 1n, remote, 1n, 0n) !== piece.length) return false;
    }
    return true;
  }

  #restOfPage(address: number): number {
    return ARCH.pageSize - (address & (ARCH.pageSize - 1));
  }

  #fetch(address: number, length: number): boolean {
    setVectors(address, length);
    return libc.process_vm_readv(this.tid, local, 1n, remote, 1n, 0n) === length;
  }
}
