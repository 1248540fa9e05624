/**
 * Lines whose results the model cannot check, as when they are pasted from a real log: one that is abbreviated, or one
 * that depends on something outside the scenario, such as another host. Such a line is taken at its word.
 */

import {
  type Address,
  ALL_EXTERNAL,
  classOf,
  type Context,
  createBuffer,
  type Decision,
  done,
  F_GETLK,
  F_OFD_GETLK,
  F_OFD_SETLKW,
  F_SETLKW,
  fileOf,
  makesDescriptor,
  type Output,
  OUTSIDE,
  type PollEntry,
  type State,
} from "../../../kernel/mod.ts";
import { restartErrno } from "../../calls/result.ts";
import type { Signature } from "../../calls/signature.ts";
import { type Family, lenientFamilyOf } from "../../formats/scenario/lenient.ts";
import type { CallEntry } from "../../formats/strace/entry.ts";
import { type Call, decider, type Emulator } from "../emulator.ts";

/** The errnos of these calls that follow from what a scenario did. Any other may come from the machine or a signal. */
const CHECKED = new Set(
  `EACCES EADDRINUSE EAGAIN EBADF ECONNREFUSED ECONNRESET EDEADLK EEXIST EINPROGRESS EINVAL EISCONN ENOENT ENOTCONN
  ENOTSOCK EPERM EPIPE ESRCH`.split(/\s+/),
);
const MAKE_DESCRIPTOR = ["eventfd", "eventfd2", "pidfd_open", "socket", "accept", "accept4"];
/** They move bytes, and the model does not follow. */
const UNFOLLOWED = ["vmsplice", "tee", "sendmmsg", "recvmmsg"];

const isElided = (arg: string | undefined): boolean => /^[[{]*\.\.\.[\]}]*$/.test(arg ?? "");

function isLock({ signature, inputs: [, command] }: Call): boolean {
  const within = (low: number, high: number) => low <= (command as number) && (command as number) <= high;
  return signature!.name === "fcntl" && (within(F_GETLK, F_SETLKW) || within(F_OFD_GETLK, F_OFD_SETLKW));
}

const familyOf = (call: Call): Family | undefined => isLock(call) ? "locks" : lenientFamilyOf(call.name);

const inputsOf = ({ signature, inputs }: Call, kind: string): unknown[] =>
  inputs.filter((input, nth) => signature!.inputs[nth].kind === kind && input !== undefined);

/** What the call reads or sets that a process inherits, or shares with those outside the scenario. */
function sharedBy(call: Call): string | undefined {
  const { name } = call.signature!, [address] = inputsOf(call, "socketPath") as Address[];
  if (address?.port !== undefined) return `port ${address.port}`;
  if (name === "rt_sigaction") return `signal ${call.inputs[0]}`;
  if (name.includes("rlimit")) return `limit ${inputsOf(call, "resource")}`;
  // Only the first process may or may not lead a group.
  const isOfFirst = call.pid === 1 && (call.inputs[0] ?? 0) as number <= 1;
  if (/^get(pgid|pgrp|sid)$/.test(name) || /^set(pgid|sid)$/.test(name) && isOfFirst) return "group";
}

const SETS_SHARED = ["bind", "rt_sigaction", "setrlimit", "prlimit64", "setsid", "setpgid"];

/** Whether a descriptor leads out of the scenario: to the console, a timer, the network, or another host. */
function leadsOutside(state: State, pid: number, fd: number): boolean {
  const id = fileOf(state, pid, fd)?.inode;
  if (id === undefined) return false;
  const { type, subtype } = state.inodes.get(id)!, buffer = state.buffers.get(id), socket = state.sockets.get(id);
  if (subtype === "epoll") return [...state.watches.of(id).keys()].some((one) => one !== fd && isOutside(one));
  if (buffer) return buffer.outside === true;
  if (socket) return socket.type === "datagram" || socket.phase === "listening" && socket.family !== "unix";
  return type === "char" || type === "anonymous" && subtype !== "pidfd";

  function isOutside(member: number): boolean {
    const isEpoll = state.inodes.get(fileOf(state, pid, member)?.inode ?? NaN)?.subtype === "epoll";
    return isEpoll || leadsOutside(state, pid, member);
  }
}

const descriptorsOf = (call: Call): number[] => [
  ...inputsOf(call, "fd") as number[],
  ...(inputsOf(call, "fdSet") as number[][]).flat(),
  ...(inputsOf(call, "pollEntries") as PollEntry[][]).flat().map(({ fd }) => fd),
];

/** What is written to such a socket is lost, and a read of it does not wait. */
function connectOutside(ctx: Context, fd: number): Decision {
  const socket = ctx.state.sockets.get(fileOf(ctx.state, ctx.task.id, fd)?.inode ?? NaN);
  if (socket && !socket.phase) {
    createBuffer(ctx, socket.id, true);
    ctx.emit("socket.phase", socket.id, "connected");
  }
  return OUTSIDE;
}

