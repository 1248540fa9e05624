/** A search in which no call fails: the program has the directories' listings, and only checks that each is current. */

import { WANTED_MODULE, WORDS } from "../../common/habits.ts";
import type { Touch } from "../../common/touches.ts";
import type { Diagnoser } from "../diagnoser.ts";
import { keep, type Process } from "../processes.ts";
import { Activities, type Point } from "./activity.ts";
import { PENALTY, reactionOf, saidAfter, speaksOf, tieOf, watchGivenUp } from "./complaint.ts";
import { missesOf } from "./misses.ts";
import { nearMissText } from "./near-miss.ts";
import { searchAnswer } from "./search.ts";
import { programAt } from "./versions.ts";

const MAX_PLACES = 64;

/** Directories that a process looked at one after the other, finding no file in between. */
interface Sweep {
  places: string[];
  point: Point;
  /** It listed the last of them just now. */
  isListed: boolean;
}

interface Detail {
  places: string[];
  module?: string;
}

/** Several directories that are not merely the steps of one path, or one that it has read. */
const isSearch = ({ places, isListed }: Sweep): boolean =>
  isListed || places.length > 2 && places.some((path, at) => at > 0 && !path.startsWith(places[at - 1]));

/** The module that a complaint names last. Of a list, as in `import a, b`, the log does not tell which. */
function moduleIn(said: string): string | undefined {
  const match = [...said.matchAll(WANTED_MODULE)].at(-1);
  return match && said[match.index + match[0].length] !== "," ? match.slice(1).find(Boolean) : undefined;
}

function extended({ places = [] }: Partial<Sweep> = {}, { path, how }: Touch, point: Point): Sweep {
  if (places.at(-1) !== path) {
    // To come back to a directory is to begin the next search.
    if (places.includes(path)) places = [];
    keep(places, path, MAX_PLACES);
  }
  return { places, point, isListed: how === "open" };
}

export const listingSearches: Diagnoser<Detail> = {
  name: "listing",
  watch(pass) {
    const current = new WeakMap<Process, Sweep | undefined>(), beforeComplaint = new WeakMap<Process, Sweep>();
    pass.shared(Activities).onTouch(({ touch, activity }) => {
      if (touch.errno) return;
      const { process } = activity;
      current.set(
        process,
        touch.isDirectory ? extended(current.get(process), touch, activity.pointAt(touch)) : undefined,
      );
    });
    pass.onMessage(({ channel }, process) => {
      const sweep = channel === "stdout" ? undefined : current.get(process);
      if (sweep && isSearch(sweep)) beforeComplaint.set(process, sweep);
      current.set(process, undefined);
    });
    return watchGivenUp(pass, (ending, activity) => {
      const { process } = activity, { places, point } = beforeComplaint.get(process) ?? {};
      if (!places || !point || missesOf(ending, activity).some(({ evidence }) => evidence !== "none")) return [];
      const { seq } = point, said = saidAfter(process, seq), module = moduleIn(said);
      const isMissing = speaksOf(said, WORDS.missing) && (module !== undefined || places.length > 2);
      const connection = isMissing && tieOf(ending, activity, point, { penalty: PENALTY.likely });
      return connection ? [{ seq, connection, reaction: reactionOf(process, seq), detail: { places, module } }] : [];
    });
  },
  explain(trace, { seq, detail: { places, module } }, { live }) {
    // In one directory it looks for a part of a package, and in several for the package.
    const part = module?.split(".").at(places.length > 1 ? 0 : -1),
      wanted = { names: part ? [`${part}.py`, part] : [], places };
    const what = module ? `the module ${module}` : "a name that the log does not show";
    return {
      ...searchAnswer(programAt(trace, seq), what, wanted, part ? nearMissText(trace, seq, wanted, live) : ""),
      outcome: "declined",
      certainty: "likely",
      path: module ?? null,
      doubts: ["It searches the directories' listings, so no call fails, and only its complaint can tell the name."],
    };
  },
};
