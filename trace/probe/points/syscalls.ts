/** The attach points of system calls: their tracepoints, and the few kprobes that a call's record can stand for. */

import { ALL_SYSCALLS, errnoNumber, type Parameter, SYSCALL_NAMES } from "../../../kernel/mod.ts";
import { argOf } from "../../calls/arg.ts";
import { callOf } from "../../calls/call.ts";
import { restartErrno } from "../../calls/result.ts";
import { INT32, INT64, integer, pointer, type Type, UINT32, UINT64, VOID } from "../language/types.ts";
import { decode } from "./args.ts";
import { bigintOf, type Field, field, type Hit, isPointer, type Point, type Value } from "./point.ts";

/** Arguments into which the kernel writes, unless they are const. */
const OUTPUTS = new Set("buf ubuf statbuf buffer fildes stat_addr value list dirent rmtp old_rlim".split(" "));
const NUMBERS = new Map(Array.from(SYSCALL_NAMES, ([number, name]) => [name, BigInt(number)]));

/** Calls whose tracepoints have another name than strace gives them. */
const KERNEL_NAMES: Readonly<Record<string, string>> = {
  stat: "newstat",
  fstat: "newfstat",
  lstat: "newlstat",
  uname: "newuname",
  sendfile: "sendfile64",
  umount2: "umount",
};

export function callArgument(hit: Hit, index: number): Value {
  const shown = callOf(hit.call!).kernelArg(index);
  if (shown.raw) return decode(hit, shown);
  const { name } = hit.call!;
  return hit.world.missing(`argument ${index} of some ${name} calls`, `strace -e raw=${name} prints unused ones too`);
}

export function returnValue(hit: Hit): Value {
  const outcome = hit.outcome!, { ret, result } = outcome, failure = outcome.errno ?? restartErrno(outcome);
  if (failure === undefined) return Number.isSafeInteger(ret) ? bigintOf(ret!) : decode(hit, argOf(result));
  const number = errnoNumber(failure);
  return number === undefined ? hit.world.missing(`the number of ${failure}`, "Linux has none") : BigInt(-number);
}

function callNumber(hit: Hit): Value {
  const { name } = hit.call!;
  return NUMBERS.get(name) ?? hit.world.missing(`the number of ${name}`, "only x86-64's numbers are known");
}

/** A tracepoint keeps each argument in 64 bits. bpftrace widens some of C's types to match, and cuts off the rest. */
function fieldType(cType: string): Type {
  if (cType.includes("*")) return pointeeType(cType);
  if (cType === "umode_t") return integer(16, false);
  if (/^(int|long|l?off_t)$/.test(cType)) return INT64;
  if (/^(const )?(clockid_t|timer_t|mqd_t|key_t|key_serial_t|rwf_t|__s32|int)$/.test(cType)) return INT32;
  return UINT64;
}

function pointeeType(cType: string): Type {
  const words = cType.replace(/\bconst\b/g, "").match(/\w+|\*/g)!;
  let type: Type = VOID;
  if (words[0] === "struct") type = { kind: "struct", name: words[1].replace(/^__kernel_(old_)?/, "") };
  else if (words.includes("char")) type = integer(8, words[0] === "char");
  else if (words[0] === "int") type = INT32;
  else if (/^(u32|uid_t|gid_t)$/.test(words[0])) type = UINT32;
  else if (/^(loff_t|size_t)$/.test(words[0])) type = INT64;
  return words.filter((word) => word === "*").reduce(pointer, type);
}

function argumentField({ name, type = "" }: Parameter, position: number): [string, Field] {
  const isOutput = OUTPUTS.has(name) && type.endsWith("*") && !type.startsWith("const");
  const read = (hit: Hit): Value => {
    const value = callArgument(hit, position);
    if (isOutput && isPointer(value)) value.emptyAt = hit;
    return value;
  };
  return [name, { declaration: `${type} ${name}`, type: fieldType(type), position, read }];
}

const NUMBER = field("int", "__syscall_nr", INT32, callNumber);
const RET = field("long", "ret", INT64, returnValue);
const ID = field("long", "id", INT64, callNumber);
const ARGS: [string, Field] = ["args", {
  declaration: "unsigned long args[6]",
  type: { kind: "array", of: UINT64, length: 6 },
  position: 5,
  read: (hit) =>
    [0, 1, 2, 3, 4, 5].map((index) => callOf(hit.call!).kernelArg(index).raw ? callArgument(hit, index) : undefined),
}];

function kprobes(name: string, calls: string[], argument?: Point["argument"]): Point[] {
  return [
    { name: `kprobe:${name}`, trigger: { on: "enter", calls }, fields: new Map(), argument },
    { name: `kretprobe:${name}`, trigger: { on: "return", calls }, fields: new Map(), argument },
  ];
}

const vfsArgument = (hit: Hit, index: number): Value =>
  index === 1 || index === 2
    ? callArgument(hit, index)
    : hit.world.missing("the kernel's own pointers", "on a sys_enter tracepoint, fdpath(args.fd) names the file");

export function syscallPoints(): Point[] {
  const points: Point[] = [
    { name: "tracepoint:raw_syscalls:sys_enter", trigger: { on: "enter" }, fields: new Map([ID, ARGS]) },
    { name: "tracepoint:raw_syscalls:sys_exit", trigger: { on: "return" }, fields: new Map([ID, RET]) },
    ...kprobes("vfs_read", ["read", "pread64"], vfsArgument),
    ...kprobes("vfs_write", ["write", "pwrite64"], vfsArgument),
  ];
  const returnFields = new Map([NUMBER, RET]);
  for (const { name: call, number, parameters } of ALL_SYSCALLS) {
    if (number === undefined || !parameters) continue;
    const name = KERNEL_NAMES[call] ?? call, calls = [call];
    const fields = new Map([NUMBER, ...parameters.filter(({ type }) => type).map(argumentField)]);
    points.push(
      { name: `tracepoint:syscalls:sys_enter_${name}`, trigger: { on: "enter", calls }, fields },
      { name: `tracepoint:syscalls:sys_exit_${name}`, trigger: { on: "return", calls }, fields: returnFields },
    );
  }
  return points;
}

export const isX86Call = (name: string): boolean => NUMBERS.has(name);
