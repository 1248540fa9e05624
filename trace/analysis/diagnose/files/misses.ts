/** The searches of a process that found nothing, and how each is tied to its ending. */

import type { Seq } from "../../../../kernel/mod.ts";
import { baseName } from "../../../text/paths.ts";
import { isSystemFile, PREFERENCES, WORDS } from "../../common/habits.ts";
import { keyOf, type Search, wantedBy } from "../../common/searches.ts";
import type { Connection } from "../connection.ts";
import { type Ending, hasComplained } from "../ending.ts";
import type { Process } from "../processes.ts";
import type { Activity, Point } from "./activity.ts";
import { escaped, mentions, PENALTY, saidAfter, speaksOf, tieOf } from "./complaint.ts";

/** How the complaint points to a search: by its name, by saying that something is missing, or not at all. */
export type Evidence = "named" | "missing" | "none";

export interface Miss extends Pick<Search, "tries" | "seqs"> {
  /** Its last try before the complaint. */
  seq: Seq;
  evidence: Evidence;
  /** It saw another spelling of the name, and did not use it. */
  sawOther?: boolean;
  connection: Connection;
}

const PENALTIES: Record<Evidence, number> = { named: PENALTY.proven, missing: PENALTY.likely, none: PENALTY.open };

/** A program may use a part of a file's name: `shop` for `shop.rb`, `-lz` for `libz.so`, `'x'` for `git-x`. */
function isNamed(said: string, names: string[]): boolean {
  const key = keyOf(baseName(names[0])), ending = key.slice(key.indexOf("-") + 1);
  const [bare] = new RegExp(`(?<![\\w./-])(-l|lib)?${escaped(key)}(?![\\w/-]|\\.\\w)`, "i").exec(said) ?? [];
  return names.some((name) => mentions(said, name)) || bare?.startsWith("-l") ||
    key.length > 2 && bare !== undefined && speaksOf(said, WORDS.missing) ||
    ending.length > 2 && new RegExp(`['"‘]${escaped(ending)}['"’]`, "i").test(said);
}

export const evidenceIn = (said: string, names: string[]): Evidence =>
  isNamed(said, names) ? "named" : speaksOf(said, WORDS.missing) ? "missing" : "none";

/** A search that the complaint does not name counts only if the process met none of the job's files after it. */
function mayMatter(activity: Activity, { tries }: Pick<Search, "tries">, point: Point, evidence: Evidence): boolean {
  const [name] = wantedBy({ tries }).names;
  if (evidence === "named") return true;
  // It had made up its mind by then.
  if (activity.lastWord.seq > 0 && activity.lastWord.seq < tries[0].seq && evidence === "none") return false;
  if (PREFERENCES.test(name) || activity.foundNames.has(name) || activity.progressSince(point) > 0) return false;
  const complaint = activity.process.complaints.find(({ seq }) => seq > point.seq)?.seq ?? Infinity;
  return (evidence === "missing" || tries.some(({ path }) => !isSystemFile(path))) &&
    !activity.inputs.values().some(({ first }) => first > point.seq && first < complaint);
}

/** It complained only to /dev/null, and its parent went on to a command that failed or still runs. */
const wasTolerated = (process: Process, { failed, live }: Ending): boolean =>
  process.complaints.length > 0 && !hasComplained(process) &&
  [...failed, ...live].some(({ parent, born }) => parent === process.parent && born > (process.exit?.seq ?? Infinity));

/** Those that may be why the process gave up, latest first. The searches for one name count as one. */
export function missesOf(ending: Ending, activity: Activity): Miss[] {
  const { process, misses } = activity, lastWord = process.complaints.at(-1)?.seq ?? 0;
  const groups = Map.groupBy(misses, ([search]) => keyOf(baseName(wantedBy(search).names[0])));
  return [...groups.values()].flatMap((group): Miss[] => {
    const tries = group.flatMap(([search]) => search.tries), seqs = group.flatMap(([search]) => search.seqs);
    const [, point] = group.findLast(([, { seq }]) => seq < lastWord) ?? group.at(-1)!;
    const evidence = evidenceIn(saidAfter(process, point.seq), wantedBy({ tries }).names);
    if (evidence !== "named" && wasTolerated(process, ending)) return [];
    const options = { isNamed: evidence === "named", penalty: PENALTIES[evidence], since: tries[0].seq };
    const connection = mayMatter(activity, { tries }, point, evidence) && tieOf(ending, activity, point, options);
    const sawOther = group.some(([{ found }]) => found);
    return connection ? [{ tries, seqs, seq: point.seq, evidence, sawOther, connection }] : [];
  }).sort((a, b) => b.seq - a.seq);
}
