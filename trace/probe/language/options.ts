/** A program's named parameters: `getopt("depth", 3)` is given as `--depth=5`. */

import { refuse, type Span } from "../diagnostics.ts";
import type { Token } from "./lexer.ts";
import { literalString, parameterValue } from "./scope.ts";
import type { Call, Expression } from "./syntax.ts";
import { BOOLEAN } from "./types.ts";

const USAGE = 'write getopt("flag"), or getopt("name", DEFAULT) with a number, a string, true or false';
const TRUTH: ReadonlyMap<string, bigint> = new Map([["true", 1n], ["1", 1n], ["false", 0n], ["0", 0n]]);

export class Parameters {
  /** `$1`, `$2` and so on. */
  readonly positional: string[] = [];
  /** A flag has no value. */
  private readonly named = new Map<string, string | undefined>();
  private readonly asked = new Set<string>();
  private readonly firstGetopt?: Span;

  /** To a program without getopt, a word that starts with `--` is a positional parameter like any other. */
  constructor(given: readonly string[], tokens: readonly Token[]) {
    this.firstGetopt = tokens.find(({ text }) => text === "getopt");
    for (const word of given) {
      const option = this.firstGetopt && /^--([^=]+)(?:=(.*))?$/s.exec(word);
      if (option) this.named.set(option[1], option[2]);
      else this.positional.push(word);
    }
  }

  /** The literal that a call of getopt stands for. It has the type of the default. */
  valueOf(call: Call): Expression {
    const { start, end, args: [nameNode, fallback] } = call, span = { start, end };
    if (!nameNode || call.args.length > 3) refuse(call, "getopt() takes a name, a default and a description", USAGE);
    const name = literalString(nameNode, "the option's name"), isGiven = this.named.has(name);
    const text = this.named.get(name);
    const wrong = (wanted: string): never => refuse(call, `--${name} takes ${wanted}`, `write --${name}=VALUE`);
    this.asked.add(name);
    if (fallback?.kind === "string") {
      return { ...fallback, value: isGiven ? text ?? wrong("a string") : fallback.value, ...span };
    }
    if (fallback?.kind === "integer") {
      const value = isGiven ? parameterValue(text ?? "") ?? wrong("a number") : fallback.value;
      return { ...fallback, value, ...span };
    }
    const usual = TRUTH.get(!fallback ? "false" : fallback.kind === "name" ? fallback.name : "") ??
      refuse(fallback, "the default must be written out", USAGE);
    const value = isGiven ? TRUTH.get(text ?? "true") ?? wrong("true or false") : usual;
    return { kind: "cast", type: BOOLEAN, operand: { kind: "integer", value, ...span }, ...span };
  }

  /** Once the whole program has been read. */
  refuseUnknown(): void {
    const unknown = [...this.named.keys()].find((name) => !this.asked.has(name));
    if (unknown === undefined) return;
    const known = [...this.asked].map((name) => `--${name}`).join(", ");
    refuse(this.firstGetopt!, `the program has no option --${unknown}`, `it takes ${known || "none"}`);
  }
}
