/** The first pass: text to tree. */

import { refuse } from "../diagnostics.ts";
import { Cursor } from "./cursor.ts";
import { tokenize } from "./lexer.ts";
import { assignable, parseExpression, parseType, parseUnary, TAGS } from "./parse-expression.ts";
import type { Clause, Expression, Loop, Pattern, Script, Statement, Variable } from "./syntax.ts";

const SHAPE = 'a program looks like: tracepoint:syscalls:sys_enter_openat /pid > 1/ { printf("%s\\n", comm); }';

export function parse(text: string, parameters: readonly string[]): Script {
  const cursor = new Cursor(tokenize(text), parameters, parseBlock);
  const script: Script = { config: cursor.accept("config") ? parseConfig(cursor) : [], maps: [], clauses: [] };
  while (script.clauses.length === 0 || cursor.peek().kind !== "end") {
    if (cursor.accept("let")) script.maps.push(parseMapDeclaration(cursor));
    else script.clauses.push(parseClause(cursor));
  }
  cursor.parameters.refuseUnknown();
  return script;
}

function parseMapDeclaration(cursor: Cursor): Script["maps"][0] {
  const hint = "a map is declared as: let @name = hash(100);";
  const name = cursor.peek().kind === "map" ? cursor.next() : cursor.unexpected("a @map", hint);
  cursor.expect("=", hint);
  const value = parseExpression(cursor);
  cursor.expect(";", hint);
  return { name: name.text, value, ...cursor.since(name) };
}

function parseConfig(cursor: Cursor): Script["config"] {
  const config: Script["config"] = [];
  cursor.expect("=");
  cursor.expect("{");
  while (!cursor.accept("}")) {
    const name = cursor.peek().kind === "word" ? cursor.next() : cursor.unexpected("the name of a setting");
    cursor.expect("=");
    config.push({ name: name.text, value: parseExpression(cursor), ...cursor.since(name) });
    if (!cursor.sees("}")) cursor.expect(";");
  }
  return config;
}

function parseClause(cursor: Cursor): Clause {
  if (TAGS.includes(cursor.peek().text)) {
    refuse(cursor.peek(), "a trace holds no memory to lay a type over", "`probe -lv PATTERN` shows what can be read");
  }
  const mentions = cursor.mentions = new Set<string>();
  const patterns = [parsePattern(cursor)];
  while (cursor.accept(",")) patterns.push(parsePattern(cursor));
  const predicate = cursor.accept("/") ? parseExpression(cursor) : undefined;
  if (predicate) cursor.expect("/", cursor.sees("=") ? "compare with ==" : "a predicate stands between two slashes");
  return { patterns, predicate, body: parseBlock(cursor, SHAPE), mentions };
}

/** An attach point is a run of tokens with no space between them. */
function parsePattern(cursor: Cursor): Pattern {
  const first = cursor.peek();
  if (first.kind !== "word" && first.text !== "*") cursor.unexpected("a probe", SHAPE);
  let text = "";
  for (let end = first.start; cursor.peek().start === end && cursor.peek().kind !== "end";) {
    const inPath = text.endsWith(":") || /\/[^:]*$/.test(text.slice(-200));
    if (cursor.sees("{") || cursor.sees(",") || (cursor.sees("/") && !inPath)) break;
    const token = cursor.next();
    if (token.kind === "parameter") text += cursor.parameters.positional[Number(token.text.slice(1)) - 1] ?? "";
    else text += token.kind === "string" ? token.text.slice(1, -1) : token.text;
    end = token.end;
  }
  return { text, ...cursor.since(first) };
}

function parseBlock(cursor: Cursor, hint = "braces are needed even around one statement"): Statement[] {
  cursor.expect("{", hint);
  const statements: Statement[] = [];
  while (!cursor.accept("}")) {
    if (cursor.peek().kind === "end") cursor.unexpected('"}"', "a block is still open");
    if (!cursor.accept(";")) statements.push(cursor.nested(() => parseCompound(cursor) ?? parseTerminated(cursor)));
  }
  return statements;
}

/** The parentheses around a condition may be left out. */
function parseCondition(cursor: Cursor): Expression {
  const condition = parseExpression(cursor);
  return cursor.sees("=") ? cursor.unexpected('"{"', "compare with ==") : condition;
}

function parseVariable(cursor: Cursor, hint: string): Variable {
  const { text, start, end } = cursor.peek().kind === "variable"
    ? cursor.next()
    : cursor.unexpected("a $variable", hint);
  return { kind: "variable", name: text, start, end };
}

function parseCompound(cursor: Cursor): Statement | undefined {
  const { start, end } = cursor.peek(), first = cursor.read;
  const loop = (): Loop => ({ body: parseBlock(cursor), size: cursor.read - first, start, end });
  if (cursor.accept("if")) {
    const condition = parseCondition(cursor), then = parseBlock(cursor);
    let otherwise: Statement[] = [];
    if (cursor.accept("else")) {
      otherwise = cursor.sees("if") ? [cursor.nested(() => parseCompound(cursor)!)] : parseBlock(cursor);
    }
    return { kind: "if", condition, then, otherwise, start, end };
  }
  if (cursor.accept("while")) {
    return { kind: "while", condition: parseCondition(cursor), ...loop() };
  }
  if (cursor.accept("unroll")) {
    return { kind: "unroll", count: parseExpression(cursor), ...loop() };
  }
  if (!cursor.accept("for")) return undefined;
  const hint = "write for ($entry : @map) { ... } or for ($i : 0..10) { ... }";
  const isParenthesized = cursor.accept("("), target = parseVariable(cursor, hint);
  cursor.expect(":", hint);
  const from = cursor.nested(() => parseUnary(cursor));
  const to = cursor.accept("..") ? cursor.nested(() => parseUnary(cursor)) : undefined;
  if (isParenthesized) cursor.expect(")", to ? "put a computed end of a range in parentheses" : hint);
  return to ? { kind: "range", target, from, to, ...loop() } : { kind: "for", target, map: from, ...loop() };
}

function parseTerminated(cursor: Cursor): Statement {
  const statement = parseSimple(cursor);
  const needsSemicolon = cursor.peek().kind !== "end" && !cursor.sees("}") && cursor.last.text !== "}";
  if (needsSemicolon) cursor.expect(";", "statements are separated by semicolons");
  return statement;
}

function parseSimple(cursor: Cursor): Statement {
  const first = cursor.peek();
  for (const to of ["break", "continue", "return"] as const) {
    if (cursor.accept(to)) return { kind: "jump", to, ...cursor.since(first) };
  }
  if (cursor.accept("let")) {
    const target = parseVariable(cursor, "a map is declared outside the probes, if at all");
    const type = cursor.accept(":") ? parseType(cursor) : undefined;
    const value = cursor.accept("=") ? parseExpression(cursor) : undefined;
    return { kind: "let", target, type, value, ...cursor.since(first) };
  }
  // `_ = value` throws the value away.
  if (cursor.sees("=", 1) && cursor.accept("_")) cursor.next();
  const left = parseExpression(cursor);
  const operator = /^(<<|>>|[-+*/%&|^]|)=$/.exec(cursor.peek().text)?.[1];
  if (operator === undefined) {
    return { kind: "expression", value: left, isResult: cursor.sees("}"), ...cursor.since(first) };
  }
  const target = assignable(left);
  cursor.next();
  const right = parseExpression(cursor), span = cursor.since(first);
  return {
    kind: "assign",
    target,
    value: operator ? { kind: "binary", operator, left, right, ...span } : right,
    ...span,
  };
}
