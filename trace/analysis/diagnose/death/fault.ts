/** Explains a fault: what its address belongs to, and what had happened to that. */

import {
  type CallEvent,
  effectOf,
  fileOf,
  labelOf,
  type Mapping,
  mappingsIn,
  mappingsOf,
  PAGE_SIZE,
  pageAligned,
  type Range,
} from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { dirName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { listed } from "../../../text/words.ts";
import { type Cause, causeAt, causeSaying } from "../../common/event-ref.ts";
import { addressText, processText, sizeText } from "../../common/process-words.ts";
import { EventContext } from "../context.ts";
import { callsOf, finiteLimit } from "../usage.ts";
import type { Reason } from "./explain.ts";
import { lastInput } from "./history.ts";

export interface Fault {
  code?: string;
  address?: number;
}

/** Linux lets no program map the lowest 64 KiB. */
const MIN_ADDRESS = 0x10000;
/** Where the addresses of a process end on common processors, and how far below that its stack may start. */
const STACK_TOPS = [[2 ** 47, 2 ** 35], [2 ** 48, 2 ** 31], [2 ** 39, 2 ** 31], [2 ** 32, 2 ** 25], [
  3 * 2 ** 30,
  2 ** 25,
]];
const LIBRARY = /\.(so|node)(\.[\d.]+)?$/;
const MAX_GUARD = 1 << 16;
const REOPENED = { within: 200, times: 4, shown: 4 };
export const BACKTRACE = "coredumpctl debug  # or run it under gdb, then: bt";

/** A null pointer or `MAP_FAILED`, plus the offset of a field. The kernel also reports 0 for an address that is none. */
export const isNearNull = ({ code, address = NaN }: Fault): boolean =>
  code !== "SI_KERNEL" && (address < MIN_ADDRESS || address >= 2 ** 64 - MIN_ADDRESS);

/** Whether a call mapped, unmapped or protected the address. */
function covers(event: CallEvent, address: number): boolean {
  const call = callOf(event);
  if (call.class !== "memory" || event.errno || call.name === "madvise" || call.name === "brk") return false;
  const holds = (start = NaN, length = 0) => start <= address && address < start + pageAligned(length);
  if (call.name === "mremap" && holds(event.ret ?? NaN, call.arg("new_len").number)) return true;
  return holds(call.name === "mmap" ? event.ret ?? NaN : call.arg(0).number, call.arg(1).number);
}

/** The mapped file at an address. Where the state lacks it, as in a log of format 1, the call that mapped it tells. */
function fileAt(context: EventContext, address: number): Range | undefined {
  const { trace, state, task } = context, [range] = task ? mappingsIn(state, task, address, 1) : [];
  if (range) return range;
  const event = callsOf(context).find((one) => callOf(one).name !== "mprotect" && covers(one, address));
  if (!event) return undefined;
  const call = callOf(event), inode = fileOf(trace.stateAt(event.seq), event.pid, call.fd ?? -1)?.inode;
  if (inode === undefined || !state.inodes.get(inode)) return undefined;
  return {
    inode,
    start: event.ret!,
    length: call.arg("len").number ?? 0,
    offset: call.arg("off").number,
    at: event.seq,
  };
}

/** The call that last made a mapped file shorter. Opening with O_TRUNC, as `cp` and `>` do, is one. */
function shortening({ trace, event }: EventContext, mappings: Mapping[]): { cause: Cause; inode: number } | undefined {
  const since = new Map(mappings.map(({ inode, at }) => [inode, at]));
  const first = Math.min(...since.values()), subjects = [...since.keys()].map((inode) => ({ inode }));
  for (const one of mappings.length > 0 ? trace.touchingBackwards(subjects, event.seq, first) : []) {
    if (one.kind !== "call" || one.errno || one.seq < (since.get(one.inode ?? NaN) ?? Infinity)) continue;
    const call = callOf(one), { from = Infinity, to = Infinity } = effectOf(one, "inode.size") ?? {};
    if (!(call.is("truncate") && to < from) && !(call.is("open") && call.flags.has("O_TRUNC"))) continue;
    const path = labelOf(trace.stateAt(one.seq), one.inode!);
    const text = call.is("open")
      ? `emptied ${path}, by opening it with O_TRUNC`
      : `cut ${path} down to ${sizeText(to)}`;
    return { cause: causeSaying(trace, one.seq, text), inode: one.inode! };
  }
}

const mappedAt = ({ trace }: EventContext, { at }: Mapping, path: string): Cause =>
  causeSaying(trace, at, `mapped ${path}`);

function inMappedFile(context: EventContext, range: Range, address: number): Reason {
  const { state } = context, path = labelOf(state, range.inode), size = state.inodes.get(range.inode)?.size;
  const offset = (range.offset ?? 0) + address - range.start, chain = [mappedAt(context, range, path)];
  const touched = `it touched byte ${offset} of ${path}, which it has mapped`,
    cut = shortening(context, [range])?.cause;
  if (cut) {
    return { text: `${touched}, after ${processText(cut)} had truncated that file.`, chain: [cut, ...chain], path };
  }
  if (size !== undefined && offset >= size) {
    return { text: `${touched}, but the file is only ${sizeText(size)} long.`, chain, path };
  }
  const candidates = [
    { id: "signal.mapping", text: "A process outside the log truncated the file.", next: sh`ls -l ${path}` },
    {
      id: "signal.no-space",
      text: "Its file system has no room for the page, as happens to /dev/shm in containers, or cannot read it.",
      next: sh`df -h ${dirName(path)}`,
    },
  ];
  // The log knows the file to be long enough, as after an ftruncate, which reserves no space.
  if (size !== undefined) {
    const text = `${touched}, and the kernel had no page for it. The file is ${
      sizeText(size)
    } long, so most likely its file system is full.`;
    return { text, chain, path, candidates: candidates.toReversed(), certainty: "likely" };
  }
  const text =
    `${touched}, and the kernel had no page for it: the file was truncated from outside, or its file system is full.`;
  return { text, chain, path, candidates, certainty: "open" };
}

function afterUnmapping(context: EventContext, event: CallEvent, address: number): Reason {
  const before = new EventContext(context.trace, event.seq), { state } = before, range = fileAt(before, address);
  const call = callOf(event), cause = causeAt(context.trace, event.seq), at = `it used ${addressText(address)}`;
  if (!range) {
    const block = `a block of ${sizeText(call.arg(1).number ?? 0)}`, verb = call.name === "mremap" ? "moved" : "freed";
    const chain = [{ ...cause, text: `${verb} ${block} with ${call.name}` }];
    return { text: `${at}, in ${block} that it had already ${verb}: a stale pointer.`, chain, next: [BACKTRACE] };
  }
  const path = labelOf(state, range.inode), mapping = context.trace.event(range.at);
  const isLibrary = mapping.kind === "call" && (callOf(mapping).flags.has("MAP_DENYWRITE") || LIBRARY.test(path));
  const how = isLibrary ? "unloaded, as dlclose does, while a pointer into it was still in use" : "unmapped";
  const chain = [{ ...cause, text: `unmapped ${path}` }, mappedAt(context, range, path)];
  return {
    text: `${at}, which lay in ${path}, a ${isLibrary ? "library" : "file"} that it had ${how}.`,
    chain,
    path,
    next: [BACKTRACE],
  };
}

/** The files that the process opened again and again in its last calls, as it does when they include each other. */
function reopened(context: EventContext): string[] {
  const paths = callsOf(context).take(REOPENED.within).filter(({ errno }) => !errno).map(callOf)
    .flatMap((call) => call.is("open") && call.paths[0]?.path ? [call.paths[0].path] : []);
  return [...Map.groupBy(paths, (path) => path)].filter(([, { length }]) => length >= REOPENED.times)
    .slice(0, REOPENED.shown).map(([path]) => path);
}

function stackOverflow(context: EventContext, address: number): Reason | undefined {
  if (!STACK_TOPS.some(([top, reach]) => address < top && address > top - reach)) return undefined;
  const limit = finiteLimit(context, "RLIMIT_STACK"), size = limit ? ` of ${sizeText(limit.soft)}` : "";
  const again = reopened(context), input = lastInput(context, context.event.seq);
  return {
    text:
      `stack overflow. ${addressText(address)} is at the end of its stack${size}, which endless recursion or a very ` +
      `large local variable used up.${again.length > 0 ? ` It was opening ${listed(again)} over and over.` : ""}`,
    chain: [...limit?.at ? [causeAt(context.trace, limit.at)] : [], ...input ? [input] : []],
    certainty: "likely",
    next: [BACKTRACE, "ulimit -s"],
  };
}

/** The address is mapped, but not for what the program did with it. */
function forbiddenAccess(context: EventContext, event: CallEvent, address: number, range?: Range): Reason {
  const call = callOf(event), protection = call.arg("prot"), cause = causeAt(context.trace, event.seq);
  const path = range && labelOf(context.state, range.inode),
    where = `${addressText(address)}${path ? ` in ${path}` : ""}`;
  if (protection.bits === 0 && !range) {
    const start = call.name === "mmap" ? event.ret! : call.arg(0).number!;
    const isThread = context.task?.id !== context.task?.tgid;
    if (call.flags.has("MAP_STACK") || isThread && address - start < MAX_GUARD && call.arg(1).number! <= MAX_GUARD) {
      const size = call.name === "mmap" ? ` of ${sizeText(call.arg(1).number! - PAGE_SIZE)}` : "";
      const text =
        `stack overflow. ${where} is in the guard page below the stack${size} of its thread ${context.event.pid}.`;
      return { text, chain: [{ ...cause, text: "set up that stack" }], certainty: "likely", next: [BACKTRACE] };
    }
  }
  const what = protection.bits === 0 ? "inaccessible" : protection.has("PROT_WRITE") ? "not executable" : "read-only";
  const verb = what === "inaccessible" ? "touched" : what === "read-only" ? "wrote to" : "jumped to";
  const chain = [{ ...cause, text: `made it ${what}, with ${call.name} and ${protection.raw}` }];
  return { text: `it ${verb} ${where}, which is ${what}.`, chain, path, certainty: "likely", next: [BACKTRACE] };
}

/** Code or data changed under the program's feet. */
function overwritten(context: EventContext): Reason | undefined {
  const { state, task } = context, mappings = task ? [...mappingsOf(state, task).values()] : [];
  const cut = shortening(context, mappings);
  if (!cut) return undefined;
  const path = labelOf(state, cut.inode);
  return {
    text:
      `${
        processText(cut.cause)
      } had overwritten ${path} in place, while it had that file mapped. Replace such a file by ` +
      "renaming a new one over it.",
    chain: [cut.cause, mappedAt(context, mappings.find(({ inode }) => inode === cut.inode)!, path)],
    path,
    certainty: "likely",
    next: [BACKTRACE],
  };
}

function byAddress(context: EventContext, signal: string, { code, address }: Fault): Reason | undefined {
  if (address === undefined || isNearNull({ code, address }) || code === "SI_KERNEL") return undefined;
  const range = fileAt(context, address);
  if (signal === "SIGBUS") return range && code !== "BUS_ADRALN" ? inMappedFile(context, range, address) : undefined;
  if (signal !== "SIGSEGV") return undefined;
  const last = callsOf(context).find((event) => covers(event, address)), name = last && callOf(last).name;
  if (!last) return stackOverflow(context, address);
  if (name === "munmap" || name === "mremap") {
    return code === "SEGV_ACCERR" ? undefined : afterUnmapping(context, last, address);
  }
  return code === "SEGV_ACCERR" ? overwritten(context) ?? forbiddenAccess(context, last, address, range) : undefined;
}

function bySignal(context: EventContext, signal: string, fault: Fault): Reason {
  const { state } = context, { code, address } = fault, range = address ? fileAt(context, address) : undefined;
  const place = range ? ` in ${labelOf(state, range.inode)}` : address ? ` at ${addressText(address)}` : "";
  const bug = (text: string): Reason => ({ text, certainty: "likely", next: [BACKTRACE], showsInput: true });
  if (signal === "SIGFPE") {
    return bug(code === "FPE_INTDIV" ? `it divided an integer by zero${place}.` : `arithmetic failed${place}.`);
  }
  if (signal === "SIGTRAP") {
    return bug(`it ran into a breakpoint${place}, which is how some programs stop at a failed check.`);
  }
  if (signal === "SIGILL") {
    const text =
      `it met an instruction${place} that this processor lacks, or one put there to stop it at a failed check.`;
    return { ...bug(text), next: ["lscpu", BACKTRACE] };
  }
  if (isNearNull(fault)) {
    const text = address! < MIN_ADDRESS
      ? `a null pointer${address ? ` (address ${addressText(address)})` : ""}`
      : "the pointer -1";
    return bug(`it used ${text}${address! < MIN_ADDRESS ? "" : ", which mmap returns when it fails"}.`);
  }
  if (code === "BUS_ADRALN") return bug(`it used a misaligned address${place}.`);
  if (code === "SI_KERNEL") return bug("it used a pointer that is no address at all, as corrupted memory holds.");
  if (code === "SEGV_ACCERR") return bug(`it wrote to, or jumped to, memory${place} that does not allow that.`);
  const what = address === undefined
    ? "a bad address, which the log does not show"
    : `${addressText(address)}, where the log shows nothing mapped`;
  return { ...bug(`it used ${what}.`), certainty: "open" };
}

export const explainFault = (context: EventContext, signal: string, fault: Fault): Reason =>
  byAddress(context, signal, fault) ?? overwritten(context) ?? bySignal(context, signal, fault);
