/** bpftrace's `macro`. A call is read as a block that holds the macro's body, with its arguments put in. */

import { refuse } from "../diagnostics.ts";
import type { Token } from "./lexer.ts";

export interface Macro {
  name: Token;
  /** `$variable`, `@map`, or a plain name that stands for an expression. */
  parameters: Token[];
  /** With its braces. */
  body: Token[];
}

const SHAPE = "a macro looks like: macro twice(x) { x * 2 }";
const PARAMETER_KINDS: readonly Token["kind"][] = ["variable", "map", "word"];

const depthChange = ({ kind, text }: Token): number =>
  kind !== "symbol" ? 0 : "([{".includes(text) ? 1 : ")]}".includes(text) ? -1 : 0;

/** The index after the bracket that closes the one at `open`. */
export function groupEnd(tokens: readonly Token[], open: number): number {
  for (let at = open, depth = 0; at < tokens.length; at++) if ((depth += depthChange(tokens[at])) === 0) return at + 1;
  return refuse(tokens[open], `this ${tokens[open].text} is never closed`);
}

/** What stands between the commas of `(a, b)`. */
export function splitArguments(group: readonly Token[]): Token[][] {
  const items: Token[][] = group.length > 2 ? [[]] : [];
  let depth = 0;
  for (const token of group.slice(1, -1)) {
    depth += depthChange(token);
    if (depth === 0 && token.text === ",") items.push([]);
    else items.at(-1)!.push(token);
  }
  return items;
}

/** Takes the definitions out of a program, since a macro may be called above its own. */
export function extractMacros(tokens: readonly Token[]): { macros: Map<string, Macro[]>; rest: Token[] } {
  const macros = new Map<string, Macro[]>(), rest: Token[] = [];
  for (let at = 0, depth = 0; at < tokens.length;) {
    if (depth !== 0 || tokens[at].text !== "macro" || tokens[at + 1].kind !== "word") {
      depth += depthChange(tokens[at]);
      rest.push(tokens[at++]);
      continue;
    }
    const name = tokens[at + 1];
    if (tokens[at + 2].text !== "(") refuse(tokens[at + 2], 'expected "("', SHAPE);
    const bodyStart = groupEnd(tokens, at + 2);
    if (tokens[bodyStart].text !== "{") refuse(tokens[bodyStart], 'expected "{"', SHAPE);
    const parameters = splitArguments(tokens.slice(at + 2, bodyStart)).map(([first = name, more]) =>
      first !== name && !more && PARAMETER_KINDS.includes(first.kind)
        ? first
        : refuse(more ?? first, "a macro's parameter is a $variable, a @map or a name", SHAPE)
    );
    at = groupEnd(tokens, bodyStart);
    const overloads = macros.get(name.text) ?? [];
    if (overloads.some((other) => other.parameters.length === parameters.length)) {
      refuse(name, `there is already a macro ${name.text} with as many parameters`, "choose another name");
    }
    macros.set(name.text, [...overloads, { name, parameters, body: tokens.slice(bodyStart, at) }]);
  }
  return { macros, rest };
}

function bind(macro: Macro, parameter: Token, given: Token[], call: Token): Token[] {
  if (parameter.kind === "word" && given.length > 0) {
    const symbol = (text: string): Token => ({ ...given[0], kind: "symbol", text });
    return [symbol("("), ...given, symbol(")")];
  }
  if (given.length === 1 && given[0].kind === parameter.kind) return given;
  const wanted = { word: "a value", variable: "a $variable", map: "a whole @map" }[parameter.kind as string];
  return refuse(given[0] ?? call, `${macro.name.text}() takes ${wanted} for ${parameter.text}`);
}

/** The tokens that a call stands for. `serial` keeps the body's own variables apart from all others. */
export function* expand(macro: Macro, call: Token, args: Token[][], serial: number): Iterable<Token> {
  if (call.within?.includes(macro.name)) refuse(call, `the macro ${call.text} calls itself`, "use a loop");
  const within = [...call.within ?? [], macro.name];
  const bound = new Map(macro.parameters.map((name, at) => [name.text, bind(macro, name, args[at], call)]));
  for (const [at, token] of macro.body.entries()) {
    const isField = [".", "->"].includes(macro.body[at - 1]?.text), given = !isField && bound.get(token.text);
    if (given) yield* given;
    else if (token.kind === "variable") yield { ...token, text: `${token.text}#${serial}` };
    else if (token.kind !== "map") yield { ...token, within };
    else refuse(token, `${token.text} is not a parameter of the macro ${call.text}`, "pass the map in");
  }
}
