/** The one pass: it shows every event to every diagnoser, and collects their diagnoses. */

import type { Event, State, Time } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import type { Notes } from "../../log/source.ts";
import { readBefore } from "../common/before.ts";
import type { Answer, ExplainOptions } from "../explain/mod.ts";
import type { Diagnosis, Pass, Watcher } from "./diagnoser.ts";
import { endingOf } from "./ending.ts";
import { DIAGNOSERS } from "./list.ts";
import { type Process, Processes } from "./processes.ts";

export { compareConnections, type Connection, type ConnectionKind } from "./connection.ts";

export interface NamedDiagnosis extends Diagnosis {
  diagnoser: string;
}

/** Whoever owns the state applies each event to it, and then calls `see`. */
export class DiagnosisPass implements Pass {
  private readonly processes: Processes;
  private readonly watchers: Watcher<unknown>[];
  /** For the many events that need nothing else: finding a method on so many kinds of object is slow. */
  private readonly seers: NonNullable<Watcher<unknown>["see"]>[];
  private event?: Event;
  private firstTime?: Time;
  private lastTime?: Time;

  constructor(readonly state: State) {
    this.processes = new Processes(state);
    this.watchers = DIAGNOSERS.map((diagnoser) => diagnoser.watch(this));
    this.seers = this.watchers.flatMap((watcher) => watcher.see?.bind(watcher) ?? []);
  }

  before<Value>(read: (state: State) => Value): Value {
    return readBefore(this.state, this.event!, read);
  }

  processOf(pid: number | undefined): Process | undefined {
    return this.processes.of(pid);
  }

  see(event: Event): void {
    this.event = event;
    this.firstTime ??= event.time;
    this.lastTime = (event.kind === "call" ? event.endTime : undefined) ?? event.time ?? this.lastTime;
    const process = this.processes.see(event), { message, ended } = this.processes;
    if (!message && ended.length === 0) {
      for (const see of this.seers) see(event, process);
      return;
    }
    for (const watcher of this.watchers) {
      watcher.see?.(event, process);
      if (message) watcher.hear?.(message, process!);
      for (const one of ended) watcher.exited?.(one);
    }
  }

  /** In the order of the diagnosers. */
  end(notes: Notes): NamedDiagnosis[] {
    const duration = this.firstTime === undefined ? undefined : this.lastTime! - this.firstTime;
    const ending = endingOf(this.processes, notes, this.event, duration);
    return this.watchers.flatMap((watcher, at) =>
      [...watcher.end(ending)].map((diagnosis) => ({ ...diagnosis, diagnoser: DIAGNOSERS[at].name }))
    );
  }
}

export const answerOf = (trace: Trace, diagnosis: NamedDiagnosis, options: ExplainOptions): Answer =>
  DIAGNOSERS.find(({ name }) => name === diagnosis.diagnoser)!.explain(trace, diagnosis, options);
