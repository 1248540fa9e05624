/** Each kind of input argument, from strace's text to a value and back. */

import * as C from "../../kernel/mod.ts";
import {
  type Capabilities,
  CUT_SHORT,
  type MountAttributes,
  type NewTimes,
  type OpenHow,
  type Path,
  signalName,
  type XattrValue,
} from "../../kernel/mod.ts";
import { Arg } from "./arg.ts";
import * as ipc from "./ipc-codecs.ts";
import * as process from "./process-codecs.ts";
import { parseArray, parseNumber, parseStruct, quote, unquote } from "./values.ts";
import {
  flagNames,
  parseFlags,
  printCapabilities,
  printChoice,
  printFileMode,
  printFlags,
  printMode,
} from "./flags.ts";

export const UNREADABLE: unique symbol = Symbol("unreadable");
type Read<Value> = Value | typeof UNREADABLE;

export interface Codec<Value = never> {
  /** What is expected, for an error message. */
  example: string;
  /** `args` are all of the call's, for the kinds that have no fixed position. */
  parse(arg: string, args: readonly string[]): unknown;
  print(value: Value): string;
  /** A name that is not known is a mistake, rather than something that the model leaves out. */
  strict?: boolean;
}

const codec = <Value>(
  example: string,
  parse: (arg: string, args: readonly string[]) => Read<Value>,
  print: (value: Value) => string,
  strict?: boolean,
): Codec<Value> => ({ example, parse, print, strict });

/** Library calls print the same few values over and over. */
export function memoized(print: (value: number) => string): (value: number) => string {
  const printed = new Map<number, string>();
  return (value) =>
    printed.get(value) ?? (printed.size < 4096 ? printed.set(value, print(value)).get(value)! : print(value));
}

const number = (arg: string): Read<number> => parseNumber(arg) ?? UNREADABLE;
const int32 = (arg: string): Read<number> => new Arg(arg).int ?? UNREADABLE;
/** strace prints some signed arguments, such as a length, as unsigned. */
const int64 = (arg: string): Read<number> =>
  arg.length > 18 && /^\d{19,20}$/.test(arg) ? Number(BigInt.asIntN(64, BigInt(arg))) : number(arg);
const bits = (arg: string): Read<number> => parseFlags(arg) ?? (/^[A-Z_]/.test(arg) ? 0 : UNREADABLE);
const flags = (group: Readonly<Record<string, number>>): Codec<number> =>
  codec(Object.keys(group)[0], bits, memoized((value) => printFlags(group, value)), true);
const choice = (group: Readonly<Record<string, number>>, strict = false): Codec<number> =>
  codec(Object.keys(group)[0], (arg) => parseFlags(arg) ?? -1, (value) => printChoice(group, value), strict);

/** A struct that may be NULL. */
const pointer = <Value>(example: string, parse: (arg: string) => Value | undefined, print: (value: Value) => string) =>
  codec<Value | undefined>(
    `NULL or ${example}`,
    (arg) => arg === "NULL" || arg === "0" ? undefined : parse(arg) ?? UNREADABLE,
    (value) => value === undefined ? "NULL" : print(value),
  );

/** strace cuts a path only where the kernel would refuse it as too long. */
function parsePath(arg: string): Read<Path> {
  const string = unquote(arg);
  return string ? string.truncated ? `${string.text}...` : string.text : number(arg);
}

/** The option at which strace cut the list is unknown too. */
function parseOptions(arg: string): string {
  const { text = "", truncated } = unquote(arg) ?? {};
  return truncated ? text.slice(0, text.lastIndexOf(",") + 1) + CUT_SHORT : text;
}

const printPath = (path: Path): string => typeof path === "string" ? quote(path) : process.printAddress(path);

const printOpenFlags = memoized((value) =>
  [printChoice(C.CHOICE_GROUPS.accessMode, value & C.O_ACCMODE), ...flagNames(C.FLAG_GROUPS.open, value & ~C.O_ACCMODE)]
    .join("|")
);

const field = (arg: string, name: string): number | undefined => new Arg(arg).field(name).bits;

