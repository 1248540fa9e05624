/** Diagnoses that compete: two causes for one exit, or one cause for several. */

import type { Seq } from "../../../../kernel/mod.ts";
import type { Certainty } from "../../explain/mod.ts";
import { compareConnections } from "../connection.ts";
import type { Diagnosis } from "../diagnoser.ts";
import type { Process } from "../processes.ts";

/** What the details of diagnoses have in common. */
export interface Suspicion {
  path?: string;
  origin?: { begun?: { seq: Seq } };
  certainty?: Certainty;
  isLikely?: boolean;
  /** A closer diagnosis explains the same exit. */
  isOutdone?: boolean;
}

type Claim = Diagnosis<Suspicion>;

const closestFirst = (a: Claim, b: Claim): number => compareConnections(a.connection, b.connection);

/** The ranking keeps only one of two such, and it may be the farther. */
const isSameTrouble = (a: Claim, b: Claim): boolean =>
  a.seq === b.seq || a.detail.path !== undefined && a.detail.path === b.detail.path ||
  Boolean(a.covers?.includes(b.seq) || b.covers?.includes(a.seq));

/** A process gives up over one thing, so only its closest diagnosis stays likely. */
export class Rivals {
  private readonly best = new WeakMap<Process, Claim>();

  /** It may also change the detail of a diagnosis that was entered earlier. */
  enter<One extends Claim>(process: Process, diagnoses: One[]): One[] {
    for (const one of diagnoses) {
      const { isLikely, certainty = "open" } = one.detail, held = this.best.get(process);
      if (!isLikely && certainty === "open") continue;
      const [winner, loser] = held ? [held, one].sort(closestFirst) : [one];
      this.best.set(process, winner);
      if (loser && !isSameTrouble(winner, loser)) Object.assign(loser.detail, { isLikely: false, isOutdone: true });
    }
    return diagnoses;
  }
}

/** Where several processes gave up over one content of one file, as the tries of a poll do, the closest stands for all. */
export function withoutRepeats<One extends Claim>(diagnoses: One[]): One[] {
  const groups = Map.groupBy(
    diagnoses,
    ({ detail }) => detail.path ? `${detail.origin?.begun?.seq} ${detail.path}` : detail,
  );
  return [...groups.values()].map((group) => {
    const [first, ...rest] = group.sort(closestFirst);
    return { ...first, covers: [...first.covers ?? [], ...rest.flatMap(({ seq, covers = [] }) => [seq, ...covers])] };
  });
}
