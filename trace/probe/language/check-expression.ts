/** Gives each expression its type. */

import { didYouMean } from "../../text/suggest.ts";
import { refuse } from "../diagnostics.ts";
import { LIMITS } from "../limits.ts";
import { BUILTINS } from "../points/builtins.ts";
import { STRUCTS } from "../points/structs.ts";
import { namedConstant, parameterValue, type Scope } from "./scope.ts";
import type { Binary, Expression, MapAccess, Member, Node } from "./syntax.ts";
import * as T from "./types.ts";
import { describe, type Type } from "./types.ts";
import { UNAVAILABLE } from "./unavailable.ts";

const KERNEL_STRUCTS = "a trace holds no kernel memory; fdpath(), realpath(), filemode() and ppid read the model";

export function typeOf(scope: Scope, node: Expression): Type {
  const type = infer(scope, node);
  scope.types.set(node, type);
  return type;
}

/** The type of something that can be kept or printed. */
export function valueType(scope: Scope, node: Expression): Type {
  const type = typeOf(scope, node);
  if (type.kind === "void") refuse(node, "this has no value", "use it as a statement of its own");
  if (type.kind === "arguments") refuse(node, "args is not one value", `take a field: ${fieldList(scope)}`);
  if (type.kind === "struct") refuse(node, `a ${describe(type)} is not one value`, "take one of its members");
  return type;
}

export function scalarType(scope: Scope, node: Expression, what: string): Type {
  const type = valueType(scope, node);
  if (T.isScalar(type)) return type;
  return refuse(
    node,
    `${what} must be an integer, not ${describe(type)}`,
    type.kind === "string" ? 'compare it: != ""' : undefined,
  );
}

const literalType = (value: bigint): Type => value > 0x7fffffffn ? T.UINT64 : T.INT64;

function infer(scope: Scope, node: Expression): Type {
  switch (node.kind) {
    case "integer":
      return literalType(node.value);
    case "string":
      return T.STRING;
    case "parameter": {
      const value = parameterValue(node.text) ??
        refuse(node, `${node.name} is used as a number but is ${JSON.stringify(node.text)}`, `write str(${node.name})`);
      return value >= 1n << 63n ? T.UINT64 : T.INT64;
    }
    case "name":
      return nameType(scope, node);
    case "variable": {
      const declaration = scope.variables.get(node.name);
      if (declaration?.type) return scope.declarations.set(node, declaration), declaration.type;
      const hint = didYouMean(node.name, scope.variables.keys()) ??
        "a variable lives in the block that first assigns it";
      return refuse(node, `${node.name} has no value here`, hint);
    }
    case "map":
      return entryType(scope, node);
    case "call":
      return scope.functions.check(scope, node);
    case "block":
      return scope.blockType(scope, node);
    case "binary":
      return binaryType(scope, node);
    case "member":
      return memberType(scope, node);
    case "unary": {
      if (node.operator === "*") return elementType(scope, node.operand);
      const { bits, signed } = T.asInteger(scalarType(scope, node.operand, `the operand of ${node.operator}`));
      return node.operator === "!" ? T.integer(bits, false) : T.integer(64, signed);
    }
    case "step":
      if (node.target.kind === "map") assignMap(scope, node.target, { kind: "value", value: T.INT64, shape: [] });
      return scalarType(scope, node.target, "what is counted");
    case "ternary": {
      scalarType(scope, node.condition, "a condition");
      const then = typeOf(scope, node.then), otherwise = typeOf(scope, node.otherwise);
      if (T.compatible(then, otherwise)) return then.kind === "integer" ? T.widened(then) : then;
      return refuse(node, `the two results differ in type: ${describe(then)} and ${describe(otherwise)}`);
    }
    case "cast":
      scalarType(scope, node.operand, "what is cast");
      return castType(node);
    case "index":
      scalarType(scope, node.index, "an index");
      return elementType(scope, node.object, node.index);
    case "tuple": {
      const type: Type = { kind: "tuple", items: node.items.map((item) => valueType(scope, item)) };
      if (T.leaves(type).length > LIMITS.tupleSize) refuse(node, `a tuple holds at most ${LIMITS.tupleSize} values`);
      return type;
    }
  }
}

function castType({ type, ...span }: Node<"cast", { type: Type }>): Type {
  let base = type;
  while (base.kind === "pointer") base = base.to;
  if (base.kind === "struct" && !STRUCTS.has(base.name)) {
    refuse(span, `${describe(base)} cannot be read`, KERNEL_STRUCTS);
  }
  return T.isScalar(type) ? type : refuse(span, `cannot cast to ${describe(type)}`, "str() reads a string");
}

export function nameType(scope: Scope, node: Node<"name", { name: string }>): Type {
  const { name } = node, { point } = scope, builtin = BUILTINS.get(name);
  if (name === "args") {
    if (point.fields.size > 0) return { kind: "arguments" };
    refuse(
      node,
      `${point.name} has no args`,
      point.argument ? "use arg1, arg2 or retval" : "only tracepoints have them",
    );
  }
  if (builtin) {
    if (builtin.only && !builtin.only.on.includes(point.trigger.on)) {
      refuse(node, `${point.name} has no ${name}`, builtin.only.hint);
    }
    if (builtin.reads) scope.facts.reads.add(builtin.reads);
    return builtin.type;
  }
  if (namedConstant(name) !== undefined) return T.INT64;
  if (UNAVAILABLE.has(name)) refuse(node, ...UNAVAILABLE.get(name)!);
  let hint = didYouMean(name, ["args", ...BUILTINS.keys()]) ?? `variables are written $${name}, and maps @${name}`;
  if (point.fields.has(name)) hint = `write args.${name}`;
  if (scope.functions.names.includes(name)) hint = `it is a function: ${name}(...)`;
  return refuse(node, `unknown name ${name}`, hint);
}

