/** The second pass: refuses, before any event is read, whatever could not run. */

import { didYouMean } from "../../text/suggest.ts";
import { refuse, SpanError } from "../diagnostics.ts";
import { LIMITS } from "../limits.ts";
import { resolvePattern } from "../points/catalog.ts";
import type { Point } from "../points/point.ts";
import { checkAggregate, functions } from "./check-call.ts";
import { assignMap, mapType, scalarType, typeOf, valueType } from "./check-expression.ts";
import { type Annotations, literalInteger, literalString, type ProgramFacts, type Round, type Scope } from "./scope.ts";
import type { Assignment, Block, Clause, Expression, Script, Statement, Variable } from "./syntax.ts";
import * as T from "./types.ts";

const DEFAULTS = {
  maxMapKeys: LIMITS.mapKeys,
  maxStringSize: LIMITS.stringSize,
  truncationMark: "..",
  printMapsOnExit: true,
};

export type Config = typeof DEFAULTS;

/** A clause, for those of its points on which it has the same types. */
export interface Variant extends Annotations {
  clause: Clause;
  points: Point[];
}

export interface MapDeclaration {
  maxKeys: number;
  /** When it is full, a new key takes the place of the least recently used. */
  evicts: boolean;
}

export interface Checked extends ProgramFacts {
  config: Config;
  declaredMaps: ReadonlyMap<string, MapDeclaration>;
  variants: Variant[];
}

/** How many times over a map's type may depend on that of a map further down. */
const GATHERING_ROUNDS = 8;

/** All but the first four tune the kernel's side, which is not there, and change nothing. */
const SETTINGS = `max_map_keys max_strlen str_trunc_trailer print_maps_on_exit cache_user_symbols cpp_demangle
  lazy_symbolication log_size max_bpf_progs max_cat_bytes max_probes max_type_res_iterations missing_probes
  on_stack_limit perf_rb_pages stack_mode symbol_source license show_debug_info unstable_macro unstable_map_decl`.split(
  /\s+/,
);

const MAX_KEYS = 10_000_000;
const MAP_KINDS = ["hash", "lruhash", "percpuhash", "percpulruhash"];

export function check(script: Script, live: boolean): Checked {
  const config = checkConfig(script);
  const groups = script.clauses.flatMap((clause) => pointGroups(clause).map((points) => ({ clause, points })));
  const facts: ProgramFacts = { maps: new Map(), reads: new Set() };
  const checkAll = (round: Round): Variant[] =>
    groups.map(({ clause, points }) => {
      const notes: Annotations = { types: new Map(), declarations: new Map() };
      const [point] = points;
      const outermost = { variables: new Map(), inLoop: false, inValue: false };
      const scope: Scope = { ...notes, ...outermost, facts, round, live, functions, blockType, point };
      if (clause.predicate) checkPredicate(scope, clause.predicate);
      checkBlock(scope, clause.body);
      return { ...notes, clause, points };
    });
  for (const round of ["gathering", "assuming"] as const) {
    for (let known = -1, turn = 0; known < facts.maps.size && turn < GATHERING_ROUNDS; turn++) {
      known = facts.maps.size;
      checkAll(round);
    }
  }
  const variants = checkAll("final");
  return { ...facts, config, variants, declaredMaps: checkMapDeclarations(script) };
}

function checkMapDeclarations(script: Script): Map<string, MapDeclaration> {
  const declared = new Map<string, MapDeclaration>();
  for (const { name, value, ...span } of script.maps) {
    if (declared.has(name)) refuse(span, `${name} is already declared`);
    if (value.kind !== "call" || !MAP_KINDS.includes(value.name) || value.args.length !== 1) {
      refuse(value, "this is no kind of map", `write one of ${MAP_KINDS.map((kind) => `${kind}(KEYS)`).join(", ")}`);
    }
    const maxKeys = literalInteger(value.args[0], "the number of keys", 1, MAX_KEYS);
    declared.set(name, { maxKeys, evicts: value.name.includes("lru") });
  }
  return declared;
}

function checkConfig(script: Script): Config {
  const config = { ...DEFAULTS };
  for (const setting of script.config) {
    const name = setting.name.toLowerCase().replace(/^bpftrace_/, ""), { value } = setting;
    if (!SETTINGS.includes(name)) refuse(setting, `unknown setting ${setting.name}`, didYouMean(name, SETTINGS));
    if (name === "max_map_keys") config.maxMapKeys = literalInteger(value, name, 1, MAX_KEYS);
    if (name === "max_strlen") config.maxStringSize = literalInteger(value, name, 1, LIMITS.largestString);
    if (name === "str_trunc_trailer") config.truncationMark = literalString(value, name);
    if (name === "print_maps_on_exit") {
      config.printMapsOnExit = value.kind === "name" ? value.name !== "false" : literalInteger(value, name, 0, 1) === 1;
    }
  }
  return config;
}

/** A wildcard may match hundreds of points. Those that look alike to the clause are checked and compiled as one. */
function pointGroups(clause: Clause): Point[][] {
  const groups = new Map<string, Point[]>();
  for (const point of new Set(clause.patterns.flatMap(resolvePattern))) {
    const mentioned = [...point.fields].filter(([name]) => clause.mentions.has(name));
    const look = JSON.stringify([
      point.trigger.on,
      point.fields.size > 0,
      mentioned.map(([name, { type }]) => [name, type]),
    ]);
    if (!groups.get(look)?.push(point)) groups.set(look, [point]);
  }
  return [...groups.values()];
}

