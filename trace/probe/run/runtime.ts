/** What the closures of one running program share. */

import { refuse, type Span } from "../diagnostics.ts";
import type { Checked, Config } from "../language/check.ts";
import type { Annotations, Declaration } from "../language/scope.ts";
import type { Call, Loop, Statement } from "../language/syntax.ts";
import { LIMITS } from "../limits.ts";
import type { Output, Sink } from "../output/output.ts";
import type { Hit, Value } from "../points/point.ts";
import { ProbeMap, type Room } from "./maps.ts";

export class Runtime {
  readonly config: Config;
  /** In the order of printing. */
  readonly maps = new Map<string, ProbeMap>();
  readonly escape: (text: string) => string;
  /** The current firing. */
  hit!: Hit;
  turnsLeft = 0;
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
    const room: Room = { config, space: LIMITS.mapSpace, warn };
    for (const name of [...maps.keys()].sort()) {
      this.maps.set(name, new ProbeMap(name, maps.get(name)!, room, declaredMaps.get(name)));
    }
  }

  print(output: Output): void {
    output.seq = this.hit.seq;
    this.sink.print(output);
  }

  turn(loop: Loop): void {
    this.spend(Math.ceil(loop.size / LIMITS.tokensInTurn), loop);
  }

  /** Counts turns of a loop, or of the one hidden in going over a map. */
  spend(turns: number, loop: Span): void {
    const { deadline } = this.sink;
    if (deadline && (++this.spendCount % 256 === 0 || turns > 10) && performance.now() > deadline) {
      refuse(loop, "stopped: the program has run out of time", "`sysreel probe` runs it without that limit");
    }
    if ((this.turnsLeft -= turns) >= 0) return;
    const where = this.hit.seq === undefined ? this.hit.point.name : `event ${this.hit.seq}`;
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

export type Compiled<Result = Value> = () => Result;
