/** What is wrong with a program, where, and what to do about it. */

import { InputError } from "../io/input-error.ts";

/** Offsets into the program's text. */
export interface Span {
  start: number;
  end: number;
}

export interface ProgramText {
  /** Its file, or what stands for one in messages. */
  name: string;
  text: string;
}

export interface Diagnostic {
  message: string;
  hint?: string;
  /** Both from 1. */
  line: number;
  column: number;
  length: number;
}

/** Thrown inside a pass, which knows offsets only. */
export class SpanError {
  constructor(readonly span: Span, readonly message: string, readonly hint?: string) {}
}

export function refuse(span: Span, message: string, hint?: string): never {
  throw new SpanError(span, message, hint);
}

/** A refused or stopped program. The message quotes the line, with a caret and the hint. */
export class ProbeError extends InputError {
  readonly diagnostic: Diagnostic;

  constructor({ name, text }: ProgramText, { span, message, hint }: SpanError) {
    const before = text.slice(0, span.start).split("\n");
    const line = before.length, column = before[line - 1].length + 1;
    const quoted = text.split("\n", line)[line - 1].trimEnd();
    const length = Math.max(1, Math.min(span.end - span.start, quoted.length - column + 1));
    super(message, name, line);
    this.diagnostic = { message, hint, line, column, length };
    this.message = `${name}:${line}:${column}: ${message}\n${excerpt(quoted, column - 1, length)}`;
    if (hint) this.message += `\nhint: ${hint}`;
  }
}

function excerpt(line: string, start: number, length: number): string {
  const from = start > 100 ? start - 60 : 0;
  const show = (text: string): string => text.replaceAll("\t", "    ").replace(/\p{Cc}/gu, "?");
  const indent = " ".repeat(show(line.slice(from, start)).length);
  return `  ${show(line.slice(from, from + 160))}\n  ${indent}^${"~".repeat(Math.min(length, 60) - 1)}`;
}

/** Runs a pass and turns its `SpanError` into an error for the user. */
export function reporting<Result>(program: ProgramText, pass: () => Result): Result {
  try {
    return pass();
  } catch (error) {
    throw error instanceof SpanError ? new ProbeError(program, error) : error;
  }
}
