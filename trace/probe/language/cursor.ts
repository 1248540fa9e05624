/** The parser's position among the tokens. */

import { refuse, type Span } from "../diagnostics.ts";
import { LIMITS } from "../limits.ts";
import type { Token } from "./lexer.ts";
import { expand, extractMacros, groupEnd, type Macro, splitArguments } from "./macros.ts";
import { Parameters } from "./options.ts";
import type { Statement } from "./syntax.ts";

export class Cursor {
  /** The fields and numbered arguments that the current clause mentions. */
  mentions = new Set<string>();
  /** The number of tokens read, those of macros at each call. */
  read = 0;
  readonly parameters: Parameters;
  private readonly macros: ReadonlyMap<string, Macro[]>;
  private tokens: Token[];
  private at = 0;
  private depth = 0;
  private expanded = 0;

  /** `parseBlock` is handed in, since blocks hold expressions and expressions hold blocks. */
  constructor(tokens: Token[], parameters: readonly string[], readonly parseBlock: (cursor: Cursor) => Statement[]) {
    ({ macros: this.macros, rest: this.tokens } = extractMacros(tokens));
    this.parameters = new Parameters(parameters, tokens);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.at + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind === "end") return token;
    this.at++;
    this.read++;
    return token;
  }

  sees(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text;
  }

  accept(text: string): boolean {
    return this.sees(text) && Boolean(this.next());
  }

  expect(text: string, hint?: string): Token {
    return this.sees(text) ? this.next() : this.unexpected(`"${text}"`, hint);
  }

  unexpected(wanted: string, hint?: string): never {
    const token = this.peek();
    const found = token.kind === "end" ? "the end of the program" : JSON.stringify(token.text.slice(0, 40));
    return refuse(token, `expected ${wanted}, found ${found}`, hint);
  }

  /** The last token read. */
  get last(): Token {
    return this.tokens[this.at - 1];
  }

  /** If `name`, just read, calls a macro: reads its arguments, and has `parse` read what the call stands for. */
  inMacro<Result>(name: Token, parse: () => Result): Result | undefined {
    const overloads = this.macros.get(name.text);
    if (!overloads) return undefined;
    const after = this.sees("(") ? groupEnd(this.tokens, this.at) : this.at, { tokens } = this;
    const args = splitArguments(tokens.slice(this.at, after));
    const macro = overloads.find(({ parameters }) => parameters.length === args.length);
    if (!macro) {
      const usage = `${name.text}(${overloads[0].parameters.map(({ text }) => text).join(", ")})`;
      refuse(name, `the macro ${name.text} is given the wrong number of arguments`, `write ${usage}`);
    }
    const body: Token[] = [];
    for (const token of expand(macro, name, args, this.expanded)) {
      if (++this.expanded > LIMITS.programSize) refuse(name, `macros expand to over ${LIMITS.programSize} tokens`);
      body.push(token);
    }
    [this.tokens, this.at] = [[...body, tokens.at(-1)!], 0];
    const result = this.nested(parse);
    [this.tokens, this.at] = [tokens, after];
    return result;
  }

  /** From the start of `first` to the end of the last token read. */
  since(first: Span): Span {
    return { start: first.start, end: this.last.end };
  }

  /** Counts one more level of the tree, so that no later pass can run out of stack. */
  deepen(): void {
    if (++this.depth <= LIMITS.nesting) return;
    refuse(this.peek(), `nested more than ${LIMITS.nesting} levels deep`, "keep parts of it in variables");
  }

  nested<Result>(parse: () => Result): Result {
    const depth = this.depth;
    this.deepen();
    const result = parse();
    this.depth = depth;
    return result;
  }
}