/** Before the final round, an error only means that this part has to wait. */
function attempt(scope: Scope, step: () => unknown): void {
  try {
    step();
  } catch (error) {
    if (scope.round === "final" || !(error instanceof SpanError)) throw error;
  }
}

const checkCondition = (scope: Scope, node: Expression): void =>
  attempt(scope, () => scalarType(scope, node, "a condition"));

function checkPredicate(scope: Scope, node: Expression): void {
  attempt(scope, () => valueType(scope, node).kind === "string" || scalarType(scope, node, "a predicate"));
}

/** Gives the type of `result`, which sees the block's variables. */
function checkBlock(outer: Scope, statements: Statement[], inner: Partial<Scope> = {}, result?: Expression): T.Type {
  const scope = { ...outer, ...inner }, known = scope.variables.size;
  try {
    for (const statement of statements) attempt(scope, () => checkStatement(scope, statement));
    return result ? typeOf(scope, result) : T.VOID;
  } finally {
    if (scope.variables.size > known) {
      for (const name of [...scope.variables.keys()].slice(known)) scope.variables.delete(name);
    }
  }
}

const blockType = (scope: Scope, { body, value }: Block): T.Type =>
  checkBlock(scope, body, { inLoop: false, inValue: true }, value);

function checkLoop(scope: Scope, target: Variable, type: T.Type, body: Statement[]): void {
  declare(scope, target, type);
  checkBlock(scope, body, { inLoop: true });
  scope.variables.delete(target.name);
}

function checkStatement(scope: Scope, statement: Statement): unknown {
  switch (statement.kind) {
    case "expression":
      if (statement.value.kind === "block") return checkBlock(scope, statement.value.body, {}, statement.value.value);
      return typeOf(scope, statement.value).kind === "void" || valueType(scope, statement.value);
    case "assign":
      return checkAssignment(scope, statement);
    case "let": {
      const given = statement.value && valueType(scope, statement.value);
      declare(scope, statement.target, statement.type);
      return given && assignVariable(scope, statement.target, given);
    }
    case "if":
      checkCondition(scope, statement.condition);
      checkBlock(scope, statement.then);
      return checkBlock(scope, statement.otherwise);
    case "while":
      checkCondition(scope, statement.condition);
      return checkBlock(scope, statement.body, { inLoop: true });
    case "unroll":
      literalInteger(statement.count, "the count", 1, LIMITS.unroll);
      return checkBlock(scope, statement.body);
    case "for":
      return checkLoop(scope, statement.target, pairType(scope, statement.map), statement.body);
    case "range":
      for (const end of [statement.from, statement.to]) scalarType(scope, end, "the end of a range");
      return checkLoop(scope, statement.target, T.INT64, statement.body);
    case "jump":
      if (scope.inValue && (statement.to === "return" || !scope.inLoop)) {
        refuse(
          statement,
          `${statement.to} cannot leave a block whose value is used`,
          "choose the value with if and else",
        );
      }
      return scope.inLoop || statement.to === "return" ||
        refuse(statement, `${statement.to} is outside any loop`, "return leaves the probe");
  }
}

function pairType(scope: Scope, node: Expression): T.Type {
  if (node.kind !== "map" || node.key) {
    return refuse(node, "for goes over a whole map or a range", "write for ($entry : @map) or for ($i : 0..10)");
  }
  const map = mapType(scope, node);
  if (!map?.key) return refuse(node, `${node.name} has no keys to go over`);
  if (!T.holdsOneValue(map)) refuse(node, `for cannot go over ${map.kind}()`, "print() shows it");
  return { kind: "tuple", items: [map.key, map.value] };
}

function declare(scope: Scope, node: Variable, type?: T.Type): void {
  if (scope.variables.has(node.name)) refuse(node, `${node.name} is already declared`, "choose another name");
  if (type?.kind === "void" || type?.kind === "struct") refuse(node, `a variable cannot hold ${T.describe(type)}`);
  scope.variables.set(node.name, { type });
  scope.declarations.set(node, scope.variables.get(node.name)!);
}

function assignVariable(scope: Scope, node: Variable, type: T.Type): void {
  if (!scope.variables.has(node.name)) declare(scope, node);
  const declaration = scope.variables.get(node.name)!;
  scope.declarations.set(node, declaration);
  declaration.type ??= type;
  if (T.compatible(declaration.type, type)) return;
  const clash = `${node.name} holds ${T.describe(declaration.type)} and cannot be given ${T.describe(type)}`;
  refuse(node, clash, "a variable keeps the type of its first value");
}

function checkAssignment(scope: Scope, { target, value }: Assignment): void {
  if (target.kind === "variable") return assignVariable(scope, target, valueType(scope, value));
  if (value.kind === "call" && T.isAggregate(value.name)) {
    return assignMap(scope, target, checkAggregate(scope, value, value.name));
  }
  const type = valueType(scope, value);
  assignMap(scope, target, { kind: "value", value: type.kind === "integer" ? T.widened(type) : type, shape: [] });
}
