/** A probe program: parsed, checked, and then run any number of times. The passes are listed here. */

import type { CallEvent, State } from "../../kernel/mod.ts";
import type { Part } from "../index/packed-block.ts";
import { type Attachment, Attachments } from "./attachments.ts";
import { ProbeError, type ProgramText, reporting, SpanError } from "./diagnostics.ts";
import { check, type Checked, type Variant } from "./language/check.ts";
import { parse } from "./language/parse.ts";
import type { Sink } from "./output/output.ts";
import type { Hit, Point } from "./points/point.ts";
import { compileClause } from "./run/compile.ts";
import { Runtime } from "./run/runtime.ts";
import { needsState, Tracer } from "./tracer.ts";

export interface Program extends Checked {
  source: ProgramText;
}

export interface ProgramOptions {
  /** `$1`, `$2` and so on. */
  parameters?: readonly string[];
  /** Allows `override()`. */
  live?: boolean;
}

/** Parses and checks. Throws a `ProbeError` for a program that cannot run. */
export function loadProgram(source: ProgramText, { parameters = [], live = false }: ProgramOptions = {}): Program {
  return reporting(source, () => ({ ...check(parse(source.text, parameters), live), source }));
}

/** How much of each event a run needs. The index reads no more than that. */
export function lastPartRead({ reads, variants }: Program): Part {
  const anyPoint = (test: (point: Point, variant: Variant) => boolean): boolean =>
    variants.some((variant) => variant.points.some((point) => test(point, variant)));
  if (reads.has("effects") || anyPoint(needsState)) {
    return "effects";
  }
  return reads.has("details") || anyPoint((point, variant) => argumentsRead(variant, point) > 0)
    ? "details"
    : "columns";
}

/** One run of a program. */
export interface Session {
  tracer: Tracer;
  /** Fires the probes of a call as if it were made this many times more. See repeats.ts. */
  repeat(call: CallEvent, times: number): void;
  /** Runs END and prints the maps. Gives the status that was passed to `exit()`. */
  finish(): number;
}

/** A damaged trace could otherwise bring a warning of its own with every line. */
const MAX_WARNINGS = 100;

function onceEach(warn: (message: string) => void): (message: string) => void {
  const given = new Set<string>();
  return (message) => {
    if (given.size < MAX_WARNINGS && !given.has(message)) warn((given.add(message), message));
  };
}

function argumentsRead({ clause: { mentions } }: Variant, { fields }: Point): number {
  const numbered = [0, 1, 2, 3, 4, 5].filter((index) => mentions.has(`arg${index}`));
  const named = [...fields].filter(([name]) => mentions.has(name)).map(([, { position = -1 }]) => position);
  return Math.max(-1, ...numbered, ...named) + 1;
}

export function startProgram(program: Program, state: State, recorded: boolean, sink: Sink): Session {
  const warn = onceEach((message) => sink.warn(message)), runtime = new Runtime(program, sink, warn);
  const all = program.variants.flatMap((variant): Attachment[] => {
    const run = compileClause(runtime, variant);
    function handle(hit: Hit): void {
      try {
        run(hit);
      } catch (error) {
        tracer.stopped = true;
        throw error instanceof SpanError ? new ProbeError(program.source, error) : error;
      }
      if (runtime.exiting) tracer.stopped = true;
    }
    return variant.points.map((point) => ({ point, reads: argumentsRead(variant, point), handle }));
  });
  const attachments = new Attachments(all, warn);
  const tracer: Tracer = new Tracer({ attachments, state, folds: lastPartRead(program) === "effects", recorded, warn });

  function repeat(call: CallEvent, times: number): void {
    runtime.weight = times;
    tracer.step(call);
    runtime.weight = 1;
  }

  function finish(): number {
    runtime.exiting = false;
    tracer.end();
    sink.print({ type: "end" });
    if (program.config.printMapsOnExit) {
      for (const map of runtime.maps.values()) sink.print(map.print(0, 1, runtime.escape));
    }
    return runtime.status;
  }
  return { tracer, repeat, finish };
}
