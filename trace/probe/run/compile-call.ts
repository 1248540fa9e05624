/** Turns calls of functions into closures. */

import { byteLength, errnoName, nameToBytes } from "../../../kernel/mod.ts";
import { formFor, keyArgument } from "../language/check-call.ts";
import { parseFormat } from "../language/format.ts";
import { literalInteger, literalString } from "../language/scope.ts";
import type { Call, Expression, MapAccess } from "../language/syntax.ts";
import { UNKNOWN } from "../output/output.ts";
import { swapBytes } from "../points/addresses.ts";
import { asInteger } from "../language/types.ts";
import { BUILTINS, FUNCTIONS } from "../points/builtins.ts";
import { noClock, strftime } from "../points/clock.ts";
import { firstBytes, readBytes, readString, readStrings } from "../points/args.ts";
import type { Value } from "../points/point.ts";
import { compile, compileKey, compileNumber, compilePlain, typeIn } from "./compile-expression.ts";
import type { ProbeMap } from "./maps.ts";
import { convert } from "./printf.ts";
import type { Compiled, Unit } from "./runtime.ts";
import { bufferOf, toDatum } from "./values.ts";

/** bpftrace's `join` stops after this many strings. */
const JOINED = 16;

type Compiler = (unit: Unit, call: Call) => Compiled<Value | void>;

const mapOf = (unit: Unit, call: Call): ProbeMap => unit.runtime.maps.get((call.args[0] as MapAccess).name)!;
const textOf = (node: Expression | undefined, otherwise = ""): string => node ? literalString(node, "") : otherwise;

function compilePrintf(unit: Unit, { args: [format, ...args] }: Call): Compiled<void> {
  const { runtime } = unit, { maxStringSize, truncationMark } = runtime.config;
  const { texts, conversions } = parseFormat(textOf(format), format);
  const values = args.map((arg) => compilePlain(unit, arg) as Compiled<bigint | string | undefined>);
  // A string that the program spells out is its own, and may hold a terminal's colour codes.
  const escapes = args.map(({ kind }) => kind === "string" ? String : runtime.escape);
  return (hit) => {
    let text = texts[0];
    for (let index = 0; index < values.length; index++) {
      let value = values[index](hit);
      if (typeof value === "string" && byteLength(value) === maxStringSize - 1) value += truncationMark;
      text += convert(conversions[index], value, escapes[index]) + texts[index + 1];
    }
    runtime.print(hit, { type: "printf", text });
  };
}

function compilePrint(unit: Unit, call: Call): Compiled<void> {
  const { runtime } = unit, [subject, ...numbers] = call.args;
  if (subject.kind === "map" && !subject.key) {
    const map = mapOf(unit, call),
      [top = 0, divisor = 1] = numbers.map((node) => literalInteger(node, "", 0, Infinity));
    return (hit) => {
      runtime.spend(hit, map.size / 100, call);
      runtime.print(hit, map.print(top, divisor, runtime.escape));
    };
  }
  const value = compilePlain(unit, subject), type = typeIn(unit, subject);
  return (hit) => runtime.print(hit, { type: "value", value: toDatum(type, value(hit), runtime.escape) });
}

/** `str()` keeps one byte fewer than its length, for the zero at the end. */
function compileReading(unit: Unit, { name, args: [source, length] }: Call): Compiled {
  const { runtime } = unit, most = runtime.config.maxStringSize;
  const pointer = source.kind === "parameter" ? () => source.text ?? "" : compile(unit, source);
  const size = length ? compileNumber(unit, length) : () => BigInt(most);
  return (hit) => {
    const from = pointer(hit), asked = size(hit);
    if (asked === undefined) return undefined;
    const bytes = asked < 0 || asked > most ? most : Number(asked);
    if (name === "str") return readString(hit, from, Math.max(0, bytes - 1));
    const text = readBytes(hit, from, bytes);
    return text && bufferOf(nameToBytes(text));
  };
}

