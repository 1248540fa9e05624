/**
 * A process makes the same call with the same result over and over. A program that only aggregates cannot tell those
 * calls apart, nor in which order they come. So it is run for the first, and once more for all the repeats together,
 * as a database groups rows before it counts them.
 */

import type { CallEvent, Event } from "../../kernel/mod.ts";
import { getOrInsert } from "../index/store.ts";
import type { Expression } from "./language/syntax.ts";
import { lastPartRead, type Program, type Session } from "./program.ts";

/** The builtins that differ from one repeat to the next, and the functions that act. */
// deno-fmt-ignore
const ORDERED = new Set([
  "seq", "line", "nsecs", "elapsed", "duration",
  "printf", "print", "join", "time", "delete", "has_key", "clear", "zero", "len", "exit", "override",
]);

const dependsOnOrder = (node: Expression): boolean =>
  node.kind === "map" || (node.kind === "name" || node.kind === "call") && ORDERED.has(node.name);

/** Whether, between BEGIN and END, it only adds a call's task, name and result to maps such as `count()` and `hist()`. */
export function onlyAggregates(program: Program): boolean {
  const clausesAllow = program.variants.every(({ points: [{ trigger: { on } }], types }) =>
    on === "begin" || on === "end" || (on === "enter" || on === "return") && ![...types.keys()].some(dependsOnOrder)
  );
  return clausesAllow && lastPartRead(program) === "columns" &&
    [...program.maps].every(([name, { kind }]) => kind !== "value" && !program.declaredMaps.get(name)?.evicts);
}

/** It is whole on one line, and changes no task. Its errno or its number is all there is to its result. */
const isPlain = (event: Event): event is CallEvent =>
  event.kind === "call" && event.effects.length === 0 && event.entered === undefined && !event.headless &&
  Number.isSafeInteger(event.ret);

interface Group {
  first: CallEvent;
  repeats: number;
}

export class Repeats {
  /** By pid, call and result, since the last event that was not plain. */
  readonly #index = new Map<number, Map<string, Map<unknown, Group>>>();
  readonly #groups: Group[] = [];

  constructor(private readonly session: Session) {}

  push(event: Event): void {
    const { tracer } = this.session;
    if (!isPlain(event)) return this.flush(), tracer.step(event);
    const results = getOrInsert(getOrInsert(this.#index, event.pid, newMap), event.call, newMap);
    const result = event.errno ?? event.ret, group = results.get(result);
    if (group) {
      group.repeats++;
      tracer.advance(event.time);
      tracer.advance(event.endTime);
    } else {
      results.set(result, this.#groups[this.#groups.length] = { first: event, repeats: 0 });
      tracer.step(event);
    }
  }

  flush(): void {
    if (this.#groups.length === 0) return;
    for (const { first, repeats } of this.#groups.splice(0)) if (repeats > 0) this.session.repeat(first, repeats);
    this.#index.clear();
  }
}

const newMap = () => new Map();
