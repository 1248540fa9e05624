/** Runs calls in a forked child, which is free to give up its privileges and close every descriptor. */

import { syscallInfo } from "../../../kernel/abi/syscalls.ts";
import { CAPABILITIES, capset, parseCall } from "../calls.ts";
import { ALLOWED, checkAllowed } from "./allowed.ts";
import { DECODERS, ENCODERS } from "./arguments.ts";
import { errno, errnoName, fork, libc, must, sharedMemory } from "./libc.ts";

const MAX_CALLS = 4096;
const NO_RESULT = -(2n ** 62n);
const SECONDS_ALLOWED = 20;
const SIGPIPE = 13, SIG_IGN = 1n;

/** These make the child what pid 1 is in the model, once that has closed its console. */
const PRELUDE = ["setgroups(0, [])", "umask(022)", capset(CAPABILITIES, CAPABILITIES), "close_range(0, 65535, 0)"]
  .map(parseCall);

const results = new BigInt64Array(sharedMemory(8 * MAX_CALLS).bytes.buffer);
const arena = sharedMemory(MAX_CALLS << 15);

/** Gives each call's seven registers, and the buffers that they point to. */
function layOut(calls) {
  let used = 0;
  return calls.map(({ name, args }) => {
    const registers = [BigInt(syscallInfo(name).number), 0n, 0n, 0n, 0n, 0n, 0n];
    const buffers = ALLOWED.get(name).map((kind, index) => {
      const value = ENCODERS[kind](args[index]);
      registers[index + 1] = typeof value === "number" ? BigInt(value) : arena.address + BigInt(used);
      if (typeof value === "number") return undefined;
      const buffer = arena.bytes.subarray(used, used + value.length);
      buffer.set(value);
      used += (value.length + 7) & ~7;
      return buffer;
    });
    return { registers, buffers };
  });
}

function runAsChild(laidOut) {
  try {
    libc.signal(SIGPIPE, SIG_IGN);
    libc.alarm(SECONDS_ALLOWED);
    for (let index = 0; index < laidOut.length; index++) {
      const ret = libc.syscall(...laidOut[index].registers);
      results[index] = ret === -1n ? BigInt(-errno[0]) : ret;
      if (ret === -1n && index < PRELUDE.length) return;
    }
  } finally {
    libc._exit(0);
  }
}

function outcomeOf({ name, args }, buffers, result) {
  if (result === NO_RESULT) return { ret: null };
  if (result < 0n) return { ret: -1, errno: errnoName(Number(-result)) };
  const ret = Number(result);
  let output;
  ALLOWED.get(name).forEach((kind, index) => output = DECODERS[kind]?.(buffers[index], ret, args, output) ?? output);
  return { ret, output };
}

export function execute(sequence) {
  const calls = [...PRELUDE, ...sequence];
  checkAllowed(calls);
  if (calls.length > MAX_CALLS) throw new Error(`a sequence has at most ${MAX_CALLS} calls`);
  const laidOut = layOut(calls);
  results.fill(NO_RESULT);
  const child = fork();
  if (child === 0) runAsChild(laidOut);
  must("waitpid", child, null, 0);
  const outcomes = calls.map((call, index) => outcomeOf(call, laidOut[index].buffers, results[index]));
  for (const [index, { errno }] of outcomes.splice(0, PRELUDE.length).entries()) {
    if (errno) throw new Error(`${PRELUDE[index].name} failed with ${errno}`);
  }
  return { pid: child, outcomes };
}
