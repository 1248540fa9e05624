/** A search that found nothing: what was wanted, and every place that was tried. */

import type { Seq } from "../../../../kernel/state/state.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted, listed } from "../../../text/words.ts";
import { causeAt } from "../../common/event-ref.ts";
import {
  COMMAND_DIRECTORY,
  isSystemFile,
  PREFERENCES,
  searchPathOf,
  WANTED_MODULE,
  WORDS,
} from "../../common/habits.ts";
import { keyOf, type Search, type Wanted, wantedBy } from "../../common/searches.ts";
import type { Touch } from "../../common/touches.ts";
import type { Answer } from "../../explain/mod.ts";
import type { Connection } from "../connection.ts";
import type { Diagnoser, Diagnosis, Pass, Watcher } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import type { Process } from "../processes.ts";
import { activitiesOf, type Activity, GOT_OVER, type Point, type Step } from "./activity.ts";
import { escaped, givenUp, mentions, type Outcome, outcomeOf, saidAfter, speaksOf, tieOf } from "./complaint.ts";
import { nearMissesOf } from "./near-miss.ts";

const MAX_SURVIVED = 16;
const MAX_SWEEP = 64;
const MAX_NAMES_SHOWN = 4;

/** How the complaint points to it: by its name, by saying that something is missing, or not at all. */
type Evidence = "named" | "missing" | "none";

const PENALTY: Record<Evidence, number> = { named: 0.9, missing: 1.5, none: 3 };

interface Detail extends Wanted, Outcome {
  evidence: Evidence;
  /** It complained at once, and of nothing else. */
  isAtOnce?: boolean;
  /** The program has the directories' listings in memory, so no call shows the name. */
  byListing?: boolean;
  /** The job's own files that it did open. */
  used: string[];
  /** The event that removed or renamed what one of the tries would have found. */
  cause?: Seq;
}

