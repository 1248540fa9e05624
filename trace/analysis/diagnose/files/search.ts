/** A search that found nothing: what was wanted, and every place that was tried. */

import type { Seq } from "../../../../kernel/mod.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted, firstFew, listed, spaced } from "../../../text/words.ts";
import { causeAt } from "../../common/event-ref.ts";
import { searchPathOf } from "../../common/habits.ts";
import { keyOf, type Wanted, wantedBy } from "../../common/searches.ts";
import type { Answer, Certainty, ExplainOptions } from "../../explain/mod.ts";
import type { Diagnoser, Diagnosis } from "../diagnoser.ts";
import type { Process } from "../processes.ts";
import { isAboutOtherThings, PENALTY, reactionOf, saidAfter, watchGivenUp } from "./complaint.ts";
import { type Miss, missesOf } from "./misses.ts";
import { lineEndsBefore, nearMissText, oddityOf } from "./near-miss.ts";
import { programAt } from "./versions.ts";

const MAX_NAMES_SHOWN = 4;

export interface SearchDetail extends Wanted {
  certainty: Certainty;
  isNamed: boolean;
  /** The first try of each path. */
  tries: Seq[];
}

function certaintyOf({ tries, evidence, sawOther, connection }: Miss, said: string, { places }: Wanted): Certainty {
  // An exec also gives ENOENT for a program that is there, and lacks its interpreter.
  if (evidence === "named") return tries.every(({ how }) => how === "run") ? "likely" : "proven";
  const isAtOnce = connection.distance! <= PENALTY.open + 1 && (places.length > 1 || sawOther);
  return evidence === "missing" || isAtOnce && said !== "" && !isAboutOtherThings(said) ? "likely" : "open";
}

/** `speaker` is the process that reports the failure. */
export function searchDiagnosis(miss: Miss, speaker: Process): Diagnosis<SearchDetail> {
  const { tries, seqs, seq, evidence, connection } = miss, wanted = wantedBy(miss);
  const detail = {
    ...wanted,
    certainty: certaintyOf(miss, saidAfter(speaker, seq), wanted),
    isNamed: evidence === "named",
    tries: tries.map(({ seq }) => seq),
  };
  const first = tries.find(({ path }) => wanted.places.includes(dirName(path))) ?? tries[0];
  return { seq: first.seq, connection, covers: seqs, reaction: reactionOf(speaker, seq, wanted.names[0]), detail };
}

const namesText = ([name, ...others]: string[]): string =>
  others.length > 0 ? `${name} (or ${listed(firstFew(others, MAX_NAMES_SHOWN - 1), "or")})` : name;

/** `what` was wanted. `near` tells of near misses. */
export function searchAnswer(who: string, what: string, { names, places }: Wanted, near: string): Answer {
  const where = places.length === 1 ? places[0] : counted(places.length, "place");
  const setting = places.length > 1 && !oddityOf(names[0] ?? "") && searchPathOf(names[0] ?? "", places),
    stem = keyOf(baseName(names[0] ?? ""));
  return {
    outcome: "failed",
    headline: spaced(
      `${who} looked for ${what} in ${where}, and did not find it.`,
      oddityOf(names[0] ?? ""),
      near,
      setting && `To have it look elsewhere, use ${setting}.`,
    ),
    tried: places.length > 1 ? places : [],
    next: stem && !near ? [sh`find / -xdev -iname ${`*${stem}*`}`] : [],
  };
}

export function explainSearch(
  trace: Trace,
  { seq, detail }: Diagnosis<SearchDetail>,
  { live }: ExplainOptions,
): Answer {
  const { names, tries, certainty, isNamed } = detail;
  const removed = tries.map((at) => trace.event(at)).flatMap((event) =>
    event.kind === "call" && event.why?.cause || []
  );
  return {
    ...searchAnswer(programAt(trace, seq), namesText(names), detail, nearMissText(trace, seq, detail, live)),
    certainty,
    path: names[0],
    chain: [...removed.slice(0, 1).map((at) => causeAt(trace, at)), ...lineEndsBefore(trace, seq, names[0])],
    doubts: isNamed
      ? []
      : ["No complaint in the log names it. It is suspected because the program looked for it last."],
  };
}

export const failedSearches: Diagnoser<SearchDetail> = {
  name: "search",
  watch: (pass) =>
    watchGivenUp(pass, (ending, activity) => {
      const all = missesOf(ending, activity), named = all.filter(({ evidence }) => evidence === "named");
      // One try is no search, and its refusal explains it.
      return (named.length > 0 ? named : all.slice(0, 1)).filter(({ tries, sawOther }) => tries.length > 1 || sawOther)
        .map((miss) => searchDiagnosis(miss, activity.process));
    }),
  explain: explainSearch,
};
