/** The tree that the parser builds. */

import type { Span } from "../diagnostics.ts";
import type { Type } from "./types.ts";

export type Node<Kind, Parts> = Span & { kind: Kind } & Parts;

export type Variable = Node<"variable", { name: string }>;
/** Several keys are one tuple. */
export type MapAccess = Node<"map", { name: string; key?: Expression }>;
export type Call = Node<"call", { name: string; args: Expression[] }>;
export type Binary = Node<"binary", { operator: string; left: Expression; right: Expression }>;
export type Member = Node<"member", { object: Expression; name: string; nameSpan: Span }>;

/** A block that is used as a value, as the body of a macro is. */
export type Block = Node<"block", { body: Statement[]; value?: Expression }>;

export type Expression =
  | Node<"integer", { value: bigint }>
  | Node<"string", { value: string }>
  /** A positional parameter, with the text given for it. */
  | Node<"parameter", { name: string; text?: string }>
  /** A builtin or a constant. */
  | Node<"name", { name: string }>
  | Variable
  | MapAccess
  | Call
  | Binary
  | Member
  | Block
  | Node<"unary", { operator: string; operand: Expression }>
  | Node<"step", { target: Variable | MapAccess; by: bigint; prefix: boolean }>
  | Node<"ternary", { condition: Expression; then: Expression; otherwise: Expression }>
  | Node<"cast", { type: Type; operand: Expression }>
  | Node<"index", { object: Expression; index: Expression }>
  | Node<"tuple", { items: Expression[] }>;

export type Assignment = Node<"assign", { target: Variable | MapAccess; value: Expression }>;

/** `size` is the number of its tokens. */
export interface Loop extends Span {
  body: Statement[];
  size: number;
}

export type Statement =
  /** Without a semicolon at the end of a block, it `isResult`. */
  | Node<"expression", { value: Expression; isResult: boolean }>
  | Assignment
  | Node<"let", { target: Variable; type?: Type; value?: Expression }>
  | Node<"if", { condition: Expression; then: Statement[]; otherwise: Statement[] }>
  | Node<"while", Loop & { condition: Expression }>
  | Node<"unroll", Loop & { count: Expression }>
  | Node<"for", Loop & { target: Variable; map: Expression }>
  | Node<"range", Loop & { target: Variable; from: Expression; to: Expression }>
  | Node<"jump", { to: "break" | "continue" | "return" }>;

export interface Pattern extends Span {
  text: string;
}

/** `patterns /predicate/ { body }` */
export interface Clause {
  patterns: Pattern[];
  predicate?: Expression;
  body: Statement[];
  /** The names of fields, and of `arg0` and its kin, that occur in it. */
  mentions: ReadonlySet<string>;
}

export interface Script {
  config: (Span & { name: string; value: Expression })[];
  /** `let @name = lruhash(16);` */
  maps: (Span & { name: string; value: Expression })[];
  clauses: Clause[];
}
