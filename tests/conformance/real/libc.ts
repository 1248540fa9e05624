/** The few functions of the C library that the real side needs. */

import { ERRNOS } from "../../../kernel/abi/errno.ts";
import { nameToBytes } from "../../../kernel/abi/filename.ts";

const takes = (...parameters) => ({ parameters, result: "i32" });

export const libc = Deno.dlopen("libc.so.6", {
  syscall: { parameters: Array(7).fill("i64"), result: "i64" },
  mmap: { parameters: ["usize", "usize", "i32", "i32", "i32", "i64"], result: "pointer" },
  __errno_location: { parameters: [], result: "pointer" },
  signal: takes("i32", "usize"),
  sched_yield: takes(),
  alarm: takes("u32"),
  madvise: takes("usize", "usize", "i32"),
  fork: takes(),
  waitpid: takes("i32", "buffer", "i32"),
  _exit: takes("i32"),
  open: takes("buffer", "i32"),
  memfd_create: takes("buffer", "u32"),
  dup2: takes("i32", "i32"),
  ftruncate: takes("i32", "i64"),
  close: takes("i32"),
  getdents64: takes("i32", "buffer", "usize"),
  readlink: takes("buffer", "buffer", "usize"),
  lstat: takes("buffer", "buffer"),
  mkdir: takes("buffer", "u32"),
  chdir: takes("buffer"),
  chroot: takes("buffer"),
  unshare: takes("i32"),
  setns: takes("i32", "i32"),
  mount: takes("buffer", "buffer", "buffer", "u64", "buffer"),
  umount2: takes("buffer", "i32"),
  pivot_root: takes("buffer", "buffer"),
}).symbols;

/** Its one element is this thread's errno. */
export const errno = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(libc.__errno_location(), 4));

export const errnoName = (number) => Object.keys(ERRNOS).find((name) => ERRNOS[name][0] === number);

function cString(text) {
  const bytes = nameToBytes(text);
  const terminated = new Uint8Array(bytes.length + 1);
  terminated.set(bytes);
  return terminated;
}

/** Calls a function that must not fail. */
export function must(name, ...args) {
  const result = libc[name](...args.map((arg) => typeof arg === "string" ? cString(arg) : arg));
  if (result < 0) throw new Error(`${name} failed with ${errnoName(errno[0])}`);
  return result;
}

/** Memory that a forked child shares with its parent, and that a program which it runs can map again. */
export function sharedMemory({ fd, address, size }) {
  const READ_WRITE = 3, SHARED_FIXED_NOREPLACE = 0x100001;
  must("dup2", must("memfd_create", "calls", 0), fd);
  must("ftruncate", fd, BigInt(size));
  const pointer = libc.mmap(BigInt(address), BigInt(size), READ_WRITE, SHARED_FIXED_NOREPLACE, fd, 0n);
  if (Deno.UnsafePointer.value(pointer) !== BigInt(address)) throw new Error(`mmap failed with ${errnoName(errno[0])}`);
  return Deno.UnsafePointerView.getArrayBuffer(pointer, size);
}

/** V8 keeps its heap from children, so that is undone first. The holes in the range make madvise fail harmlessly. */
export function fork() {
  const MADV_DOFORK = 11;
  libc.madvise(0n, 2n ** 47n - 4096n, MADV_DOFORK);
  return must("fork");
}