function parseTime(arg: string): NewTimes[0] {
  if (/UTIME_(NOW|OMIT)/.test(arg)) return arg.includes("UTIME_NOW") ? "now" : "omit";
  const time = new Arg(arg), nanoseconds = time.field("tv_nsec").number ?? 0;
  if (nanoseconds === 2 ** 30 - 1) return "now";
  if (nanoseconds === 2 ** 30 - 2) return "omit";
  if (nanoseconds < 0 || nanoseconds >= 1e9) return "invalid";
  return time.microseconds ?? (time.number ?? 0) * 1e6;
}

const printTime = (time: NewTimes[0]): string =>
  typeof time === "number"
    ? `{tv_sec=${Math.floor(time / 1e6)}, tv_nsec=${time % 1e6 * 1000}}`
    : time === "invalid"
    ? "{tv_sec=0, tv_nsec=-1}"
    : `UTIME_${time.toUpperCase()}`;

function parseTimes(arg: string): Read<NewTimes | undefined> {
  const pair = parseArray(arg) ?? Object.values(parseStruct(arg) ?? {});
  return pair.length === 2 ? [parseTime(pair[0]), parseTime(pair[1])] : parseNumber(arg) === 0 ? undefined : UNREADABLE;
}

/** Undefined if strace cut the list short. */
export function parseNumbers(arg: string): number[] | undefined {
  const numbers = parseNumber(arg) === 0 ? [] : parseArray(arg)?.map(parseNumber);
  return numbers?.every((item) => item !== undefined) ? numbers : undefined;
}

export function parseCapabilities(arg: string): Capabilities | undefined {
  const [effective, permitted, inheritable] = ["effective", "permitted", "inheritable"].map((name) => field(arg, name));
  return effective === undefined || permitted === undefined
    ? undefined
    : { effective, permitted, inheritable: inheritable ?? 0 };
}

export const printCapabilitySets = ({ effective, permitted, inheritable }: Capabilities): string =>
  `{effective=${printCapabilities(effective)}, permitted=${printCapabilities(permitted)}, inheritable=${
    printCapabilities(inheritable)
  }}`;

const parseArgv = (arg: string): string[] | undefined =>
  parseArray(arg)?.map((item) => {
    const string = unquote(item);
    return string ? string.text + (string.truncated ? "…" : "") : "…";
  });

const pointedAt = (arg: string): number | undefined => parseFlags(parseArray(arg)?.[0] ?? arg);

const printCloneFlags = (value: number): string =>
  [...flagNames(C.CLONE, value & ~0xff), ...(value & 0xff ? [printChoice(C.SIGNALS, value & 0xff)] : [])].join("|") ||
  "0";

const mountAttributes = flags(C.FLAG_GROUPS.mountAttributes);

