/** Starts a program as our own caller would have. `node:child_process` passes neither bytes nor ignored signals. */

import { MAX_SIGNAL, SIG_IGN, strerror } from "../../../kernel/mod.ts";
import { InputError } from "../../io/input-error.ts";
import { type Caller, signalBit } from "../caller.ts";
import { stringList, terminated } from "../ffi.ts";

const INT = "i32", BYTES = "buffer";

const { symbols: libc } = Deno.dlopen("libc.so.6", {
  posix_spawnp: { parameters: [BYTES, BYTES, BYTES, BYTES, BYTES, BYTES], result: INT },
  posix_spawnattr_init: { parameters: [BYTES], result: INT },
  posix_spawnattr_setflags: { parameters: [BYTES, "i16"], result: INT },
  posix_spawnattr_setsigdefault: { parameters: [BYTES, BYTES], result: INT },
  posix_spawnattr_setsigmask: { parameters: [BYTES, BYTES], result: INT },
  sigaction: { parameters: [INT, BYTES, BYTES], result: INT },
  getrlimit: { parameters: [INT, BYTES], result: INT },
  setrlimit: { parameters: [INT, BYTES], result: INT },
  waitpid: { parameters: [INT, BYTES, INT], result: INT, nonblocking: true },
});

const POSIX_SPAWN_SETSIGDEF = 4, POSIX_SPAWN_SETSIGMASK = 8, RLIMIT_NOFILE = 7;

/** Room for any of the C library's structures here, of which only the first word is ours to fill. */
function struct(first = 0n): BigUint64Array<ArrayBuffer> {
  const words = new BigUint64Array(128);
  words[0] = first;
  return words;
}

/** A child inherits these from the process itself, so that takes them on for a moment. */
function asCaller<Result>({ ignoredSignals, openFiles }: Caller, act: () => Result): Result {
  const limit = struct(), actions = new Map<number, BigUint64Array<ArrayBuffer>>();
  libc.getrlimit(RLIMIT_NOFILE, limit);
  if (openFiles) libc.setrlimit(RLIMIT_NOFILE, limit.with(0, BigInt(openFiles)));
  for (let signal = 1; signal <= MAX_SIGNAL; signal++) {
    if (!(ignoredSignals & signalBit(signal))) continue;
    libc.sigaction(signal, struct(BigInt(SIG_IGN)), actions.set(signal, struct()).get(signal)!);
  }
  try {
    return act();
  } finally {
    libc.setrlimit(RLIMIT_NOFILE, limit);
    for (const [signal, action] of actions) libc.sigaction(signal, action, null);
  }
}

export interface Child {
  pid: number;
  /** As a shell reports it. */
  status: Promise<number>;
}

export function spawnAs(caller: Caller, command: readonly string[]): Child {
  const attributes = struct(), pid = new Int32Array(1), status = new Int32Array(1);
  libc.posix_spawnattr_init(attributes);
  libc.posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  libc.posix_spawnattr_setsigdefault(attributes, struct(~caller.ignoredSignals));
  libc.posix_spawnattr_setsigmask(attributes, struct(caller.blockedSignals));
  const file = terminated(command[0]), argv = stringList(command), environment = stringList(caller.environment);
  const error = asCaller(caller, () => libc.posix_spawnp(pid, file, null, attributes, argv, environment));
  if (error) throw new InputError(`cannot start it: ${strerror(error)}`, command[0]);
  const ended = libc.waitpid(pid[0], status, 0);
  return { pid: pid[0], status: ended.then(() => status[0] & 0x7f ? 128 + (status[0] & 0x7f) : status[0] >> 8) };
}
