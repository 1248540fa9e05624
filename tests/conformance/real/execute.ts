/** Runs calls in a forked child, which is free to give up its privileges and close every descriptor. */

import { syscallInfo } from "../../../kernel/abi/syscalls.ts";
import { CONFINEMENT, parseCall } from "../calls.ts";
import { ALLOWED, checkAllowed } from "./allowed.ts";
import { DECODERS, ENCODERS } from "./arguments.ts";
import { errno, errnoName, fork, libc, must, sharedMemory } from "./libc.ts";
import { MAX_CALLS, MEMORY } from "./program.ts";

const NO_RESULT = -(2n ** 62n);
const SECONDS_ALLOWED = 20;
const SIGPIPE = 13, SIG_IGN = 1n;

/** These make the child what pid 1 is in the model, once that has closed its console. */
const PRELUDE = ["setgroups(0, [])", "umask(022)", ...CONFINEMENT, `close_range(0, ${MEMORY.fd - 1}, 0)`]
  .map(parseCall);

const EXIT = parseCall("exit_group(0)");

const memory = sharedMemory(MEMORY);
const results = new BigInt64Array(memory, MEMORY.results, MAX_CALLS);
const progress = new Int32Array(memory, MEMORY.progress, 1);

/** Gives each call's seven registers, and the buffers that they point to. */
function layOut(calls) {
  let used = MEMORY.arena;
  function place(bytes) {
    const buffer = new Uint8Array(memory, used, bytes.length);
    buffer.set(bytes);
    used += (bytes.length + 7) & ~7;
    return buffer;
  }
  return calls.map(({ name, args }, nth) => {
    const registers = new BigInt64Array(memory, MEMORY.registers + 56 * nth, 7).fill(0n);
    registers[0] = BigInt(syscallInfo(name).number);
    const buffers = ALLOWED.get(name).map((kind, index) => {
      const value = ENCODERS[kind](args[index], (bytes) => MEMORY.address + place(bytes).byteOffset);
      const buffer = typeof value === "number" ? undefined : place(value);
      registers[index + 1] = BigInt(buffer ? MEMORY.address + buffer.byteOffset : value);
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
  if (calls.length >= MAX_CALLS) throw new Error(`a sequence has fewer than ${MAX_CALLS} calls`);
  const laidOut = layOut([...calls, EXIT]);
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
