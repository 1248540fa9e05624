/** A command that is not on the PATH. One process often searches and another reports it, and a script may go on. */

import { baseName, dirName } from "../../../text/paths.ts";
import { COMMAND_DIRECTORY } from "../../common/habits.ts";
import type { Search } from "../../common/searches.ts";
import { hasFailed } from "../../common/task.ts";
import type { Diagnoser } from "../diagnoser.ts";
import { hasComplained } from "../ending.ts";
import type { Process } from "../processes.ts";
import { Activities, GOT_OVER, type Point } from "./activity.ts";
import { escaped, givenUp, PENALTY, saidAfter, tieOf } from "./complaint.ts";
import { evidenceIn } from "./misses.ts";
import { explainSearch, type SearchDetail, searchDiagnosis } from "./search.ts";

const MAX_COMMANDS = 16;

interface Missing {
  searches: Set<Search>;
  /** In the process that reports it. */
  point: Point;
  /** It was reported as a shell does, as `NAME: not found`, and not as a script reports a tool that it can do without. */
  isError: boolean;
}

export const missingCommands: Diagnoser<SearchDetail> = {
  name: "command",
  watch(pass) {
    const activities = pass.shared(Activities), byName = new Map<string, Missing>();

    function searchesOf(process: Process): Search[] {
      const { misses, progress, refused } = activities.of(process);
      return [...misses].filter(([{ tries }, point]) =>
        tries.length > 1 && progress - point.progress < GOT_OVER && refused < tries[0].seq &&
        tries.some(({ path, how }) => how === "run" || COMMAND_DIRECTORY.test(dirName(path)))
      ).map(([search]) => search);
    }

    function note(search: Search, speaker: Process, isError: boolean): void {
      const name = baseName(search.last.path), known = byName.get(name);
      const point = activities.of(speaker).pointAt(search.last);
      const searches = known?.point.process === speaker ? known.searches : new Set<Search>();
      // Those that are only tried by the way make room for the latest.
      if (!known && byName.size === MAX_COMMANDS) {
        byName.delete(byName.entries().find(([, one]) => !one.isError)?.[0] ?? "");
      }
      if (known || byName.size < MAX_COMMANDS) byName.set(name, { searches: searches.add(search), point, isError });
    }

    pass.onMessage(({ channel, muted }, speaker) => {
      if (channel === "stdout" || muted) return;
      const { parent } = speaker, isCopy = parent !== undefined && parent.program.path === speaker.program.path;
      for (const search of [...isCopy ? searchesOf(parent) : [], ...searchesOf(speaker)]) {
        const error = new RegExp(`: ['‘]?${escaped(baseName(search.last.path))}['’]?:`);
        if (error.test(saidAfter(speaker, search.last.seq))) note(search, speaker, true);
      }
    });
    pass.onExit((process) => {
      if (!process.parent || !hasFailed(process.exit!) || hasComplained(process)) return;
      const search = searchesOf(process).at(-1);
      if (search?.last.how === "run" && !byName.get(baseName(search.last.path))?.isError) {
        note(search, process.parent, false);
      }
    });

    return {
      *end(ending) {
        const stopped = givenUp(ending);
        for (const [name, { searches, point, isError }] of byName) {
          const { process, seq } = point, all = [...searches];
          const isNamed = evidenceIn(saidAfter(process, seq), [name]) === "named";
          const tie = stopped.includes(process) &&
            tieOf(ending, activities.of(process), point, { isNamed, penalty: PENALTY.proven });
          const connection = tie || isError && { kind: "survived" as const };
          const seqs = all.flatMap((search) => search.seqs), evidence = isNamed ? "named" : "missing";
          if (connection) yield searchDiagnosis({ tries: all[0].tries, seqs, seq, evidence, connection }, process);
        }
      },
    };
  },
  explain: explainSearch,
};
