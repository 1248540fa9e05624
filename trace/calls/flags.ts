/** Symbolic constants, as strace writes them: `O_WRONLY|O_CREAT`, `S_IFREG|0644`, `1<<CAP_CHOWN`. */

import * as C from "../../kernel/mod.ts";
import { holds, MAX_SIGNAL, octal, signalName } from "../../kernel/mod.ts";
import { parseNumber } from "./values.ts";

type Group = Readonly<Record<string, number>>;

const TYPE_NAMES: Group = {
  S_IFIFO: C.TYPE_BITS.fifo,
  S_IFCHR: C.TYPE_BITS.char,
  S_IFDIR: C.TYPE_BITS.directory,
  S_IFBLK: C.TYPE_BITS.block,
  S_IFREG: C.TYPE_BITS.file,
  S_IFLNK: C.TYPE_BITS.symlink,
  S_IFSOCK: C.TYPE_BITS.socket,
};

const SPECIAL_BITS: Group = { S_ISUID: C.S_ISUID, S_ISGID: C.S_ISGID, S_ISVTX: C.S_ISVTX };

/** S_IRWXU, S_IRUSR and their kin. */
const PERMISSIONS: Group = Object.fromEntries(
  ([["USR", 6], ["GRP", 3], ["OTH", 0]] as const).flatMap(([who, shift]) => [
    [`S_IRWX${who[0]}`, 7 << shift],
    [`S_IR${who}`, 4 << shift],
    [`S_IW${who}`, 2 << shift],
    [`S_IX${who}`, 1 << shift],
  ]),
);

/** Those that are read but never printed. */
const OTHERS: Group = {
  ...PERMISSIONS,
  S_IREAD: 0o400,
  S_IWRITE: 0o200,
  S_IEXEC: 0o100,
  ACCESSPERMS: 0o777,
  ALLPERMS: 0o7777,
  DEFFILEMODE: 0o666,
  F_OK: C.F_OK,
  O_SEARCH: C.O_SEARCH,
  MS_MGC_VAL: 0,
  FD_CLOEXEC: C.FD_CLOEXEC,
  O_NDELAY: C.O_NONBLOCK,
  WUNTRACED: C.WAIT.WSTOPPED,
  AT_STATX_SYNC_AS_STAT: 0,
  AT_STATX_FORCE_SYNC: 0x2000,
  AT_STATX_DONT_SYNC: 0x4000,
  ...Object.fromEntries(Array.from({ length: MAX_SIGNAL }, (_, at) => [signalName(at + 1), at + 1])),
};

export const CONSTANTS: ReadonlyMap<string, number> = new Map([
  ...[...Object.values(C.FLAG_GROUPS), ...Object.values(C.CHOICE_GROUPS), TYPE_NAMES, SPECIAL_BITS, OTHERS]
    .flatMap((group: Group) => Object.entries(group)),
  ...Object.entries(C.CAPABILITIES).map(([name, bit]): [string, number] => [`1<<${name}`, 2 ** bit]),
]);

const termsOf = (arg: string): string[] =>
  arg.replace(/\/\*[^*]*\*\//g, "").split("|").map((term) => term.trim().replace(/^\w+ or /, ""));

const valueOf = (term: string): number | undefined => CONSTANTS.get(term) ?? parseNumber(term);

const MAX_CACHED = 4096;
const parsed = new Map<string, number | undefined>();

/** A name that the model has no use for counts as 0. Undefined if no part of the argument is known. */
export function parseFlags(arg: string): number | undefined {
  const known = parsed.get(arg);
  if (known !== undefined || parsed.has(arg)) return known;
  const values = termsOf(arg).map(valueOf).filter((value): value is number => Number.isFinite(value));
  const sum = values.length < 2 ? values[0] : Number(values.reduce((all, bits) => all | BigInt(Math.trunc(bits)), 0n));
  if (parsed.size >= MAX_CACHED) parsed.clear();
  parsed.set(arg, sum);
  return sum;
}

export const unknownConstant = (arg: string): string | undefined =>
  termsOf(arg).find((term) => valueOf(term) === undefined);

export function flagNames(group: Group, value: number): string[] {
  const names: string[] = [];
  if (value === 0) return names;
  for (const [name, bits] of Object.entries(group)) {
    if (bits === 0 || (value & bits) !== bits) continue;
    names.push(name);
    value &= ~bits;
  }
  return value ? [...names, `0x${(value >>> 0).toString(16)}`] : names;
}

export const printFlags = (group: Group, value: number): string => flagNames(group, value).join("|") || "0";

export const printChoice = (group: Group, value: number): string =>
  Object.keys(group).find((name) => group[name] === value) ?? String(value);

export const printMode = (mode: number): string =>
  mode < 0o100 ? `0${mode.toString(8).padStart(2, "0")}` : `0${mode.toString(8)}`;

export function printFileMode(mode: number): string {
  const type = mode & C.S_IFMT ? [printChoice(TYPE_NAMES, mode & C.S_IFMT)] : [];
  return [...type, ...flagNames(SPECIAL_BITS, mode & 0o7000), octal(mode & 0o777)].join("|");
}

export const printCapabilities = (set: number): string =>
  Object.keys(C.CAPABILITIES).filter((name) => holds(set, name)).map((name) => `1<<${name}`).join("|") || "0";
