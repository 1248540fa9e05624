/** What the closures of one running program share. */

import { refuse, type Span } from "../diagnostics.ts";
import type { Checked, Config } from "../language/check.ts";
import type { Annotations, Declaration } from "../language/scope.ts";
import type { Call, Loop, Statement } from "../language/syntax.ts";
import { LIMITS } from "../limits.ts";
import type { Output, Sink } from "../output/output.ts";
import type { Hit, Value } from "../points/point.ts";
import { type MapBudget, ProbeMap } from "./maps.ts";

export class Runtime {
  readonly config: Config;
  /** In the order of printing. */
  readonly maps = new Map<string, ProbeMap>();
  readonly escape: (text: string) => string;
  private turnsLeft = 0;
  /** How many firings the current one stands for. */
  weight = 1;
  /** Set by `exit()`. */
  exiting = false;
  status = 0;
  private spendCount = 0;

  constructor(
    { config, maps, declaredMaps }: Checked,
    private readonly sink: Sink,
    readonly warn: (message: string) => void,
  ) {
    this.config = config;
    this.escape = sink.escape ?? ((text) => text);
    const budget: MapBudget = { config, space: LIMITS.mapSpace, warn };
    for (const name of [...maps.keys()].sort()) {
      this.maps.set(name, new ProbeMap(name, maps.get(name)!, budget, declaredMaps.get(name)));
    }
  }

  print(hit: Hit, output: Output): void {
    output.seq = hit.seq;
    this.sink.print(output);
  }

  /** Starts a firing. */
  reset(hit: Hit, clause: Span): void {
    this.turnsLeft = LIMITS.turns;
    if (this.sink.deadline) this.spend(hit, 0, clause);
  }

  turn(hit: Hit, loop: Loop): void {
    this.spend(hit, Math.ceil(loop.size / LIMITS.tokensInTurn), loop);
  }

  /** Counts turns of a loop, or of the one hidden in going over a map. */
  spend(hit: Hit, turns: number, loop: Span): void {
    const { deadline } = this.sink;
    if (deadline && (++this.spendCount % 256 === 0 || turns > 10) && performance.now() > deadline) {
      refuse(loop, "stopped: the program has run out of time", "`sysreel probe` runs it without that limit");
    }
    if ((this.turnsLeft -= turns) >= 0) return;
    const where = hit.seq === undefined ? hit.point.name : `event ${hit.seq}`;
    refuse(loop, `stopped at ${where}: loops may turn ${LIMITS.turns} times in one firing`, "see that the loop ends");
  }
}

export interface Cell {
  value: Value;
}

/** What compiling one clause needs. */
export interface Unit extends Annotations {
  runtime: Runtime;
  cells: Map<Declaration, Cell>;
  /** Handed in, since calls and blocks hold expressions, and expressions hold them. */
  compileCall(unit: Unit, call: Call): Compiled;
  compileBlock(unit: Unit, statements: Statement[]): Compiled<unknown>;
}

export type Compiled<Result = Value> = (hit: Hit) => Result;