function binaryType(scope: Scope, node: Binary): Type {
  const { operator } = node, left = valueType(scope, node.left), right = valueType(scope, node.right);
  const equality = operator === "==" || operator === "!=";
  if (equality && !T.isScalar(left) && T.compatible(left, right) && left.kind !== "array") return T.INT64;
  if (!T.isScalar(left) || !T.isScalar(right)) {
    const kinds = [left.kind, right.kind];
    let hint = kinds.includes("string") ? "strings compare with ==, !=, strncmp() and strcontains()" : undefined;
    if (kinds.includes("pointer") || [node.left.kind, node.right.kind].includes("parameter")) {
      hint = "read it with str()";
    }
    refuse(node, `${operator} cannot join ${describe(left)} and ${describe(right)}`, hint);
  }
  if (left.kind === "pointer" && right.kind !== "pointer" && (operator === "+" || operator === "-")) return left;
  const a = T.asInteger(left), b = T.asInteger(right);
  return T.integer(Math.max(a.bits, b.bits, 8), a.signed && (b.signed || operator === "<<" || operator === ">>"));
}

const fieldList = (scope: Scope): string => [...scope.point.fields.keys()].filter((name) => name[0] !== "_").join(", ");

function memberType(scope: Scope, { object, name, nameSpan }: Member): Type {
  const type = typeOf(scope, object);
  if (type.kind === "arguments") {
    const { point } = scope, listed = fieldList(scope) ? `its fields are ${fieldList(scope)}` : "it has none";
    const later = point.trigger.on === "return" ? "; keep an argument in a map at sys_enter, or use arg0 to arg5" : "";
    return point.fields.get(name)?.type ?? refuse(nameSpan, `${point.name} has no field ${name}`, listed + later);
  }
  if (type.kind === "tuple") {
    return type.items[Number(name)] ??
      refuse(nameSpan, `${describe(type)} has no element ${name}`, `they are .0 to .${type.items.length - 1}`);
  }
  const struct = type.kind === "pointer" ? type.to : type;
  if (struct.kind !== "struct") return refuse(nameSpan, `${describe(type)} has no fields`);
  const members = STRUCTS.get(struct.name) ?? refuse(nameSpan, `${describe(struct)} cannot be read`, KERNEL_STRUCTS);
  const hint = `it shows ${[...members.keys()].join(", ")}${
    struct.name === "task_struct" ? `; ${KERNEL_STRUCTS}` : ""
  }`;
  return members.get(name)?.type ?? refuse(nameSpan, `a trace does not show ${name} of ${describe(struct)}`, hint);
}

function elementType(scope: Scope, object: Expression, index?: Expression): Type {
  const type = typeOf(scope, object);
  if (type.kind === "arguments" && !index) return type;
  if (type.kind === "pointer" && type.to.kind !== "void") return type.to;
  if (type.kind !== "array" || !index) {
    const hint = type.kind === "tuple"
      ? "write .0 for a tuple's first element"
      : "cast it to a pointer, as in (int32 *)";
    return refuse(
      object,
      `cannot read through ${describe(type)}`,
      T.isScalar(type) || type.kind === "tuple" ? hint : undefined,
    );
  }
  if (index.kind === "integer" && (index.value < 0 || index.value >= type.length)) {
    refuse(index, `${describe(type)} has no element ${index.value}`);
  }
  return type.of;
}

/** The type of a map that is read. Unknown only before the final round. */
export function mapType(scope: Scope, node: MapAccess): T.MapType | undefined {
  const { maps } = scope.facts;
  if (maps.has(node.name) || scope.round === "assuming") return maps.get(node.name);
  return refuse(node, `nothing is ever stored in ${node.name}`, didYouMean(node.name, maps.keys()));
}

export function checkKey(scope: Scope, node: MapAccess, map: T.MapType | undefined, key = node.key): void {
  const given = key && valueType(scope, key), known = map?.key;
  if (!map || (given && known ? T.compatible(given, known) : given === known)) return;
  const show = (type?: Type): string => type ? `the key ${describe(type)}` : "no key";
  refuse(
    key ?? node,
    `${node.name} has ${show(given && T.widened(given, true))} here and ${show(known)} elsewhere`,
    "a map keeps one kind of key",
  );
}

function entryType(scope: Scope, node: MapAccess): Type {
  const map = mapType(scope, node);
  checkKey(scope, node, map);
  if (map && !T.holdsOneValue(map)) {
    refuse(node, `${node.name} holds ${map.kind}(), which is not one value`, `print(${node.name}) shows it`);
  }
  return map?.value ?? T.INT64;
}

/** The first assignment to a map decides its type, and the others must agree. */
export function assignMap(scope: Scope, node: MapAccess, stored: T.MapType): void {
  const known = scope.facts.maps.get(node.name);
  if (!known) {
    const key = node.key && T.widened(valueType(scope, node.key), true);
    return void scope.facts.maps.set(node.name, { ...stored, key });
  }
  checkKey(scope, node, known);
  const show = ({ kind, value, shape }: T.MapType): string =>
    kind === "value" ? describe(value) : `${kind}(${shape.some(Boolean) ? `..., ${shape.join(", ")}` : ""})`;
  const holdValues = known.kind === "value" && stored.kind === "value";
  if (holdValues ? !T.compatible(known.value, stored.value) : show(known) !== show(stored)) {
    const hint = "a map holds one kind of value; give this one a name of its own";
    refuse(node, `${node.name} is given ${show(stored)} here and ${show(known)} elsewhere`, hint);
  }
}