function compileJoin(unit: Unit, { args: [list, separator] }: Call): Compiled<void> {
  const { runtime } = unit, pointer = compile(unit, list), between = textOf(separator, " ");
  return (hit) => {
    const strings = readStrings(hit, pointer(hit))?.slice(0, JOINED) ?? [UNKNOWN];
    // bpftrace takes an empty string for the end of the list.
    if (strings.includes("")) strings.length = strings.indexOf("");
    runtime.print(hit, {
      type: "join",
      text: strings.map((text) => runtime.escape(firstBytes(text, 1023))).join(between),
    });
  };
}

function compileTime({ runtime }: Unit, { args: [given] }: Call): Compiled<void> {
  const format = textOf(given, "%H:%M:%S\n");
  return (hit) => {
    const time = hit.time ?? hit.world.now ?? noClock(hit);
    const text = time === undefined ? format.replace(/%[A-Za-z]/g, UNKNOWN) : strftime(hit, format, time);
    runtime.print(hit, { type: "time", text });
  };
}

function compileOverride(unit: Unit, call: Call): Compiled<void> {
  const { runtime } = unit, result = compileNumber(unit, call.args[0]);
  return (hit) => {
    const errno = errnoName(-Number(BigInt.asIntN(32, result(hit) ?? 0n)));
    if (errno) hit.inject?.(errno);
    else runtime.warn("override() was given something other than minus an errno, and the call went ahead");
  };
}

const onMap = (act: (map: ProbeMap) => Value | void): Compiler => (unit, call) => {
  const map = mapOf(unit, call);
  return () => act(map);
};

const onEntry = (act: (map: ProbeMap, key: Value) => Value | void): Compiler => (unit, call) => {
  const map = mapOf(unit, call), key = compileKey(unit, call.args[0] as MapAccess, keyArgument(call));
  return (hit) => act(map, key(hit));
};

const COMPILERS: Record<string, Compiler> = {
  printf: compilePrintf,
  print: compilePrint,
  str: compileReading,
  buf: compileReading,
  join: compileJoin,
  time: compileTime,
  override: compileOverride,
  delete: onEntry((map, key) => map.delete(key)),
  has_key: onEntry((map, key) => map.has(key) ? 1n : 0n),
  clear: onMap((map) => map.clear()),
  len: onMap((map) => BigInt(map.size)),
  zero(unit, call) {
    const map = mapOf(unit, call);
    return (hit) => (unit.runtime.spend(hit, map.size / 100, call), map.zero());
  },
  bswap(unit, call) {
    const operand = compileNumber(unit, call.args[0]), type = asInteger(typeIn(unit, call));
    return (hit) => {
      const value = operand(hit);
      return value && swapBytes(value, type);
    };
  },
  kptr: (unit, call) => compile(unit, call.args[0]),
  uptr: (unit, call) => compile(unit, call.args[0]),
  exit(unit, { args: [given] }) {
    const status = given ? compileNumber(unit, given) : () => 0n;
    return (hit) => {
      unit.runtime.status = Number((status(hit) ?? 0n) & 0xffn);
      unit.runtime.exiting = true;
    };
  },
};

export function compileCall(unit: Unit, call: Call): Compiled {
  const plain = FUNCTIONS.get(call.name), builtin = BUILTINS.get(call.name), { runtime } = unit;
  if (builtin) return builtin.read;
  if (!plain) return COMPILERS[call.name](unit, call) as Compiled;
  const form = formFor(plain.forms, call.args.map((arg) => typeIn(unit, arg)))!;
  const args = call.args.map((arg, index): Compiled => {
    if (form[index] === "integer") return compileNumber(unit, arg);
    const value = compile(unit, arg);
    return form[index] === "path" ? (hit) => readString(hit, value(hit)) : value;
  });
  return (hit) => {
    const values = args.map((arg) => arg(hit));
    if (values.includes(undefined)) return undefined;
    const result = plain.run(hit, ...values as never[]);
    return typeof result === "string" ? firstBytes(result, runtime.config.maxStringSize - 1) : result;
  };
}
