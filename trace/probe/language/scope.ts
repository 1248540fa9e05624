/** What the checker knows while it reads a clause, and what it leaves for the compiler. */

import { refuse } from "../diagnostics.ts";
import { errnoNumber, SYMBOLS } from "../../../kernel/mod.ts";
import type { Part } from "../../index/packed-block.ts";
import type { Point } from "../points/point.ts";
import { integerValue } from "./lexer.ts";
import type { Block, Call, Expression, Variable } from "./syntax.ts";
import type { MapType, Type } from "./types.ts";

/** After a bare `let`, the first assignment gives the type. */
export interface Declaration {
  type?: Type;
}

export interface Annotations {
  types: Map<Expression, Type>;
  declarations: Map<Variable, Declaration>;
}

export interface ProgramFacts {
  maps: Map<string, MapType>;
  /** The parts of events that its builtins and functions read. */
  reads: Set<Part>;
}

/**
 * A map may be read above the line that gives it its type, so the checker goes over the program more than once.
 * While `gathering` it skips what it cannot type yet; while `assuming` it takes such maps for integers, which settles
 * `@n = @n + 1`; only in the `final` round does an error count.
 */
export type Round = "gathering" | "assuming" | "final";

export interface Scope extends Annotations {
  facts: ProgramFacts;
  round: Round;
  /** Whether the program runs on a live kernel. */
  live: boolean;
  point: Point;
  variables: Map<string, Declaration>;
  inLoop: boolean;
  /** Inside a block that is used as a value. */
  inValue: boolean;
  /** Handed in, since calls hold expressions and expressions hold calls. */
  functions: { names: readonly string[]; check(scope: Scope, call: Call): Type };
  blockType(scope: Scope, block: Block): Type;
}

export function parameterValue(text = "0"): bigint | undefined {
  const value = integerValue(text.replace(/^-/, ""));
  return value !== undefined && text.startsWith("-") ? -value : value;
}

export function namedConstant(name: string): bigint | undefined {
  const errno = errnoNumber(name);
  return errno === undefined ? SYMBOLS.get(name) : BigInt(errno);
}

/** The value of an integer that is written out, or given as a parameter. */
export function literalInteger(node: Expression, what: string, least: number, most: number): number {
  const given = node.kind === "parameter" ? parameterValue(node.text) : undefined;
  const value = node.kind === "integer" ? node.value : given;
  if (value === undefined) refuse(node, `${what} must be a number written out`, "a positional parameter works too");
  if (value < least || value > most) refuse(node, `${what} must be from ${least} to ${most}, not ${value}`);
  return Number(value);
}

export function literalString(node: Expression, what: string): string {
  if (node.kind === "string") return node.value;
  if (node.kind === "call" && node.name === "str" && node.args[0]?.kind === "parameter") return node.args[0].text ?? "";
  return refuse(node, `${what} must be a string written out`);
}
