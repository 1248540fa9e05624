/** Checks what a program gives the library, since JavaScript has no compiler to do that. */

import { inspect } from "node:util";
import { nameFromBytes } from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import { unknownName } from "../text/suggest.ts";

/** Gives the value as the kernel takes it, sharing nothing with the caller, or throws an error that names `what`. */
export type Check<Value = unknown> = (given: unknown, what: string) => Value;

export function wrong(given: unknown, what: string, expected: string): never {
  const shown = inspect(given, { depth: 1, maxArrayLength: 5, maxStringLength: 80, breakLength: Infinity });
  throw new InputError(`${what} is ${given === undefined ? "missing" : shown}; expected ${expected}`);
}

export const satisfying = <Value>(expected: string, test: (given: unknown) => boolean): Check<Value> => (given, what) =>
  test(given) ? given as Value : wrong(given, what, expected);

export const whole = (expected: string): Check<number> => (given, what) =>
  Number.isInteger(given) || given === Infinity ? given as number : wrong(given, what, expected);

export const integer = whole("a whole number");
export const mode = whole("a number such as 0o755");
export const string = satisfying<string>("a string", (given) => typeof given === "string");
export const boolean = satisfying<boolean>("true or false", (given) => typeof given === "boolean");

const isNumber = (given: unknown): boolean => typeof given === "number" && !Number.isNaN(given);
export const number = satisfying<number>("a number", isNumber);
export const time = satisfying<number>("a number of microseconds", isNumber);

export const bytes: Check<string> = (given, what) =>
  typeof given === "string"
    ? given
    : given instanceof Uint8Array
    ? nameFromBytes(given)
    : wrong(given, what, "a string or bytes");

export const optional = <Value>(check: Check<Value>): Check<Value | undefined> => (given, what) =>
  given === undefined || given === null ? undefined : check(given, what);

export const arrayOf = <Value>(check: Check<Value>): Check<Value[]> => (given, what) =>
  Array.isArray(given)
    ? Array.from(given, (item, at) => check(item, `${what}[${at}]`))
    : wrong(given, what, "an array");

export const isObject = (given: unknown): given is Record<string, unknown> =>
  typeof given === "object" && given !== null && !Array.isArray(given) && !ArrayBuffer.isView(given);

export const recordOf = (check: Check): Check => (given, what) =>
  isObject(given)
    ? Object.fromEntries(Object.entries(given).map(([key, value]) => [key, check(value, `${what}.${key}`)]))
    : wrong(given, what, "an object");

/** An object with the `required` fields, and no others than the `allowed` ones. */
export function struct<Value>(
  required: Record<string, Check>,
  allowed: { [Key in keyof Value]?: Check } = {},
): Check<Value> {
  const fields: Record<string, Check | undefined> = { ...required, ...allowed }, names = Object.keys(fields);
  return (given, what) => {
    if (!isObject(given)) return wrong(given, what, `{ ${names.join(", ")} }`);
    const unknown = Object.keys(given).find((name) => !names.includes(name));
    if (unknown !== undefined) throw new InputError(`${what}: ${unknownName("field", unknown, names)}`);
    const present = names.filter((name) => name in required || given[name] !== undefined);
    return Object.fromEntries(present.map((name) => [name, fields[name]!(given[name], `${what}.${name}`)])) as Value;
  };
}

/** The compiler holds the list complete. */
export const options = <Value>(fields: Record<keyof Value, Check>): Check<Value> => struct<Value>({}, fields);
