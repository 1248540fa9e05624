/** Runs every diagnoser in one pass, and collects their diagnoses. */

import type { Trace } from "../../index/trace.ts";
import type { Notes } from "../../log/source.ts";
import type { Answer, ExplainOptions } from "../explain/mod.ts";
import type { Diagnosis } from "./diagnoser.ts";
import { endingOf } from "./ending.ts";
import { DIAGNOSERS } from "./list.ts";
import { Pass } from "./pass.ts";

export { compareConnections, type Connection, type ConnectionKind } from "./connection.ts";

export interface NamedDiagnosis extends Diagnosis {
  diagnoser: string;
}

export class DiagnosisPass extends Pass {
  private readonly watchers = DIAGNOSERS.map((diagnoser) => diagnoser.watch(this));

  /** In the order of the diagnosers. */
  end(notes: Notes): NamedDiagnosis[] {
    const ending = endingOf(this.processes, notes, this.event);
    return this.watchers.flatMap((watcher, at) =>
      [...watcher.end(ending)].map((diagnosis) => ({ ...diagnosis, diagnoser: DIAGNOSERS[at].name }))
    );
  }
}

export const answerOf = (trace: Trace, diagnosis: NamedDiagnosis, options: ExplainOptions): Answer => ({
  ...DIAGNOSERS.find(({ name }) => name === diagnosis.diagnoser)!.explain(trace, diagnosis, options),
  ...diagnosis.reaction,
});
