/** Each kind of argument, from strace's text to what the kernel is handed, and each output back. */

import { nameFromBytes, nameToBytes } from "../../../kernel/abi/filename.ts";
import { parseFlags, unknownConstant } from "../../../trace/calls/flags.ts";
import { parseArray, parseStruct, unquote } from "../../../trace/calls/values.ts";
import { PROGRAM, PROGRAM_TEXT } from "./program.ts";
import { readInts, readNames, readStat, STAT_SIZE } from "./structs.ts";

const LARGEST_BUFFER = 1 << 15;
const DATA = new Uint8Array(LARGEST_BUFFER);
const CAPABILITY_VERSION_3 = 0x20080522;
const SOCKADDR_UN_SIZE = 110;
const SPECIAL_TIMES = { UTIME_NOW: 2 ** 30 - 1, UTIME_OMIT: 2 ** 30 - 2 };

function int(arg = "0") {
  if (unknownConstant(arg) !== undefined) throw new Error(`cannot read ${arg} as a number`);
  return parseFlags(arg);
}

const ints = (values) => new Uint8Array(Uint32Array.from(values).buffer);
const longs = (values) => new Uint8Array(BigInt64Array.from(values, BigInt).buffer);

const fieldsOf = (arg, ...names) => names.map((name) => int(parseStruct(arg)[name]));

function timespec(arg) {
  if (arg in SPECIAL_TIMES) return [0, SPECIAL_TIMES[arg]];
  const { tv_sec, tv_nsec } = parseStruct(arg);
  return [int(tv_sec), int(tv_nsec)];
}

function caps(arg) {
  const sets = fieldsOf(arg, "effective", "permitted", "inheritable");
  return ints([...sets, ...sets.map((set) => set / 2 ** 32)]);
}

/** The third argument of fcntl. */
function lock(arg = "0") {
  if (arg[0] !== "{") return int(arg);
  const { l_type, l_whence, l_start, l_len } = parseStruct(arg);
  return longs([int(l_type) + (int(l_whence) << 16), int(l_start), int(l_len), 0]);
}

function address(arg) {
  const bytes = new Uint8Array(SOCKADDR_UN_SIZE);
  bytes.set([int("AF_UNIX"), 0, ...nameToBytes(unquote(parseStruct(arg).sun_path).text)]);
  return bytes;
}

/** A number is passed as it is, and bytes by their address. `addressOf` places bytes that they point to. */
export const ENCODERS = {
  int,
  text: (arg) => arg[0] === '"' ? nameToBytes(`${unquote(arg).text}\0`) : int(arg),
  data: (arg) => arg === PROGRAM_TEXT ? Uint8Array.of(...PROGRAM, ...DATA.subarray(PROGRAM.length)) : DATA,
  argv: (_, addressOf) => longs([addressOf(nameToBytes("program\0")), 0]),
  how: (arg) => longs(fieldsOf(arg, "flags", "mode", "resolve")),
  xattrValue(arg, addressOf) {
    const { value, size } = parseStruct(arg);
    return longs([addressOf(nameToBytes(unquote(value).text)), int(size)]);
  },
  fileAttributes: (arg) => longs([...fieldsOf(arg, "fa_xflags"), 0, 0]),
  list: (arg) => ints(parseArray(arg).map(int)),
  attributes: (arg = "[0]") => ints([arg[0] === "[" ? int(parseArray(arg)[0]) : 0]),
  times: (arg) => arg === "NULL" ? 0 : longs(parseArray(arg).flatMap(timespec)),
  capHeader: () => ints([CAPABILITY_VERSION_3, 0]),
  caps,
  lock,
  address,
  pollfds: (arg) => ints(parseArray(arg).map(parseStruct).flatMap(({ fd, events }) => [int(fd), int(events)])),
  ">stat": () => DATA.subarray(0, STAT_SIZE),
  ">target": () => DATA.subarray(0, 4096),
  ">cwd": () => DATA.subarray(0, 4096),
  ">names": () => DATA,
  ">groups": () => DATA.subarray(0, 256),
  ">caps": () => DATA.subarray(0, 24),
  ">pair": () => DATA.subarray(0, 8),
  ">id": () => DATA.subarray(0, 4),
};

/** Each gives the call's output, from the bytes, the result, the arguments and the output so far. */
export const DECODERS = {
  attributes: (bytes, _, args) => args[1] === "FS_IOC_GETFLAGS" ? { numbers: readInts(bytes, 1) } : undefined,
  pollfds: (bytes) => ({
    numbers: readInts(bytes, bytes.length / 4).filter((_, at) => at % 2).map((word) => word >>> 16),
  }),
  ">stat": (bytes) => ({ stat: readStat(bytes) }),
  ">target": (bytes, ret) => ({ text: nameFromBytes(bytes.slice(0, ret)) }),
  ">cwd": (bytes, ret) => ({ text: nameFromBytes(bytes.slice(0, ret - 1)) }),
  ">names": (bytes, ret) => ({ names: readNames(bytes.subarray(0, ret)) }),
  ">groups": (bytes, ret, args) => args[0] === "0" ? undefined : { numbers: readInts(bytes, ret) },
  ">caps": (bytes) => ({ numbers: readInts(bytes, 3).map((low, at) => low + readInts(bytes, 6)[at + 3] * 2 ** 32) }),
  ">pair": (bytes) => ({ numbers: readInts(bytes, 2) }),
  ">id": (bytes, _, __, earlier) => ({ numbers: [...earlier?.numbers ?? [], ...readInts(bytes, 1)] }),
};
