/** Expressions, with C's precedence. */

import { refuse, type Span } from "../diagnostics.ts";
import type { Cursor } from "./cursor.ts";
import { integerValue, stringValue } from "./lexer.ts";
import type { Call, Expression, MapAccess, Statement, Variable } from "./syntax.ts";
import { namedType, pointer, type Type } from "./types.ts";

const LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"];
const PRECEDENCE = new Map(LEVELS.flatMap((level, rank) => level.split(" ").map((symbol) => [symbol, rank] as const)));
export const TAGS = ["struct", "union", "enum"];

export function parseExpression(cursor: Cursor): Expression {
  return cursor.nested(() => {
    const condition = parseBinary(cursor, 0);
    if (!cursor.accept("?")) return condition;
    const then = parseExpression(cursor);
    cursor.expect(":");
    const otherwise = parseExpression(cursor);
    return { kind: "ternary", condition, then, otherwise, ...cursor.since(condition) };
  });
}

function parseBinary(cursor: Cursor, lowest: number): Expression {
  let left = parseUnary(cursor);
  for (;;) {
    const operator = cursor.peek().text, rank = PRECEDENCE.get(operator);
    const endsPredicate = operator === "/" && cursor.sees("{", 1);
    if (rank === undefined || rank < lowest || endsPredicate) return left;
    cursor.next();
    cursor.deepen();
    const right = parseBinary(cursor, rank + 1);
    left = { kind: "binary", operator, left, right, ...cursor.since(left) };
  }
}

export function parseUnary(cursor: Cursor): Expression {
  const first = cursor.peek(), operator = first.text;
  const operand = (): Expression => cursor.nested(() => parseUnary(cursor));
  if (cursor.accept("++") || cursor.accept("--")) {
    return { kind: "step", target: assignable(operand()), by: stepOf(operator), prefix: true, ...cursor.since(first) };
  }
  if (cursor.accept("-") || cursor.accept("!") || cursor.accept("~") || cursor.accept("*")) {
    const inner = operand(), span = cursor.since(first);
    if (operator === "-" && inner.kind === "integer") {
      return { ...inner, value: BigInt.asIntN(64, -inner.value), ...span };
    }
    return { kind: "unary", operator, operand: inner, ...span };
  }
  if (cursor.sees("(") && (namedType(cursor.peek(1).text) || TAGS.includes(cursor.peek(1).text))) {
    cursor.next();
    const type = parseType(cursor);
    cursor.expect(")");
    return { kind: "cast", type, operand: operand(), ...cursor.since(first) };
  }
  return parsePostfix(cursor);
}

const stepOf = (operator: string): bigint => operator === "++" ? 1n : -1n;

export function assignable(target: Expression): Variable | MapAccess {
  if (target.kind === "variable" || target.kind === "map") return target;
  const hint = target.kind === "name" ? `write $${target.name} or @${target.name}` : "build a new value instead";
  return refuse(target, "only a $variable or a @map can be changed", hint);
}

export function parseType(cursor: Cursor): Type {
  const tagged = TAGS.includes(cursor.peek().text) && cursor.next();
  const { kind, text } = cursor.peek();
  let type: Type | undefined = tagged && kind === "word" ? { kind: "struct", name: text } : namedType(text);
  if (!type) return cursor.unexpected("a type", "types are int8 to int64, uint8 to uint64, bool and string");
  cursor.next();
  while (cursor.accept("*")) {
    cursor.deepen();
    type = pointer(type);
  }
  return type;
}

function parsePostfix(cursor: Cursor): Expression {
  for (let object = parsePrimary(cursor);; cursor.deepen()) {
    const operator = cursor.peek().text;
    if (cursor.accept(".") || cursor.accept("->")) {
      const name = cursor.peek();
      if (name.kind !== "word" && name.kind !== "number") cursor.unexpected("the name of a field");
      cursor.mentions.add(name.text);
      object = { kind: "member", object, name: cursor.next().text, nameSpan: name, ...cursor.since(object) };
    } else if (cursor.accept("[")) {
      const index = parseExpression(cursor);
      cursor.expect("]");
      object = { kind: "index", object, index, ...cursor.since(object) };
    } else if (cursor.accept("++") || cursor.accept("--")) {
      object = {
        kind: "step",
        target: assignable(object),
        by: stepOf(operator),
        prefix: false,
        ...cursor.since(object),
      };
    } else return object;
  }
}

function parseList(cursor: Cursor, closer: string): Expression[] {
  const items = [parseExpression(cursor)];
  while (cursor.accept(",")) items.push(parseExpression(cursor));
  cursor.expect(closer, cursor.sees("=") ? "compare with ==" : undefined);
  return items;
}

/** One value stands for itself; several are a tuple. */
export function together(items: Expression[]): Expression {
  return items.length === 1 ? items[0] : { kind: "tuple", items, start: items[0].start, end: items.at(-1)!.end };
}

/** A block's value is its last statement: an expression without a semicolon, or an `if` with one in each branch. */
function valueOfBlock(statements: Statement[], span: Span): Expression {
  const value = resultOf(statements.at(-1)), body = value ? statements.slice(0, -1) : statements;
  // A lone value stands for itself, so that a macro can give a format or another literal.
  return value && body.length === 0 ? value : { kind: "block", body, value, ...span };
}

function resultOf(last: Statement | undefined): Expression | undefined {
  if (last?.kind !== "if") return last?.kind === "expression" && last.isResult ? last.value : undefined;
  const { start, end, condition } = last, span = { start, end };
  const [then, otherwise] = [last.then, last.otherwise].map((branch) => valueOfBlock(branch, span));
  const hasValue = (branch: Expression): boolean => branch.kind !== "block" || branch.value !== undefined;
  return hasValue(then) && hasValue(otherwise) ? { kind: "ternary", condition, then, otherwise, ...span } : undefined;
}

function parsePrimary(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (cursor.sees("{")) return valueOfBlock(cursor.parseBlock(cursor), cursor.since(first));
  if (cursor.accept("(")) return together(parseList(cursor, ")"));
  if (["symbol", "end"].includes(cursor.peek().kind)) cursor.unexpected("a value");
  const token = cursor.next(), { text: name, start, end } = token;
  switch (token.kind) {
    case "number": {
      const value = integerValue(name) ?? refuse(token, `${name.slice(0, 40)} is not a 64-bit integer`);
      return { kind: "integer", value, start, end };
    }
    case "string":
      return { kind: "string", value: stringValue(token), start, end };
    case "parameter":
      if (name === "$#") return { kind: "integer", value: BigInt(cursor.parameters.positional.length), start, end };
      if (Number(name.slice(1)) === 0) refuse(token, "there is no parameter $0", "the first is $1");
      return { kind: "parameter", name, text: cursor.parameters.positional[Number(name.slice(1)) - 1], start, end };
    case "variable":
      return { kind: "variable", name, start, end };
    case "map": {
      const key = cursor.accept("[") ? together(parseList(cursor, "]")) : undefined;
      return { kind: "map", name, key, ...cursor.since(token) };
    }
    default: {
      const expansion = cursor.inMacro(token, () => parsePrimary(cursor));
      if (expansion) return expansion;
      if (/^arg\d$/.test(name)) cursor.mentions.add(name);
      if (!cursor.accept("(")) return { kind: "name", name, start, end };
      const args = cursor.accept(")") ? [] : parseList(cursor, ")");
      const call: Call = { kind: "call", name, args, ...cursor.since(token) };
      return name === "getopt" ? cursor.parameters.valueOf(call) : call;
    }
  }
}
