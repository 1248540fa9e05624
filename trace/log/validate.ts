/** Tells a sound event from a damaged one. Each check returns what is wrong, or nothing. */

import { ROLES } from "./outsiders.ts";
import {
  applyReversibly,
  type Effect,
  type Event,
  isEffectType,
  type Seq,
  slotOf,
  type State,
  VERDICTS,
} from "../../kernel/mod.ts";
import { parseJson } from "./format.ts";

type Fields = Record<string, unknown>;
type Test = (value: unknown) => boolean;

const MAX_NESTING = 32;
/** More objects and lists than fit in the longest line of real effects. */
const MAX_CONTAINERS = 2_000_000;
/** A shorter line cannot nest deeply enough to overflow a stack. */
const SHALLOW_LINE = 2000;
const QUOTE = 34, OPEN_BRACKET = 91, BACKSLASH = 92, CLOSE_BRACKET = 93, OPEN_BRACE = 123, CLOSE_BRACE = 125;

export const isObject = (value: unknown): value is Fields => typeof value === "object" && value !== null;
const isText: Test = (value) => typeof value === "string";
const isNumber: Test = (value) => typeof value === "number";
const optional = (test: Test): Test => (value) => value === undefined || test(value);
const listOf = (test: Test): Test => (value) => Array.isArray(value) && value.every(test);
const isTexts = listOf(isText);
const isFact: Test = (value) =>
  isObject(value) && isText(value.of) && isText(value.name) && optional(isText)(value.value);
const isReason: Test = (value) =>
  isObject(value) && isText(value.rule) && optional(isText)(value.path) && listOf(isFact)(value.facts) &&
  optional(listOf(isReason))(value.candidates);

const isLoss: Test = (value) => isObject(value) && (value.kind !== "filtered" || isTexts(value.hides));
const isEffect: Test = (value) => isObject(value) && isText(value.type) && isNumber(value.id) && !isObject(value.key);

const fields = (tests: Record<string, Test>): [string, Test][] =>
  Object.entries({ line: optional(isNumber), time: optional(isNumber), effects: listOf(isEffect), ...tests });

const FIELDS: ReadonlyMap<unknown, [string, Test][]> = new Map([
  [
    "call",
    fields({
      pid: isNumber,
      call: isText,
      args: isTexts,
      ret: (value) => value === null || isNumber(value),
      errno: optional(isText),
      verdict: optional((value) => VERDICTS.some((verdict) => verdict === value)),
      why: optional(isReason),
      output: optional((value) => isObject(value) && optional(Array.isArray)(value.numbers)),
    }),
  ],
  ["enter", fields({ pid: isNumber, name: isText, args: isTexts })],
  ["signal", fields({ pid: isNumber, signal: isText })],
  ["exit", fields({ pid: isNumber })],
  [
    "setup",
    fields({
      text: isText,
      observed: optional(listOf((seen) => isObject(seen) && isText(seen.path))),
      outsiders: optional(
        listOf((one) =>
          isObject(one) && isNumber(one.pid) && isTexts(one.argv) && isText(one.object) &&
          ROLES.includes(one.role as never)
        ),
      ),
    }),
  ],
  ["notes", fields({ skippedLines: isNumber, warnings: isTexts, losses: optional(listOf(isLoss)) })],
]);

/** Names a kind of event or a type of effect that a later sysreel must have added. */
export function unknownIn({ kind, effects }: Fields): string | undefined {
  const quoted = (name: unknown) => JSON.stringify(name).slice(0, 60);
  if (!Array.isArray(effects)) return undefined;
  if (isText(kind) && !FIELDS.has(kind)) return `the kind of event ${quoted(kind)} is unknown`;
  const unknown = effects.find((effect) => isText(effect?.type) && !isEffectType(effect.type));
  return unknown && `the effect ${quoted(unknown.type)} is unknown`;
}

export function flawInShape(line: Fields, seq: Seq): string | undefined {
  const tests = FIELDS.get(line.kind);
  if (!tests) return "it is not an event";
  if (line.seq !== seq) {
    return `event ${seq} should come here, not ${isNumber(line.seq) ? line.seq : "one without a seq"}`;
  }
  for (const [name, test] of tests) if (!test(line[name])) return `its "${name}" is missing or malformed`;
}

/** Asked before a line is parsed, which would take many times its size in memory. */
export function flawInText(line: string): string | undefined {
  if (line.length <= SHALLOW_LINE) return undefined;
  if (!/^\s{0,80}\{/.test(line)) return "it is not an event";
  for (let at = 0, depth = 0, containers = 0, inString = false; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code === BACKSLASH) at++;
    else if (code === QUOTE) inString = !inString;
    else if (inString) continue;
    else if (code === CLOSE_BRACKET || code === CLOSE_BRACE) depth--;
    else if (code === OPEN_BRACKET || code === OPEN_BRACE) {
      if (++depth > MAX_NESTING) return "it nests too deeply";
      if (++containers > MAX_CONTAINERS) return "it holds too many values";
    }
  }
}

/** Whether a last line lacks only its newline. */
export const isWholeLine = (line: string): boolean => !flawInText(line) && parseJson(line) !== undefined;

/**
 * Folds an event into the state, checking that each effect replaces just what it says it does. Only facts are
 * compared. Stamps and counts are worked out afresh, so a later sysreel is free to keep others.
 */
export function flawInEffects(state: State, event: Event): string | undefined {
  const misfit = event.effects.find((effect) => !fits(state, effect, event.seq));
  return misfit && `its effect ${misfit.type} does not fit the state that the earlier events left`;
}

function fits(state: State, effect: Effect, seq: Seq): boolean {
  const { from } = effect, { factsOf } = slotOf(effect);
  try {
    applyReversibly(state, effect, seq);
  } catch {
    return false;
  }
  return matches(factsOf && isObject(from) ? factsOf(from) : from, effect.from);
}

function matches(logged: unknown, found: unknown): boolean {
  if (logged === found) return true;
  if (!isObject(logged) || !isObject(found)) return false;
  if (Array.isArray(logged)) {
    return Array.isArray(found) && logged.length === found.length &&
      logged.every((item, at) => matches(item, found[at]));
  }
  for (const key in logged) if (!matches(logged[key], found[key])) return false;
  for (const key in found) if (found[key] !== undefined && logged[key] === undefined) return false;
  return true;
}