/** A program may name a module or a library without its extension: `shop` for `shop.rb`, `-lz` for `libz.so`. */
function isNamed(said: string, names: string[]): boolean {
  const key = keyOf(baseName(names[0] ?? ""));
  const [bare] = new RegExp(`(?<![\\w./-])['"]?(-l|lib)?${escaped(key)}(?![\\w/-]|\\.\\w)`, "i").exec(said) ?? [];
  const isMeant = key.length > 2 && bare !== undefined && (/^['"-]/.test(bare) || speaksOf(said, WORDS.missing));
  return isMeant || names.some((name) => mentions(said, name));
}

export interface FailedSearch {
  tries: Touch[];
  seqs: Seq[];
  point: Point;
  evidence: Evidence;
}

/** The searches of a process that found nothing, latest first. Those for one name count as one. */
export function failedSearchesOf({ misses }: Activity, speaker: Process): FailedSearch[] {
  const keyed = Map.groupBy(misses, ([search]) => keyOf(baseName(wantedBy(search).names[0] ?? "")));
  return [...keyed.values()].map((group): FailedSearch => {
    const tries = group.flatMap(([search]) => search.tries), seqs = group.flatMap(([search]) => search.seqs);
    const [, point] = group.findLast(([, { seq }]) => seq < (speaker.complaints.at(-1)?.seq ?? 0)) ?? group.at(-1)!;
    const said = saidAfter(speaker, point.seq);
    const evidence = isNamed(said, wantedBy({ tries }).names)
      ? "named"
      : speaksOf(said, WORDS.missing)
      ? "missing"
      : "none";
    return { tries, seqs, point, evidence };
  }).sort((a, b) => b.point.seq - a.point.seq);
}

/** A search that the complaint does not name counts only if the process met none of the job's files after it. */
export function searchTieOf(ending: Ending, activity: Activity, search: FailedSearch): Connection | undefined {
  const { tries, point, evidence } = search;
  const complaint = activity.process.complaints.find(({ seq }) => seq > point.seq)?.seq ?? Infinity;
  const isLast = activity.progress === point.progress &&
    !activity.inputs.values().some(({ first }) => first > point.seq && first < complaint);
  const isOwn = tries.some(({ path }) => !isSystemFile(path));
  const isOptional = tries.some(({ path }) => PREFERENCES.test(path)) ||
    activity.foundNames.has(wantedBy(search).names[0]);
  if (evidence !== "named" && (!isLast || isOptional || !isOwn && evidence === "none")) return undefined;
  const tie = tieOf(ending, activity, point, {
    isNamed: evidence === "named",
    penalty: PENALTY[evidence],
    since: tries[0].seq,
  });
  // Loading the system's code is all that it did in between, however much of it.
  return tie?.kind === "possible" && isOwn ? { kind: "preceded", distance: PENALTY.none + 0.5 } : tie;
}

class SearchWatcher implements Watcher<Detail> {
  private readonly activities;
  /** Directories that a process has just looked at, one after the other. */
  private readonly sweeps = new WeakMap<Process, { touches: Touch[]; point: Point; isOver?: boolean }>();
  private readonly lastSweeps = new WeakMap<Process, { touches: Touch[]; point: Point }>();
  private readonly causes = new WeakMap<Search, Seq>();
  private readonly commands = new Map<string, { search: Search; activity: Activity; speaker: Process }>();

  constructor(pass: Pass) {
    this.activities = activitiesOf(pass);
  }

  see: Watcher<Detail>["see"] = (event, process) => {
    const step = this.activities.see(event, process);
    if (step?.touch) this.seeTouch(step, step.touch);
  };

  /** A shell that finds no such command says so, in itself or in a copy of itself, and may well go on. */
  hear: Watcher<Detail>["hear"] = ({ channel, muted }, speaker) => {
    if (channel === "stdout" || muted) return;
    const sweep = this.sweeps.get(speaker);
    if (sweep && isSearchOrder(sweep.touches)) this.lastSweeps.set(speaker, sweep);
    this.sweeps.delete(speaker);
    if (this.commands.size === MAX_SURVIVED) return;
    for (
      const process of speaker.parent?.program.path === speaker.program.path ? [speaker, speaker.parent!] : [speaker]
    ) {
      const activity = process && this.activities.of(process);
      for (const [search, { seq, progress }] of activity?.misses ?? []) {
        const isCommand = activity.progress - progress < GOT_OVER &&
          search.tries.some(({ path }) => COMMAND_DIRECTORY.test(dirName(path)));
        const said = isCommand ? saidAfter(speaker, seq) : "";
        if (speaksOf(said, WORDS.missing) && mentions(said, search.last.path)) {
          this.commands.set(baseName(search.last.path), { search, activity, speaker });
        }
      }
    }
  };

  *end(ending: Ending): Iterable<Diagnosis<Detail>> {
    for (const process of givenUp(ending)) {
      const activity = this.activities.of(process);
      const tied = failedSearchesOf(activity, process).flatMap((search) => {
        const connection = searchTieOf(ending, activity, search);
        return connection ? [{ search, connection }] : [];
      });
      const named = tied.filter(({ search }) => search.evidence === "named");
      const sweep = named.length > 0 ? undefined : this.sweepOf(ending, activity);
      if (sweep) yield sweep;
      for (const { search, connection } of named.length > 0 || sweep ? named : tied.slice(0, 1)) {
        if (search.tries.length > 1) yield this.diagnosisOf(search, connection, activity, process);
      }
    }
    for (const { search: { tries, seqs, last }, activity, speaker } of this.commands.values()) {
      const connection = {
        kind: ending.failed.includes(speaker) && speaker.exit?.code === 127 ? "named" : "survived",
        distance: 1,
      } as const;
      yield this.diagnosisOf(
        { tries, seqs, point: activity.pointAt(last), evidence: "named" },
        connection,
        activity,
        speaker,
      );
    }
  }

  private seeTouch({ event, activity, search }: Step, touch: Touch): void {
    if (search && event.why?.cause) this.causes.set(search, event.why.cause);
    const { process } = activity;
    if (!touch.isDirectory) return void (touch.errno || this.sweeps.delete(process));
    const { touches = [] } = this.sweeps.get(process) ?? {},
      again = touches.findIndex(({ path }) => path === touch.path);
    // To come back to a directory is to begin the next search.
    const kept = again < 0 ? [...touches, touch].slice(-MAX_SWEEP) : again < touches.length - 1 ? [touch] : touches;
    this.sweeps.set(process, { touches: kept, point: activity.pointAt(event) });
  }

  private sweepOf(ending: Ending, activity: Activity): Diagnosis<Detail> | undefined {
    const { process } = activity, { touches, point } = this.lastSweeps.get(process) ?? {};
    const said = point ? saidAfter(process, point.seq) : "";
    const connection = speaksOf(said, WORDS.missing) && tieOf(ending, activity, point!, { penalty: PENALTY.missing });
    if (!touches || !connection) return undefined;
    const name = [...said.matchAll(WANTED_MODULE)].at(-1)?.slice(1).find(Boolean);
    const detail: Detail = {
      names: name ? [name] : [],
      places: touches.map(({ path }) => path),
      evidence: "missing",
      byListing: true,
      used: [...activity.opened.keys()],
      ...outcomeOf(process, point!.seq),
    };
    return { seq: point!.seq, connection, detail };
  }

  private diagnosisOf(
    search: FailedSearch,
    connection: Connection,
    activity: Activity,
    speaker: Process,
  ): Diagnosis<Detail> {
    const { tries, point, evidence } = search, wanted = wantedBy(search);
    const parts = [...activity.misses.keys()].filter((one) => tries.includes(one.tries[0]));
    const detail: Detail = {
      ...wanted,
      evidence,
      isAtOnce: connection.distance! <= PENALTY.none + 1 && wanted.places.length > 1 &&
        !isAboutOtherThings(saidAfter(speaker, point.seq)),
      used: [...activity.opened.keys()],
      cause: parts.map((one) => this.causes.get(one)).find(Boolean),
      ...outcomeOf(speaker, point.seq, wanted.names[0]),
    };
    const first = tries.find(({ path }) => wanted.places.includes(dirName(path))) ?? tries[0];
    return { seq: first.seq, connection, covers: search.seqs, detail };
  }
}

const isAboutOtherThings = (said: string): boolean =>
  said === "" || speaksOf(said, WORDS.malformed) || speaksOf(said, WORDS.mismatch);

/** Several directories, and not merely the steps of one path. */
const isSearchOrder = (touches: Touch[]): boolean =>
  touches.length > 2 && touches.some(({ path }, at) => at > 0 && !path.startsWith(touches[at - 1].path));

function wantedText({ names, byListing }: Detail): string {
  if (byListing) return names[0] ? `the module ${names[0]}` : "a name that the log does not show";
  const others = names.slice(1, MAX_NAMES_SHOWN), rest = names.length - MAX_NAMES_SHOWN;
  return names[0] +
    (others.length > 0 ? ` (or ${listed([...others, ...rest > 0 ? [`${rest} more`] : []], "or")})` : "");
}

const UNNAMED = "No complaint in the log names it. It is suspected because the program looked for it last.";

export const failedSearches: Diagnoser<Detail> = {
  name: "search",
  watch: (pass) => new SearchWatcher(pass),
  explain(trace, { seq, detail }, { live }): Answer {
    const { names, places, evidence, byListing, used, cause, said, aftermath } = detail;
    const near = names.length > 0 ? nearMissesOf(trace, seq, detail, used, live) : [];
    const where = places.length === 1 ? places[0] : counted(places.length, "place");
    const setting = searchPathOf(byListing ? ".py" : names[0], places);
    const headline = [
      `It looked for ${wantedText(detail)} in ${where}, and did not find it.`,
      ...near.map(({ path, how }) => `${path} is there, ${how}.`),
      places.length > 1 && setting && `To have it look elsewhere, use ${setting}.`,
    ];
    const stem = keyOf(baseName(names[0] ?? ""));
    return {
      outcome: byListing ? "declined" : "failed",
      headline: headline.filter(Boolean).join(" "),
      certainty: evidence === "named" && !byListing
        ? "proven"
        : evidence === "none" && !detail.isAtOnce
        ? "open"
        : "likely",
      path: names[0] ?? null,
      tried: places.length > 1 ? places : [],
      chain: cause ? [causeAt(trace, cause)] : [],
      doubts: byListing
        ? ["It keeps these directories' listings in memory, so no call fails, and only its complaint tells the name."]
        : evidence === "named"
        ? []
        : [UNNAMED],
      next: stem && near.length === 0 ? [sh`find / -xdev -iname ${`*${stem}*`}`] : [],
      said,
      aftermath,
    };
  },
};