/** What follows a line: no other, one of the same task, or one of another, which could end a sleep. */
export type Sequel = "none" | "same" | "other";

export class Trust {
  /** A sentence for each line that was not understood. */
  readonly warnings: string[] = [];
  /** What the scenario has set of the things that `sharedBy` names. */
  private readonly own = new Set<string>();
  /** Those of which a line changed something in a way that the model could not follow. */
  private readonly lost = new Set<Family | undefined>();

  constructor(
    private readonly emulator: Emulator,
    private readonly shows: (entry: CallEntry, output?: Output) => boolean,
  ) {}

  /** The call to make for a line. */
  callFor(call: Call, entry: CallEntry, sequel: Sequel): Call {
    const { signature, name, args } = call;
    if (UNFOLLOWED.includes(name)) this.lost.add("streams");
    if (!signature || !familyOf(call)) return call;
    const read = this.read(call, signature);
    if (!read) {
      this.lost.add(familyOf(call));
      return asStated({ ...call, inputs: [parseInt(args[0])] }, entry);
    }
    const chosen = this.isOpen(read, entry, sequel) ? this.trusted(read, entry) : read, shared = sharedBy(read);
    const sets = SETS_SHARED.includes(signature.name) && !entry.errno && read.inputs.every((one) => one !== undefined);
    if (shared && sets) this.own.add(shared);
    return chosen;
  }

  /** Undefined if the line lacks what the call is decided from. */
  private read(call: Call, signature: Signature): Call | undefined {
    const { args, line } = call;
    const elided = signature.inputs.find(({ index, kind }) => kind !== "data" && isElided(args[index]));
    if (elided && (!elided.optional || /^(fcntl|epoll_ctl)$/.test(signature.name))) return undefined;
    if (elided && signature.name.startsWith("socket")) this.lost.add("streams");
    const given = args.slice(0, elided?.index), mistake = signature.mistakeIn(given);
    if (!mistake) return { ...call, inputs: signature.parse(given, this.emulator.state.profile) ?? [] };
    if (!args.some((arg) => arg.includes("..."))) this.warnings.push(`line ${line} is only logged: ${mistake}`);
    return signature.name === "socketpair" ? call : undefined;
  }

  /** Whether the model would not give the line's result, and cannot rule it out. */
  private isOpen(call: Call, entry: CallEntry, sequel: Sequel): boolean {
    const { emulator } = this, { state } = emulator, { ret, errno, result } = entry;
    const ctx = emulator.tx.context(emulator.runnable(call.pid), call.options), decision = decider(call)(ctx);
    const isStated = ret !== null || result !== undefined, name = call.signature!.name;
    if (decision.outcome === "outside") return name === "connect";
    if (decision.outcome === "asleep") {
      const endsByItself = decision.sleep.until !== undefined && ret === 0 || ctx.task.timers !== undefined;
      if (sequel === "other" || endsByItself || !isStated && sequel === "none") return false;
    } else if (!isStated) return false;
    else if (decision.refused ? decision.errno === errno : decision.ret === ret && this.shows(entry, ctx.output)) {
      return false;
    }
    const shared = sharedBy(call), isInterrupted = restartErrno({ result }) !== undefined;
    return this.lost.has(familyOf(call)) || shared !== undefined && !this.own.has(shared) ||
      !decision.refused && (isInterrupted || errno !== undefined && !CHECKED.has(errno)) ||
      descriptorsOf(call).some((fd) => leadsOutside(state, call.pid, fd));
  }

  /** A success has the effects that it would have in a recording, and what is wrong in any world is still refused. */
  private trusted(call: Call, entry: CallEntry): Call {
    const signature = call.signature!, isLost = this.lost.has(familyOf(call));
    const isPassed = signature.syscall.coverage === "emulated" || classOf(call.name) === "connect";
    if (isPassed || entry.errno || restartErrno(entry)) return asStated(call, entry);
    function decide(ctx: Context): Decision {
      const decision = signature.decide(ctx, call.inputs);
      ctx.output = undefined;
      if (decision.outcome !== "done") return decision.refused && !isLost ? decision : OUTSIDE;
      return MAKE_DESCRIPTOR.includes(signature.name) ? decision : done(entry.ret ?? decision.ret);
    }
    return { ...call, decide, options: { ...call.options, external: ALL_EXTERNAL } };
  }
}

/** The call with its line's result, and only the effects that later lines need. */
function asStated(call: Call, { errno }: CallEntry): Call {
  const { name } = call.signature!, passed = { ...call, signature: undefined };
  if (name === "connect" && (!errno || errno === "EINPROGRESS")) {
    return { ...passed, decide: (ctx) => connectOutside(ctx, call.inputs[0] as number) };
  }
  if (errno || !MAKE_DESCRIPTOR.includes(name)) return passed;
  return { ...passed, decide: (ctx) => makesDescriptor("anonymous", 0o600)(ctx) };
}
