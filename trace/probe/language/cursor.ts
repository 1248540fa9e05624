/** The parser's position among the tokens. */

import { refuse, type Span } from "../diagnostics.ts";
import { LIMITS } from "../limits.ts";
import type { Token } from "./lexer.ts";

export class Cursor {
  /** The fields and numbered arguments that the current clause mentions. */
  mentions = new Set<string>();
  /** The number of tokens read. */
  at = 0;
  private depth = 0;

  constructor(private readonly tokens: Token[], readonly parameters: readonly string[]) {}

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.at + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.at++;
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

  /** From the start of `first` to the end of the last token read. */
  since(first: Span): Span {
    return { start: first.start, end: this.tokens[this.at - 1].end };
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
