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
/** How many calls are done. */
const progress = new Int32Array(sharedMemory(4).bytes.buffer);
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

/** The pid that the model gives its first child after the onlooker. */
const FIRST_CHILD = 3;

/**
 * The process that makes each call, as the model numbers them. A call that could only hang has none: that of a process
 * which is not there, or a wait for a child that has not just exited.
 */
function callersOf(calls) {
  const alive = new Set([1]);
  let next = FIRST_CHILD;
  return calls.map(({ name, args, pid = 1 }, index) => {
    const hangs = name === "wait4" && !args[2].includes("WNOHANG") && calls[index - 1].name !== "exit_group";
    if (!alive.has(pid) || hangs) return {};
    if (name === "exit_group") alive.delete(pid);
    return name === "fork" ? { pid, child: (alive.add(next), next++) } : { pid };
  });
}

/** Every process goes through the whole list, makes its own calls, and waits while another makes the rest. */
function runAsChild(calls, laidOut) {
  const callers = callersOf(calls), children = new Map();
  let self = 1;
  try {
    libc.signal(SIGPIPE, SIG_IGN);
    libc.alarm(SECONDS_ALLOWED);
    for (const [index, { pid, child }] of callers.entries()) {
      const { name } = calls[index];
      if (pid === undefined) continue;
      if (pid !== self) {
        while (Atomics.load(progress, 0) <= index) libc.sched_yield();
        continue;
      }
      if (name === "exit_group") Atomics.store(progress, 0, index + 1);
      const ret = child ? BigInt(fork()) : libc.syscall(...laidOut[index].registers);
      if (child && ret === 0n) {
        self = child;
        libc.alarm(SECONDS_ALLOWED);
        while (Atomics.load(progress, 0) <= index) libc.sched_yield();
        continue;
      }
      if (child) children.set(ret, BigInt(child));
      const isPid = child || name === "wait4";
      results[index] = ret === -1n ? BigInt(-errno[0]) : isPid ? children.get(ret) ?? ret : ret;
      Atomics.store(progress, 0, index + 1);
      if (ret === -1n && index < PRELUDE.length) return;
    }
    while (libc.waitpid(-1, null, 0) > 0);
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
  progress[0] = 0;
  const child = fork();
  if (child === 0) runAsChild(calls, laidOut);
  must("waitpid", child, null, 0);
  const outcomes = calls.map((call, index) => outcomeOf(call, laidOut[index].buffers, results[index]));
  for (const [index, { errno }] of outcomes.splice(0, PRELUDE.length).entries()) {
    if (errno) throw new Error(`${PRELUDE[index].name} failed with ${errno}`);
  }
  return { pid: child, outcomes };
}
