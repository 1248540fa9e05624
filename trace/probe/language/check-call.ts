/** Checks the arguments of functions. */

import { didYouMean } from "../../text/suggest.ts";
import { refuse } from "../diagnostics.ts";
import { LIMITS } from "../limits.ts";
import { BUILTINS, FUNCTIONS, type Parameter } from "../points/builtins.ts";
import { checkKey, mapType, nameType, scalarType, typeOf, valueType } from "./check-expression.ts";
import { parseFormat } from "./format.ts";
import { together } from "./parse-expression.ts";
import { literalInteger, literalString, type Scope } from "./scope.ts";
import type { Call, Expression, MapAccess } from "./syntax.ts";
import * as T from "./types.ts";
import { describe, type Type } from "./types.ts";
import { UNAVAILABLE } from "./unavailable.ts";

const INT_MAX = 0x7fffffff;

function expectCount(call: Call, least: number, most: number, usage: string): void {
  if (call.args.length >= least && call.args.length <= most) return;
  refuse(call, `${call.name}() is given too ${call.args.length < least ? "few" : "many"} arguments`, `write ${usage}`);
}

function wholeMap(call: Call): MapAccess {
  const [map] = call.args;
  if (map.kind === "map" && !map.key) return map;
  return refuse(map, `${call.name}() takes a whole map`, `write ${call.name}(@name${call.args[1] ? ", key" : ""})`);
}

/** Functions whose arguments are more than values: maps, formats, or parameters read as text. */
interface Action {
  usage: string;
  counts: [least: number, most: number];
  returns?: Type;
  check(scope: Scope, call: Call): unknown;
}

const WHOLE_MAP: Action = { usage: "@map", counts: [1, 1], check: (scope, call) => mapType(scope, wholeMap(call)) };

function checkReading(scope: Scope, { name, args: [source, size] }: Call): void {
  const type = source.kind === "parameter" ? T.STRING : valueType(scope, source);
  if (type.kind !== "string" && !T.isScalar(type)) {
    refuse(source, `${name}() reads through a pointer, not ${describe(type)}`);
  }
  if (size) scalarType(scope, size, "the length");
  if (size?.kind === "integer" && size.value < 0) refuse(size, "the length cannot be negative");
}

function checkPrintf(scope: Scope, call: Call): void {
  const [format, ...values] = call.args;
  const { conversions } = parseFormat(literalString(format, "the format"), format);
  if (conversions.length !== values.length) {
    const hint = "give one value for each conversion, and write %% for a percent sign";
    refuse(call, `the format has ${conversions.length} conversions for ${values.length} values`, hint);
  }
  conversions.forEach(({ written, letter }, index) => {
    const type = valueType(scope, values[index]);
    const wanted = letter === "s" ? "string" : letter[0] === "r" ? "buffer" : "integer";
    if (wanted === (T.isScalar(type) ? "integer" : type.kind)) return;
    const hints: Partial<Record<Type["kind"], string>> = {
      pointer: "read it with str()",
      integer: values[index].kind === "parameter" ? "read it with str()" : "use %d",
      string: "use %s",
      buffer: "use %r",
    };
    refuse(
      values[index],
      `${written} prints ${wanted}s, and this is ${describe(type)}`,
      hints[type.kind] ?? "use print()",
    );
  });
}

function checkPrint(scope: Scope, call: Call): void {
  const [subject, ...numbers] = call.args;
  if (subject.kind === "map" && !subject.key) {
    mapType(scope, subject);
    for (const number of numbers) literalInteger(number, "this", 0, INT_MAX);
  } else {
    valueType(scope, subject);
    if (numbers.length > 0) {
      refuse(call, "only a whole map has a top and a divisor", "print several values as a tuple: print((a, b))");
    }
  }
}

/** The key in `delete(@map[key])`, `delete(@map, key)` or `has_key(@map, key)`. */
export function keyArgument({ args: [map, ...key] }: Call): Expression | undefined {
  return key.length > 0 ? key[0] : (map as MapAccess).key;
}

function checkKeyed(scope: Scope, call: Call): void {
  if (call.args.length > 2) call.args = [call.args[0], together(call.args.slice(1))];
  const map = call.args.length === 1 && call.args[0].kind === "map" ? call.args[0] : wholeMap(call);
  checkKey(scope, map, mapType(scope, map), keyArgument(call));
}

function checkJoin(scope: Scope, { args: [list, separator] }: Call): void {
  scalarType(scope, list, "the list");
  if (separator) literalString(separator, "the separator");
}

function checkOverride(scope: Scope, call: Call): void {
  if (!scope.live) {
    refuse(call, "override() cannot change a trace that is already written", "use `sysreel run SCENARIO --probe FILE`");
  }
  if (scope.point.trigger.on !== "enter") refuse(call, "override() must come before the call", "attach to sys_enter");
  const [result] = call.args;
  scalarType(scope, result, "the result");
  if (result.kind === "name" && /^E[A-Z]/.test(result.name) || result.kind === "integer" && result.value >= 0) {
    refuse(result, "override() takes minus an errno", "write override(-EIO) or override(-5)");
  }
}

