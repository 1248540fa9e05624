/** The types of the language. */

export interface IntegerType {
  kind: "integer";
  bits: number;
  signed: boolean;
  /** `print` shows it as `true` or `false`. */
  inWords?: true;
}

export type Type =
  | IntegerType
  | { kind: "string" | "buffer" | "void" }
  /** What `args` is. */
  | { kind: "arguments" }
  | { kind: "struct"; name: string }
  | { kind: "pointer"; to: Type }
  | { kind: "array"; of: Type; length: number }
  | { kind: "tuple"; items: Type[] };

export const integer = (bits: number, signed: boolean): IntegerType => ({ kind: "integer", bits, signed });
export const pointer = (to: Type): Type => ({ kind: "pointer", to });

export const INT64 = integer(64, true);
export const UINT64 = integer(64, false);
export const INT32 = integer(32, true);
export const UINT32 = integer(32, false);
export const BOOLEAN: IntegerType = { ...integer(1, false), inWords: true };
export const STRING: Type = { kind: "string" };
export const VOID: Type = { kind: "void" };

export const AGGREGATES = ["count", "sum", "min", "max", "avg", "stats", "hist", "lhist"] as const;
export type Aggregate = typeof AGGREGATES[number];
export const isAggregate = (name: string): name is Aggregate => (AGGREGATES as readonly string[]).includes(name);

/** What a map holds. Its first assignment decides. */
export interface MapType {
  kind: Aggregate | "value";
  key?: Type;
  /** Of a stored value, or of the samples. */
  value: Type;
  /** `hist`'s bits, or `lhist`'s minimum, maximum and step. */
  shape: number[];
}

export const holdsOneValue = ({ kind }: MapType): boolean => kind !== "hist" && kind !== "lhist" && kind !== "stats";

/** The type behind a name in a cast or a declaration. */
export function namedType(name: string): Type | undefined {
  const sized = /^(u?)int(8|16|32|64)$/.exec(name);
  if (sized) return integer(Number(sized[2]), !sized[1]);
  if (name === "bool") return integer(1, false);
  if (name === "char") return integer(8, true);
  return name === "string" || name === "void" ? { kind: name } : undefined;
}

export function describe(type: Type): string {
  switch (type.kind) {
    case "integer":
      return type.bits === 1 ? "bool" : `${type.signed ? "" : "u"}int${type.bits}`;
    case "struct":
      return `struct ${type.name}`;
    case "pointer":
      return `${describe(type.to)} *`;
    case "array":
      return `${describe(type.of)}[${type.length}]`;
    case "tuple":
      return `(${type.items.map(describe).join(", ")})`;
    default:
      return type.kind;
  }
}

export const isScalar = (type: Type): boolean => type.kind === "integer" || type.kind === "pointer";
export const asInteger = (type: Type): IntegerType => type.kind === "integer" ? type : UINT64;

/** Whether one variable can hold both. Integers convert as in C, and a pointer counts as one. */
export function compatible(a: Type, b: Type): boolean {
  if (a.kind !== "tuple" || b.kind !== "tuple") return a.kind === b.kind || (isScalar(a) && isScalar(b));
  return a.items.length === b.items.length && a.items.every((item, index) => compatible(item, b.items[index]));
}

/** The type with every integer in it made 64 bits wide, and `signed` if that is given. */
export function widened(type: Type, signed?: boolean): Type {
  if (type.kind === "tuple") return { kind: "tuple", items: type.items.map((item) => widened(item, signed)) };
  return type.kind === "integer" ? integer(64, signed ?? type.signed) : type;
}

/** The types in a tuple, however deep. */
export const leaves = (type: Type): Type[] => type.kind === "tuple" ? type.items.flatMap(leaves) : [type];
