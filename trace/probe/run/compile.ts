/** The third pass: each checked clause becomes one closure, once. */

import type { Variant } from "../language/check.ts";
import { literalInteger } from "../language/scope.ts";
import type { Assignment, Call, Expression, Loop, Statement, Variable } from "../language/syntax.ts";
import { LIMITS } from "../limits.ts";
import type { Hit } from "../points/point.ts";
import { compileCall } from "./compile-call.ts";
import { cellOf, compile, compileCondition, compileKey, compileNumber } from "./compile-expression.ts";
import type { Compiled, Runtime, Unit } from "./runtime.ts";
import { converter, zeroOf } from "./values.ts";

/** Without a value, the next statement runs. */
type Flow = "break" | "continue" | "return" | void;

export function compileClause(runtime: Runtime, { clause, types, declarations }: Variant): (hit: Hit) => void {
  const unit: Unit = { runtime, types, declarations, cells: new Map(), compileCall, compileBlock };
  const predicate = clause.predicate && compileCondition(unit, clause.predicate),
    body = compileBlock(unit, clause.body);
  const [span] = clause.patterns;
  return (hit) => {
    runtime.reset(hit, span);
    if (!predicate || predicate(hit)) body(hit);
  };
}

function compileBlock(unit: Unit, statements: Statement[]): Compiled<Flow> {
  const steps = statements.map((statement) => compileStatement(unit, statement));
  if (steps.length === 1) return steps[0];
  return (hit) => {
    for (let index = 0; index < steps.length; index++) {
      const flow = steps[index](hit);
      if (flow) return flow;
    }
  };
}

function compileStatement(unit: Unit, statement: Statement): Compiled<Flow> {
  const { runtime } = unit;
  switch (statement.kind) {
    case "expression": {
      const { value } = statement;
      if (value.kind === "block") {
        return compileBlock(unit, value.value ? [...value.body, { ...statement, value: value.value }] : value.body);
      }
      const evaluate = compile(unit, value);
      return (hit) => (evaluate(hit), runtime.exiting ? "return" : undefined);
    }
    case "assign":
      return compileAssignment(unit, statement);
    case "let":
      return compileStore(unit, statement.target, statement.value);
    case "if": {
      const condition = compileCondition(unit, statement.condition);
      const then = compileBlock(unit, statement.then), otherwise = compileBlock(unit, statement.otherwise);
      return (hit) => {
        // Where the trace cannot tell, neither branch is taken.
        const holds = condition(hit);
        if (holds !== undefined) return holds ? then(hit) : otherwise(hit);
      };
    }
    case "while": {
      const condition = compileCondition(unit, statement.condition), body = compileBlock(unit, statement.body);
      return (hit) => loop(runtime, hit, statement, condition, body);
    }
    case "unroll": {
      const count = literalInteger(statement.count, "", 1, LIMITS.unroll), body = compileBlock(unit, statement.body);
      return (hit) => {
        let flow: Flow = undefined;
        for (let turn = 0; turn < count && !flow; turn++) flow = (runtime.turn(hit, statement), body(hit));
        return flow;
      };
    }
    case "for": {
      const map = runtime.maps.get((statement.map as Expression & { kind: "map" }).name)!;
      const cell = cellOf(unit, statement.target), body = compileBlock(unit, statement.body);
      return (hit) => {
        runtime.spend(hit, map.size / 100, statement);
        const pairs = map.pairs().values();
        return loop(runtime, hit, statement, () => (cell.value = pairs.next().value) !== undefined, body);
      };
    }
    case "range": {
      const from = compileNumber(unit, statement.from), to = compileNumber(unit, statement.to);
      const cell = cellOf(unit, statement.target), body = compileBlock(unit, statement.body);
      return (hit) => {
        const start = from(hit), end = to(hit);
        if (start === undefined || end === undefined) return;
        let next = start;
        return loop(runtime, hit, statement, () => (cell.value = next++) < end, body);
      };
    }
    case "jump":
      return () => statement.to;
  }
}

function loop(
  runtime: Runtime,
  hit: Hit,
  statement: Loop,
  goesOn: Compiled<boolean | undefined>,
  body: Compiled<Flow>,
): Flow {
  while (goesOn(hit)) {
    runtime.turn(hit, statement);
    const flow = body(hit);
    if (flow === "return") return flow;
    if (flow === "break") return;
  }
}

function compileStore(unit: Unit, target: Variable, value: Expression | undefined): Compiled<void> {
  const cell = cellOf(unit, target), { type } = unit.declarations.get(target)!;
  if (!type) return () => {};
  const convert = converter(type), evaluate = value ? compile(unit, value) : () => zeroOf(type);
  return (hit) => void (cell.value = convert(evaluate(hit)));
}

function compileAssignment(unit: Unit, { target, value }: Assignment): Compiled<void> {
  if (target.kind === "variable") return compileStore(unit, target, value);
  const { runtime } = unit, map = runtime.maps.get(target.name)!, key = compileKey(unit, target, target.key);
  if (map.type.kind === "count") return (hit) => map.count(key(hit), runtime.weight);
  if (map.type.kind === "value") {
    const evaluate = compile(unit, value);
    return (hit) => {
      const stored = evaluate(hit);
      map.set(key(hit), stored);
    };
  }
  const evaluate = compileNumber(unit, (value as Call).args[0]);
  return (hit) => {
    const sample = evaluate(hit);
    if (sample !== undefined) map.sample(key(hit), sample, runtime.weight);
  };
}
