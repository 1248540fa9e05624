/** One value in strace's notation: an argument, a field of a struct, an element of an array, or a siginfo. */

import { SYMBOLS } from "../../kernel/mod.ts";
import { parseFlags } from "./flags.ts";
import {
  annotation,
  fieldAmong,
  parseArray,
  parseInteger,
  parseNumber,
  parseStruct,
  structItems,
  unquote,
} from "./values.ts";
import { CLOSE_BRACE, CLOSE_BRACKET, codeAt, isDigit, splitList } from "./scan.ts";

export interface Text {
  text: string;
  /** strace left out the end. */
  truncated: boolean;
}

export interface SocketAddress {
  /** `AF_UNIX`, `AF_INET`, ... */
  family?: string;
  path?: string;
  /** A name in the abstract namespace, which is no file. */
  abstract?: string;
  host?: string;
  port?: number;
}

type Plain = string | number | Plain[] | { [field: string]: Plain };

/** strace nests no deeper, and the bound keeps a damaged line from costing quadratic time. */
const MAX_DEPTH = 8;
const POINTEE = /^(?:["{[]|~\[|\.\.\.)/;
const SYMBOLIC = /^[A-Z_]\w/;
const FUNCTION = /^\w+\((.*)\)$/;

/**
 * Each accessor gives undefined, or nothing, for a value of another shape. A value that the trace does not show is an
 * `Arg` too, so lookups chain: `call.arg("msg").field("msg_iov").at(0).field("iov_len").number`.
 */
export class Arg {
  #bits?: number;

  /** `raw` is the value as written, for printing. It is empty if the trace does not show the value. */
  constructor(readonly raw: string) {}

  /** Of `12`, `0644`, `NULL` or `3</etc/passwd>`. */
  get number(): number | undefined {
    return parseNumber(this.raw);
  }

  /** As C's `int`, which is what a descriptor is. */
  get int(): number | undefined {
    const { number } = this;
    return number === undefined ? undefined : number | 0;
  }

  /** The whole register, if the number behind every name is known. */
  get integer(): bigint | undefined {
    return parseInteger(this.raw);
  }

  /** Whether strace printed what a pointer leads to, in place of its address. */
  get isPointee(): boolean {
    return !isDigit(codeAt(this.raw, 0)) && POINTEE.test(this.raw);
  }

  /** Whether it is the `...` that stands for what strace left out. */
  get isOmitted(): boolean {
    return this.raw === "...";
  }

  /** Flags, a mode or a constant as a number, in which only the bits that the model knows are sure to be set. */
  get bits(): number | undefined {
    return this.#bits ??= this.isScalar ? parseFlags(this.raw) : undefined;
  }

  /** The constants in `O_RDONLY|O_CLOEXEC`, also where `-X verbose` puts them in a comment. */
  get names(): string[] {
    return this.isScalar && this.raw.replace(/(?<!<)<(?!<).*/, "").match(/\b[A-Z_]\w+/g) || [];
  }

  /** Whether any of these flags is set, by name or by number. */
  has(...flags: string[]): boolean {
    if (this.#lacks(flags)) return false;
    const { names } = this, number = names.length > 0 ? undefined : this.number;
    if (number === undefined) return flags.some((flag) => names.includes(flag));
    return flags.some((flag) => {
      const bits = SYMBOLS.get(flag);
      return !!bits && Number.isFinite(number) && (BigInt(number) & bits) === bits;
    });
  }

  /** Whether it is one of these constants, by name or by number: `arg.is("F_SETLKW", "F_OFD_SETLKW")`. */
  is(...constants: string[]): boolean {
    if (constants.includes(this.raw)) return true;
    if (this.#lacks(constants)) return false;
    const { names, number } = this;
    return constants.some((name) => names.length > 0 ? names.includes(name) : Number(SYMBOLS.get(name)) === number);
  }

  get string(): Text | undefined {
    return unquote(this.raw);
  }

  /** A string's text, whether or not it is whole. */
  get text(): string | undefined {
    return this.string?.text;
  }

  /** What -y says of a descriptor. */
  get annotation(): string | undefined {
    return annotation(this.raw);
  }

  /** The elements of an array as written, a closing `...` included. */
  get elements(): Arg[] | undefined {
    return parseArray(this.raw)?.map(argOf);
  }

  /** The elements of `[1, 2]` or of a set such as `[3 4]`, without a closing `...`. */
  get items(): Arg[] {
    const items = parseArray(this.raw) ?? [];
    const set = items.length === 1 && !/^["{[]/.test(items[0]) && items[0].match(/\w+(?:<.*?>(?= \d|$))?/g);
    const isSet = set && set.join(" ") === items[0];
    return (isSet ? set : items).filter((item) => !item.startsWith("...")).map((item) => new Arg(item));
  }

  /** Whether strace shows all of an array, and not just its address, a count or its start. */
  get isList(): boolean {
    return parseArray(this.raw)?.every((item) => !item.startsWith("...") && !item.startsWith("/*")) ?? false;
  }

  /** An element. strace shows what an `int *` points to as an array of one. */
  at(index: number): Arg {
    return this.items.at(index) ?? MISSING;
  }

  field(name: string): Arg {
    return argOf(fieldAmong(structItems(this.raw) ?? [], name));
  }

  /** Every field of this name, in nested structs and arrays too. */
  findAll(name: string, depth = MAX_DEPTH): Arg[] {
    if (depth === 0 || !this.raw.includes(name)) return [];
    const fields = parseStruct(this.raw);
    if (!fields) return this.items.flatMap((item) => item.findAll(name, depth - 1));
    return Object.entries(fields).flatMap(([key, raw]) =>
      key === name ? new Arg(raw) : new Arg(raw).findAll(name, depth - 1)
    );
  }

  /** What the kernel left in an argument that it both reads and writes: `[16]` for `[128] => [16]` or `[128 => 16]`. */
  get after(): Arg {
    const { raw } = this, number = /^\[\d+ ?[=-]> ?(\d+)\]$/.exec(raw)?.[1];
    if (number) return new Arg(`[${number}]`);
    const closer = raw[0] === "[" ? CLOSE_BRACKET : CLOSE_BRACE;
    const end = raw.includes(" => ") ? splitList(raw, 1, raw.length, closer, []) + 1 : 0;
    return end > 0 && raw.startsWith(" => ", end) ? argOf(raw.slice(end + 4)) : this;
  }

  /** A buffer, or each of those in a vector or a message. Old versions of strace print an iovec as `{"text", 4}`. */
  get buffers(): (Text | undefined)[] {
    if (this.raw[0] === '"') return [this.string];
    if (this.raw.startsWith('[{"')) return this.items.map(({ raw }) => unquote(raw.slice(1)));
    return this.findAll("iov_base").map((base) => base.string);
  }

  /** The contents of all its buffers. */
  get data(): Text | undefined {
    const pieces = this.buffers;
    if (!pieces.some((piece) => piece)) return undefined;
    return {
      text: pieces.map((piece) => piece?.text ?? "").join(""),
      truncated: pieces.some((piece) => !piece || piece.truncated) || this.raw.endsWith("...]"),
    };
  }

  /** A timespec or a timeval, in microseconds. */
  get microseconds(): number | undefined {
    const { tv_sec = "", tv_nsec = "", tv_usec = "" } = parseStruct(this.raw) ?? {}, seconds = parseNumber(tv_sec);
    const fraction = Math.floor((parseNumber(tv_nsec) ?? 0) / 1000) + (parseNumber(tv_usec) ?? 0);
    return seconds === undefined ? undefined : seconds * 1e6 + fraction;
  }

  /** How many directory entries getdents gave, whether strace lists or only counts them. */
  get entryCount(): number | undefined {
    const counted = this.isScalar && /(\d+) entries/.exec(this.raw);
    return counted ? Number(counted[1]) : this.raw[0] === "[" ? this.items.length : undefined;
  }

  get address(): SocketAddress | undefined {
    const fields = parseStruct(this.raw);
    if (!fields?.sa_family) return undefined;
    const { sa_family, sun_path = "", sin_port, sin6_port } = fields, port = sin_port ?? sin6_port;
    return {
      family: new Arg(sa_family).names[0],
      path: unquote(sun_path)?.text,
      abstract: sun_path[0] === "@" ? unquote(sun_path.slice(1))?.text : undefined,
      host: port && /inet_(?:addr\(|pton\(AF_INET6, )"([^"]*)"/.exec(this.raw)?.[1],
      port: port === undefined ? undefined : parseNumber(FUNCTION.exec(port)?.[1] ?? ""),
    };
  }

  /** With strings and decimal numbers decoded. Flags, modes and addresses read best as strace wrote them. */
  plain(depth = 4): Plain {
    const { raw, string } = this;
    if (/^(0|-?[1-9]\d{0,14})$/.test(raw)) return Number(raw);
    if (string) return string.truncated ? `${string.text}…` : string.text;
    if (depth === 0) return raw;
    if (raw.endsWith("]")) return this.elements?.map((item) => item.plain(depth - 1)) ?? raw;
    const fields = raw.endsWith("}") && !raw.includes("} => {") ? Object.entries(parseStruct(raw) ?? {}) : [];
    if (fields.length === 0) return raw;
    return Object.fromEntries(fields.map(([name, value]) => [name, argOf(value).plain(depth - 1)]));
  }

  /** Most arguments are symbolic and lack these names, which shows without taking them apart. */
  #lacks(names: readonly string[]): boolean {
    return SYMBOLIC.test(this.raw) && !names.some((name) => this.raw.includes(name));
  }

  private get isScalar(): boolean {
    return this.raw !== "" && !'"{[@~'.includes(this.raw[0]);
  }
}

export const MISSING = new Arg("");

export const argOf = (raw: string | undefined): Arg => raw ? new Arg(raw) : MISSING;