export const CODECS: Readonly<Record<string, Codec>> = {
  // Each group of flags is a kind of its own name, unless a row below says otherwise.
  ...Object.fromEntries(Object.entries(C.FLAG_GROUPS).map(([kind, group]) => [kind, flags(group)])),
  int: codec("a number", int64, String),
  fd: codec("a descriptor", int32, String),
  dirfd: codec(
    "AT_FDCWD or a descriptor",
    (arg) => arg.startsWith("AT_FDCWD") ? C.AT_FDCWD : int32(arg),
    (fd) => fd === C.AT_FDCWD ? "AT_FDCWD" : String(fd),
  ),
  id: codec("an id or -1", (arg) => parseNumber(arg) === 2 ** 32 - 1 ? -1 : number(arg), String),
  ids: codec("[1000, 2000]", parseNumbers, (ids) => `[${ids?.join(", ") ?? "..."}]`),
  device: codec("a device number", (arg) => arg === "makedev(0, 0)" ? 0 : parseNumber(arg), String),
  any: codec("a number", (arg) => parseFlags(arg) ?? 0, String),
  pointed: codec(
    "[FS_IMMUTABLE_FL]",
    (arg) => (arg[0] === "{" ? field(arg, "fsx_xflags") : pointedAt(arg)) ?? 0,
    (value) => `[${printFlags(C.FLAG_GROUPS.attributes, value)}]`,
  ),
  position: codec(
    "NULL or [0]",
    (arg) => arg[0] === "[" ? pointedAt(arg) : undefined,
    (at) => at === undefined ? "NULL" : `[${at}]`,
  ),
  path: codec("a path in double quotes", parsePath, printPath),
  /** A string that the call may not read at all, so the call can be decided even if strace shows only its address. */
  name: codec("a string in double quotes, or NULL", parsePath, printPath),
  text: codec("a string in double quotes", (arg) => unquote(arg)?.text ?? "", quote),
  options: codec("a string in double quotes", parseOptions, quote),
  data: codec("a string in double quotes", () => "", quote),
  textOrInt: codec<string | number>(
    "a string or a number",
    (arg) => unquote(arg)?.text ?? parseFlags(arg) ?? 0,
    (value) => typeof value === "string" ? quote(value) : String(value),
  ),
  argv: codec('["ls", "-l"]', parseArgv, (argv) => `[${(argv ?? []).map(quote).join(", ")}]`),
  vector: codec(
    '[{iov_base="abc", iov_len=3}]',
    (arg) => (parseArray(arg) ?? []).reduce((sum, item) => sum + (field(item, "iov_len") ?? 0), 0),
    (length) => `[{iov_base=..., iov_len=${length}}]`,
  ),
  socketPath: codec(
    '{sa_family=AF_UNIX, sun_path="/run/a"}',
    (arg) => ipc.addressIn(new Arg(arg)),
    ipc.printSocketAddress,
  ),
  family: choice(C.CHOICE_GROUPS.family),
  socketType: codec("SOCK_STREAM", (arg) => parseFlags(arg) ?? 0, flags(C.FLAG_GROUPS.socketType).print),
  message: { ...flags(C.FLAG_GROUPS.message), strict: false },
  messageHeader: codec("{msg_iov=[{iov_len=3}]}", ipc.parseMessage, ipc.printMessage),
  shutdown: choice(C.CHOICE_GROUPS.shutdown, true),
  level: choice(C.CHOICE_GROUPS.level),
  socketOption: choice(C.CHOICE_GROUPS.socketOption),
  optionValue: codec("[1]", (arg) => pointedAt(arg) ?? 0, (value) => `[${value}]`),
  fcntlArgument: codec("a number, or {l_type=F_WRLCK}", ipc.parseFcntlArgument, ipc.printFcntlArgument),
  pollEntries: codec("[{fd=3, events=POLLIN}]", ipc.parsePollEntries, ipc.printPollEntries),
  fdSet: pointer("[3 4]", (arg) => new Arg(arg).items.flatMap(({ int }) => int ?? []), (fds) => `[${fds.join(" ")}]`),
  timeout: pointer("{tv_sec=1, tv_nsec=0}", (arg) => new Arg(arg).microseconds, printTime),
  epollOperation: choice(C.CHOICE_GROUPS.epollOperation, true),
  epollEvent: codec("{events=EPOLLIN, data=3}", ipc.parseEpollEvent, ipc.printEpollEvent),
  times: codec("NULL or two times", parseTimes, (times) => times ? `[${times.map(printTime).join(", ")}]` : "NULL"),
  duration: codec("{tv_sec=1, tv_nsec=0}", (arg) => Number(parseTime(arg)) || 0, printTime),

  mode: codec("an octal mode", bits, memoized(printMode), true),
  fileMode: codec("S_IFIFO|0644", bits, printFileMode, true),
  open: codec("O_RDONLY", bits, printOpenFlags, true),
  openHow: codec<OpenHow>(
    "{flags=O_RDONLY}",
    (arg) =>
      arg[0] === "{"
        ? { flags: field(arg, "flags") ?? 0, mode: field(arg, "mode"), resolve: field(arg, "resolve") }
        : UNREADABLE,
    ({ flags, mode = 0, resolve = 0 }) =>
      `{flags=${printOpenFlags(flags)}, mode=${printMode(mode)}, resolve=${printFlags(C.RESOLVE, resolve)}}`,
  ),
  xattrValue: codec<XattrValue>(
    '{value="abc", size=3}',
    (arg) =>
      arg[0] === "{" ? { value: new Arg(arg).field("value").text ?? "", size: field(arg, "size") ?? 0 } : UNREADABLE,
    ({ value, size }) => `{value=${quote(value)}, size=${size}, flags=0}`,
  ),
  fileAttributes: codec(
    "{fa_xflags=FS_XFLAG_IMMUTABLE}",
    (arg) => arg[0] === "{" ? field(arg, "fa_xflags") ?? 0 : UNREADABLE,
    (xflags) => `{fa_xflags=${printFlags(C.FLAG_GROUPS.xflags, xflags)}}`,
  ),
  status: flags(C.FLAG_GROUPS.open),
  removal: flags({ O_NONBLOCK: C.O_NONBLOCK, O_TRUNC: C.O_TRUNC }),
  access: codec("R_OK", bits, (value) => value ? printFlags(C.FLAG_GROUPS.access, value) : "F_OK", true),
  namespaces: flags(C.CLONE),
  mountAttributes: { ...mountAttributes, strict: false },
  mountChange: codec<MountAttributes | undefined>(
    "{attr_set=MOUNT_ATTR_RDONLY, attr_clr=0}",
    (arg) => arg[0] === "{" ? { set: field(arg, "attr_set") ?? 0, clear: field(arg, "attr_clr") ?? 0 } : undefined,
    (change) =>
      change
        ? `{attr_set=${mountAttributes.print(change.set)}, attr_clr=${mountAttributes.print(change.clear)}}`
        : "NULL",
  ),
  fsconfig: choice(C.FSCONFIG, true),
  whence: choice(C.CHOICE_GROUPS.whence, true),
  signal: codec("SIGTERM", (arg) => parseFlags(arg) ?? -1, signalName, true),
  idType: choice(C.CHOICE_GROUPS.idType, true),
  fcntl: choice(C.FCNTL),
  ioctl: choice(C.IOCTL),
  prctl: choice(C.PRCTL),

  address: codec("an address", number, process.printAddress),
  protection: { ...flags(C.FLAG_GROUPS.protection), strict: false },
  mapping: { ...flags(C.FLAG_GROUPS.mapping), strict: false },
  action: pointer("{sa_handler=SIG_IGN}", process.parseAction, process.printAction),
  resource: choice(C.RESOURCES, true),
  limit: pointer("{rlim_cur=64, rlim_max=64}", process.parseLimit, process.printLimit),
  itimer: choice(C.INTERVAL_TIMERS, true),
  itimerval: pointer("{it_value={tv_sec=1, tv_usec=0}}", process.parseTimerSetting, process.printTimerSetting("usec")),
  itimerspec: codec(
    "{it_value={tv_sec=1, tv_nsec=0}}",
    (arg) => process.parseTimerSetting(arg) ?? UNREADABLE,
    process.printTimerSetting("nsec"),
  ),
  sigevent: pointer("{sigev_signo=SIGALRM}", process.parseSignalEvent, process.printSignalEvent),
  clock: choice(C.CHOICE_GROUPS.clock),
  seccomp: choice(C.SECCOMP),
  seccompFlags: { ...flags(C.FLAG_GROUPS.seccompFlags), strict: false },

  cloexec: codec("", (_, args) => args.some((arg) => arg.includes("_CLOEXEC")), (set) => set ? "O_CLOEXEC" : "0"),
  clone: codec(
    "flags=SIGCHLD",
    (arg, args) => bits(args.find((named) => named.startsWith("flags="))?.slice("flags=".length) ?? arg),
    (value) => `flags=${printCloneFlags(value)}`,
  ),
  clone3: codec(
    "{flags=0}",
    (arg) => arg[0] === "{" ? field(arg, "flags") ?? 0 : UNREADABLE,
    (value) => `{flags=${printCloneFlags(value)}}`,
  ),
  capHeader: codec(
    "{pid=0}",
    (arg) => field(arg, "pid") ?? 0,
    (pid) => `{version=_LINUX_CAPABILITY_VERSION_3, pid=${pid}}`,
  ),
  caps: codec(
    "{effective=0, permitted=0, inheritable=0}",
    (arg) => parseCapabilities(arg) ?? UNREADABLE,
    printCapabilitySets,
  ),
};
