/** Attach points, and what a probe sees when one fires. */

import type { CallEvent, Credentials, Effect, Seq, State, Time } from "../../../kernel/mod.ts";
import type { Arg } from "../../calls/arg.ts";
import type { Type } from "../language/types.ts";

/** `undefined` is a value that the trace does not hold. It spreads through whatever is computed from it. */
export type Value = bigint | string | Pointer | Value[] | undefined;

/** A pointer for which strace printed what lies behind it, and not its address. It may travel in an integer. */
export interface Pointer {
  shown: Arg;
  /** Elements skipped by adding to it. */
  skip: number;
  /** Points to where a call puts its answer, which at this firing is not there yet. */
  emptyAt?: Hit;
  /** Set on `curtask` and its parents. */
  task?: Task;
}

export const isPointer = (value: Value): value is Pointer => typeof value === "object" && !Array.isArray(value);

/** The little of a task that nearly every program reads, followed without folding the whole state. */
export interface Task {
  tid: number;
  tgid: number;
  parent?: number;
  comm?: string;
  argv?: readonly string[];
  credentials?: Credentials;
  exited: boolean;
}

export interface World {
  /** Kept up only if a probe reads the model. */
  readonly state: State;
  readonly tasks: ReadonlyMap<number, Task>;
  /** The first and the latest time on the trace's clock. */
  readonly start?: Time;
  readonly now?: Time;
  /** Warns, once, that the trace lacks something, and says how to get it. */
  missing(what: string, remedy: string): undefined;
}

/** What an effect was about, in the terms that people use. */
export interface Subject {
  path?: string;
  module?: string;
}

/** A signal that is sent, or that arrives. */
export interface Signal {
  number?: number;
  /** `SI_USER`, `CLD_EXITED`, ... */
  code?: string;
  target?: Task;
  toThread?: boolean;
}

/** One firing. */
export interface Hit {
  readonly world: World;
  point: Point;
  seq?: Seq;
  line?: number;
  time?: Time;
  task?: Task;
  call?: { name: string; args: readonly string[] };
  outcome?: Pick<CallEvent, "ret" | "errno" | "result" | "why" | "verdict" | "time" | "endTime">;
  child?: Task;
  signal?: Signal;
  effect?: Effect;
  subject?: Subject;
  /** Set before a call of a running kernel: makes it fail. */
  inject?(errno: string): void;
}

export interface Field {
  /** As in C, for listings: `const char * filename`. */
  declaration: string;
  type: Type;
  /** The last of the printed arguments that it needs. */
  position?: number;
  read(hit: Hit): Value;
}

export function field(cType: string, name: string, type: Type, read: Field["read"]): [string, Field] {
  return [name, { declaration: `${cType} ${name}`, type, read }];
}

export type Trigger =
  /** Without `calls`, every call. */
  | { on: "enter" | "return"; calls?: readonly string[] }
  | { on: "effect"; type: string; learned: boolean }
  | { on: "interval"; period: Time }
  | { on: "begin" | "end" | "fork" | "exec" | "exit" | "generate" | "deliver" };

export interface Point {
  name: string;
  trigger: Trigger;
  fields: ReadonlyMap<string, Field>;
  /** Where `arg0` and its kin differ from the arguments of the call. */
  argument?(hit: Hit, index: number): Value;
}

/** `BigInt()` calls into the engine's runtime, and most results, descriptors and pids are small. */
const SMALL: bigint[] = new Array(1 << 16);
export const bigintOf = (value: number): bigint =>
  (value & 0xffff) === value ? SMALL[value] ??= BigInt(value) : BigInt(value);

export const toValue = (value: number | bigint | string | boolean | undefined): Value =>
  value === undefined || typeof value === "string" ? value : BigInt(value);