const ACTIONS: ReadonlyMap<string, Action> = new Map<string, Action>([
  ["printf", { usage: '"format", values...', counts: [1, Infinity], check: checkPrintf }],
  ["print", { usage: "value) or print(@map, top, divisor", counts: [1, 3], check: checkPrint }],
  ["join", { usage: 'args.argv, " "', counts: [1, 2], check: checkJoin }],
  ["time", {
    usage: '"%H:%M:%S"',
    counts: [0, 1],
    check: (_, { args }) => args[0] && literalString(args[0], "the format"),
  }],
  ["str", { usage: "pointer, length", counts: [1, 2], returns: T.STRING, check: checkReading }],
  ["buf", { usage: "pointer, length", counts: [2, 2], returns: { kind: "buffer" }, check: checkReading }],
  ["delete", { usage: "@map, key", counts: [1, Infinity], check: checkKeyed }],
  ["has_key", { usage: "@map, key", counts: [2, Infinity], returns: T.integer(1, false), check: checkKeyed }],
  ["clear", WHOLE_MAP],
  ["zero", WHOLE_MAP],
  ["len", { ...WHOLE_MAP, returns: T.INT64 }],
  ["exit", {
    usage: "",
    counts: [0, 1],
    check: (scope, { args }) => args[0] && scalarType(scope, args[0], "the status"),
  }],
  ["override", { usage: "-EIO", counts: [1, 1], check: checkOverride }],
]);

function fits(parameter: Parameter, { kind }: Type): boolean {
  if (parameter === "address") return kind === "pointer" || kind === "integer";
  return parameter === "path" ? kind === "string" || kind === "pointer" : kind === parameter;
}

/** The form of a function that arguments of these types call. */
export function formFor(forms: readonly Parameter[][], types: Type[]): Parameter[] | undefined {
  return forms.find((form) =>
    form.length === types.length && form.every((wanted, index) => fits(wanted, types[index]))
  );
}

export const functions: Scope["functions"] = {
  names: [...ACTIONS.keys(), ...FUNCTIONS.keys(), ...T.AGGREGATES],
  check: checkCall,
};

function checkCall(scope: Scope, call: Call): Type {
  const { name } = call, action = ACTIONS.get(name), plain = FUNCTIONS.get(name);
  if (action) {
    expectCount(call, ...action.counts, `${name}(${action.usage})`);
    action.check(scope, call);
    return action.returns ?? T.VOID;
  }
  if (plain) {
    const types = call.args.map((arg) => valueType(scope, arg));
    if (plain.reads) scope.facts.reads.add(plain.reads);
    if (formFor(plain.forms, types)) return plain.returns;
    const hint = `it takes ${plain.forms.map((form) => `(${form.join(", ")})`).join(" or ")}`;
    const unread = types.some((type) => type.kind === "pointer") ? "; read a pointer with str()" : "";
    refuse(call, `${name}() cannot take (${types.map(describe).join(", ")})`, hint + unread);
  }
  if (name === "kptr" || name === "uptr") {
    expectCount(call, 1, 1, `${name}(pointer)`);
    return typeOf(scope, call.args[0]);
  }
  if (name === "bswap") {
    expectCount(call, 1, 1, "bswap(integer)");
    return T.integer(T.asInteger(scalarType(scope, call.args[0], "what is swapped")).bits, false);
  }
  if (BUILTINS.has(name) && call.args.length === 0) return nameType(scope, { ...call, kind: "name" });
  if (T.isAggregate(name)) refuse(call, `${name}() must be assigned straight to a map`, `write @name = ${name}(...)`);
  if (UNAVAILABLE.has(name)) refuse(call, ...UNAVAILABLE.get(name)!);
  const hint = didYouMean(name, functions.names);
  return refuse(call, `unknown function ${name}()`, hint ?? "docs/probes.md lists the functions");
}

/** What `@map = kind(...)` stores. */
export function checkAggregate(scope: Scope, call: Call, kind: T.Aggregate): T.MapType {
  const [sample, ...rest] = call.args;
  if (kind === "count") return expectCount(call, 0, 0, "count()"), { kind, value: T.INT64, shape: [] };
  if (kind === "lhist") expectCount(call, 4, 4, "lhist(value, min, max, step)");
  else expectCount(call, 1, kind === "hist" ? 2 : 1, `${kind}(value)`);
  const type = scalarType(scope, sample, "the sample");
  const keepsSign = kind === "sum" || kind === "min" || kind === "max";
  const value = keepsSign && type.kind === "integer" ? T.widened(type) : T.INT64;
  if (kind === "hist") {
    return { kind, value, shape: [rest[0] ? literalInteger(rest[0], "the number of bits", 0, 5) : 0] };
  }
  if (kind !== "lhist") return { kind, value, shape: [] };
  const min = literalInteger(rest[0], "the minimum", 0, INT_MAX - 1);
  const max = literalInteger(rest[1], "the maximum", min + 1, INT_MAX);
  const step = literalInteger(rest[2], "the step", 1, max - min);
  if (Math.floor((max - min) / step) > LIMITS.linearBuckets) {
    refuse(call, `lhist() may have at most ${LIMITS.linearBuckets} buckets`, "take a larger step, or use hist()");
  }
  return { kind, value, shape: [min, max, step] };
}
