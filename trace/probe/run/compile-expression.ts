/** Turns expressions into closures. No text of a program ever becomes code. */

import { namedConstant, parameterValue } from "../language/scope.ts";
import type { Binary, Expression, MapAccess, Member, Variable } from "../language/syntax.ts";
import { asInteger, isScalar, type Type } from "../language/types.ts";
import { BUILTINS } from "../points/builtins.ts";
import { numberOf, readElement } from "../points/args.ts";
import { type Hit, isPointer, type Value } from "../points/point.ts";
import { STRUCTS } from "../points/structs.ts";
import type { Cell, Compiled, Unit } from "./runtime.ts";
import { converter, wrapper } from "./values.ts";

const truth = (holds: boolean | undefined): Value => holds === undefined ? undefined : holds ? 1n : 0n;

/** Dividing by zero and shifting too far give what eBPF gives; so does `>>`, which brings in zeros. */
const OPERATIONS: Record<string, (a: bigint, b: bigint, bits: number) => bigint> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => b ? a / b : 0n,
  "%": (a, b) => b ? a % b : a,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << (b & 63n),
  ">>": (a, b, bits) => BigInt.asUintN(bits, a) >> (b & 63n),
};

const ORDERINGS: Record<string, (a: bigint, b: bigint) => boolean> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

export const typeIn = (unit: Unit, node: Expression): Type => unit.types.get(node)!;

export function cellOf(unit: Unit, node: Variable): Cell {
  const declaration = unit.declarations.get(node)!;
  if (!unit.cells.has(declaration)) unit.cells.set(declaration, { value: undefined });
  return unit.cells.get(declaration)!;
}

export function compileNumber(unit: Unit, node: Expression): Compiled<bigint | undefined> {
  const evaluate = compile(unit, node);
  return (hit) => numberOf(hit, evaluate(hit));
}

/** True, false, or unknown. */
export function compileCondition(unit: Unit, node: Expression): Compiled<boolean | undefined> {
  if (node.kind === "binary" && node.operator in ORDERINGS) return compileOrdering(unit, node);
  const evaluate = compile(unit, node);
  return (hit) => {
    const value = evaluate(hit);
    return value === undefined ? undefined : Boolean(value);
  };
}

const plain = (hit: Hit, value: Value): Value =>
  Array.isArray(value) ? value.map((item) => plain(hit, item)) : numberOf(hit, value);

/** A value fit for printing or for a key, in which a pointer counts by its address. */
export function compilePlain(unit: Unit, node: Expression): Compiled {
  const evaluate = compile(unit, node);
  return typeIn(unit, node).kind === "string" ? evaluate : (hit) => plain(hit, evaluate(hit));
}

export function compileKey(unit: Unit, { name }: MapAccess, key: Expression | undefined): Compiled {
  if (!key) return () => undefined;
  const evaluate = compilePlain(unit, key), type = unit.runtime.maps.get(name)!.type.key!, convert = converter(type);
  return type.kind === "string" ? evaluate : (hit) => convert(evaluate(hit));
}

export function compile(unit: Unit, node: Expression): Compiled {
  const { runtime } = unit, convert = converter(typeIn(unit, node));
  const constant = (value: Value): Compiled => () => value;
  switch (node.kind) {
    case "integer":
    case "string":
      return constant(node.value);
    case "parameter":
      return constant(convert(parameterValue(node.text)));
    case "name": {
      const builtin = BUILTINS.get(node.name);
      return builtin?.read ?? constant(namedConstant(node.name));
    }
    case "variable": {
      const cell = cellOf(unit, node);
      return () => cell.value;
    }
    case "map": {
      const map = runtime.maps.get(node.name)!, key = compileKey(unit, node, node.key);
      return (hit) => map.get(key(hit));
    }
    case "call":
      return unit.compileCall(unit, node);
    case "block": {
      const body = unit.compileBlock(unit, node.body), value = node.value && compile(unit, node.value);
      return (hit) => (body(hit), value?.(hit));
    }
    case "binary":
      return compileBinary(unit, node);
    case "member":
      return compileMember(unit, node, convert);
    case "unary":
      return node.operator === "*"
        ? compileElement(unit, node, node.operand, () => 0n)
        : compileUnary(unit, node.operator, node.operand, convert);
    case "index":
      return compileElement(unit, node, node.object, compileNumber(unit, node.index));
    case "step":
      return compileStep(unit, node, convert);
    case "ternary": {
      const condition = compileCondition(unit, node.condition);
      const then = compile(unit, node.then), otherwise = compile(unit, node.otherwise);
      return (hit) => {
        const holds = condition(hit);
        return holds === undefined ? undefined : convert(holds ? then(hit) : otherwise(hit));
      };
    }
    case "cast": {
      const operand = compile(unit, node.operand);
      return (hit) => convert(operand(hit));
    }
    case "tuple": {
      const items = node.items.map((item) => compile(unit, item));
      return (hit) => items.map((item) => item(hit));
    }
  }
}

function compileUnary(unit: Unit, operator: string, operand: Expression, convert: (value: Value) => Value): Compiled {
  const evaluate = operator === "!" ? compile(unit, operand) : compileNumber(unit, operand);
  return (hit) => {
    const value = evaluate(hit) as bigint | undefined;
    if (value === undefined) return undefined;
    return operator === "!" ? truth(!value) : convert(operator === "-" ? -value : ~value);
  };
}

/** How far an address moves when 1 is added to a value of this type. */
function strideOf(type: Type): bigint {
  if (type.kind !== "pointer") return 1n;
  return type.to.kind === "pointer" ? 8n : type.to.kind === "integer" ? BigInt(Math.ceil(type.to.bits / 8)) : 1n;
}

function added(hit: Hit, value: Value, amount: bigint | undefined, stride = 1n): Value {
  if (value === undefined || amount === undefined) return undefined;
  if (!isPointer(value)) return (value as bigint) + amount * stride;
  const skip = value.skip + Number(BigInt.asIntN(64, amount));
  return skip >= 0 && !value.task ? { ...value, skip } : numberOf(hit, value);
}

function compileStep(unit: Unit, node: Expression & { kind: "step" }, convert: (value: Value) => Value): Compiled {
  const { target, by, prefix } = node, stride = strideOf(typeIn(unit, node));
  const key = target.kind === "map" ? compileKey(unit, target, target.key) : () => undefined;
  const map = unit.runtime.maps.get(target.name), cell = target.kind === "variable" ? cellOf(unit, target) : undefined;
  return (hit) => {
    const entry = key(hit),
      before = cell ? cell.value : map!.get(entry),
      after = convert(added(hit, before, by, stride));
    if (cell) cell.value = after;
    else map!.set(entry, after);
    return prefix ? after : before;
  };
}

/** Whether two values of one type are the same, if that can be told. */
function equal(hit: Hit, a: Value, b: Value): boolean | undefined {
  if (a === undefined || b === undefined) return undefined;
  if (typeof a !== "object" && typeof b !== "object") return a === b;
  if (Array.isArray(a) && Array.isArray(b)) {
    const results = a.map((item, index) => equal(hit, item, b[index]));
    return results.includes(false) ? false : results.includes(undefined) ? undefined : true;
  }
  // A pointer that strace could follow is not null.
  return a === 0n || b === 0n ? false : numberOf(hit, isPointer(a) ? a : b) as undefined;
}

function compileOrdering(unit: Unit, node: Binary): Compiled<boolean | undefined> {
  const left = compile(unit, node.left), right = compile(unit, node.right);
  const holds = ORDERINGS[node.operator], wrap = wrapper(asInteger(typeIn(unit, node)));
  return (hit) => {
    const first = left(hit), b = numberOf(hit, right(hit)), a = numberOf(hit, first);
    return a === undefined || b === undefined ? undefined : holds(wrap(a), wrap(b));
  };
}

function compileBinary(unit: Unit, node: Binary): Compiled {
  const { operator } = node;
  if (operator in ORDERINGS) {
    const holds = compileOrdering(unit, node);
    return (hit) => truth(holds(hit));
  }
  if (operator === "&&" || operator === "||") {
    const left = compileCondition(unit, node.left), right = compileCondition(unit, node.right);
    const decisive = operator === "||";
    return (hit) => {
      const first = left(hit);
      if (first === decisive) return truth(decisive);
      const second = right(hit);
      return truth(second === decisive || first !== undefined ? second : undefined);
    };
  }
  const left = compile(unit, node.left), right = compile(unit, node.right), type = asInteger(typeIn(unit, node));
  if (operator === "==" || operator === "!=") {
    const operands = typeIn(unit, node.left), convert = converter(isScalar(operands) ? type : operands);
    const wanted = operator === "==";
    return (hit) => {
      const same = equal(hit, convert(left(hit)), convert(right(hit)));
      return same === undefined ? undefined : truth(same === wanted);
    };
  }
  const operation = OPERATIONS[operator], wrap = wrapper(type);
  const direction = operator === "+" ? 1n : operator === "-" ? -1n : 0n, stride = strideOf(typeIn(unit, node));
  return (hit) => {
    const first = left(hit), b = numberOf(hit, right(hit));
    if (direction && (stride > 1 || isPointer(first))) return added(hit, first, b && b * direction, stride);
    const a = numberOf(hit, first);
    return a === undefined || b === undefined ? undefined : wrap(operation(wrap(a), wrap(b), type.bits));
  };
}

function compileMember(unit: Unit, { object, name }: Member, convert: (value: Value) => Value): Compiled {
  const type = typeIn(unit, object);
  if (type.kind === "arguments") return (hit) => convert(hit.point.fields.get(name)!.read(hit));
  const evaluate = compile(unit, object), struct = type.kind === "pointer" ? type.to : type;
  if (struct.kind !== "struct") return (hit) => (evaluate(hit) as Value[] | undefined)?.[Number(name)];
  const member = STRUCTS.get(struct.name)!.get(name)!;
  return (hit) => convert(member.read(hit, evaluate(hit)));
}

function compileElement(
  unit: Unit,
  node: Expression,
  object: Expression,
  index: Compiled<bigint | undefined>,
): Compiled {
  const evaluate = compile(unit, object), type = typeIn(unit, node), convert = converter(type);
  return (hit) => {
    const from = evaluate(hit), at = index(hit);
    if (from === undefined || at === undefined) return undefined;
    // A structure is handled by its pointer.
    if (type.kind === "struct") return added(hit, from, at);
    if (!Array.isArray(from)) return convert(readElement(hit, from, Number(at)));
    return convert(
      from[Number(at)] ?? hit.world.missing("an argument that its call ignores", "use strace -e raw=all"),
    );
  };
}
