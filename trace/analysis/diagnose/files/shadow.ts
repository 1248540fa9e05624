/** A search that succeeded too early: a file of the job's own stands in for the system's of the same name. */

import { callOf } from "../../../calls/call.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { stemOf } from "../../common/attempts.ts";
import { isStandardName, isSystemFile, LIBRARY_FILE, PACKAGE_FILE, searchPathOf, WORDS } from "../../common/habits.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { wantedBy } from "../../common/searches.ts";
import type { Touch } from "../../common/touches.ts";
import { compareConnections } from "../connection.ts";
import type { Diagnoser, Diagnosis } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import { activitiesOf, type Activity, isCode, type Point, type Step } from "./activity.ts";
import { escaped, givenUp, type Outcome, outcomeOf, PENALTY, saidAfter, speaksOf, tieOf } from "./complaint.ts";
import { type Origin, originChain, originOf } from "./versions.ts";

const MAX_KEPT = 32;
const MAX_SYSTEM_NAMES = 4096;

type Kind = "command" | "library" | "module";

interface Found {
  kind: Kind;
  path: string;
  point: Point;
  origin?: Origin;
}

interface Detail extends Omit<Found, "point">, Outcome {
  /** A file of the same name that the log shows, or else the places that the process searches after this one. */
  usual?: string;
  later: string[];
  isLikely: boolean;
}

interface Loads {
  found: RecentMap<string, Found>;
  /** For a directory, those that came after it in a search. */
  later: RecentMap<string, string[]>;
  /** A name in a package hides nothing. */
  packages: RecentMap<string, true>;
}

const VERBS: Record<Kind, string> = { command: "ran", library: "loaded", module: "loaded" };

function kindOf({ event, activity }: Step, { how, path }: Touch): Kind | undefined {
  if (how === "run") return callOf(event).arg("argv").at(0).text === baseName(path) ? "command" : undefined;
  if (!isCode(path) || activity.process.program.argv?.some((word) => baseName(word) === baseName(path))) {
    return undefined;
  }
  return LIBRARY_FILE.test(path) ? "library" : "module";
}

export const shadows: Diagnoser<Detail> = {
  name: "shadow",
  watch(pass) {
    const activities = activitiesOf(pass), byActivity = new WeakMap<Activity, Loads>();
    const installed = new RecentMap<string, string>(MAX_SYSTEM_NAMES);

    function loadsOf(activity: Activity): Loads {
      const loads = byActivity.get(activity) ??
        { found: new RecentMap(MAX_KEPT), later: new RecentMap(MAX_KEPT), packages: new RecentMap(MAX_KEPT) };
      byActivity.set(activity, loads);
      return loads;
    }

    function seeFound(step: Step, touch: Touch): void {
      const { event, activity, search } = step, { path } = touch, name = baseName(path);
      if (search && search.tries.some((one) => !isSystemFile(one.path))) {
        const { places } = wantedBy({ tries: [...search.tries, touch] }), { later } = loadsOf(activity);
        places.forEach((place, at) => later.get(place)?.length || later.set(place, places.slice(at + 1)));
      }
      if (isSystemFile(path)) {
        if (!installed.has(name)) installed.set(name, path);
        return void (touch.how === "open" && byActivity.get(activity)?.found.delete(name));
      }
      if (PACKAGE_FILE.test(path)) return void loadsOf(activity).packages.set(dirName(path), true);
      const kind = kindOf(step, touch), known = kind && loadsOf(activity).found.get(name);
      if (!kind || known && (known.path !== path || touch.how === "look" || activity.process.complaints.length > 0)) {
        return;
      }
      const version = activities.versions.of(event.inode ?? NaN), origin = version && originOf(version);
      loadsOf(activity).found.set(name, { kind, path, point: activity.pointAt(event), origin });
    }

    function diagnosisOf(
      ending: Ending,
      activity: Activity,
      { point, ...found }: Found,
    ): Diagnosis<Detail> | undefined {
      const { kind, path } = found, { process } = activity, name = baseName(path), dir = dirName(path);
      const said = saidAfter(process, point.seq), usual = installed.get(name), isCommand = kind === "command";
      const isNamed = !isCommand && new RegExp(`\\b${escaped(stemOf(name))}\\b`, "i").test(said);
      const isLikely = speaksOf(said, isCommand ? WORDS.usage : WORDS.mismatch) ||
        kind === "module" && isNamed && speaksOf(said, WORDS.missing);
      const standsIn = kind === "library" ? isLikely : isStandardName(name, isCommand) || isCommand && usual;
      // An interpreter that got as far as the job's code has served its purpose.
      const hasServed = activity.progress > point.progress ||
        isCommand && activity.inputs.values().some((input) => input.isCode && input.path !== path);
      if (!standsIn || loadsOf(activity).packages.has(dir) || hasServed && !isLikely) return undefined;
      const penalty = isLikely ? PENALTY.proven : PENALTY.open + 0.2;
      const connection = tieOf(ending, activity, point, { isNamed: isNamed && isLikely, penalty });
      const searcher = isCommand ? process.parent && activities.of(process.parent) : activity;
      const later = searcher && loadsOf(searcher).later.get(dir) || [];
      const detail = { ...found, usual, later, isLikely, ...outcomeOf(process, point.seq) };
      return connection && { seq: point.seq, connection, detail };
    }

    return {
      see(event, process) {
        const step = activities.see(event, process);
        if (step?.touch && !step.touch.errno && !step.touch.isDirectory) seeFound(step, step.touch);
      },
      end: (ending) =>
        givenUp(ending).flatMap((process) => {
          const activity = activities.of(process), found = [...loadsOf(activity).found.values()].reverse();
          return found.flatMap((one) => diagnosisOf(ending, activity, one) ?? [])
            .sort((a, b) => compareConnections(a.connection, b.connection)).slice(0, 1);
        }),
    };
  },
  explain(trace, { detail: { kind, path, origin, usual, later, isLikely, said, aftermath } }) {
    const name = baseName(path), setting = kind === "command" ? "PATH" : searchPathOf(name, []);
    const rival = usual ?? `${kind === "library" ? "any other" : "the usual"} ${name}`;
    const order = later.length > 0 ? `It searches ${dirName(path)} before ${later.slice(0, 3).join(", ")}.` : "";
    return {
      outcome: "declined",
      headline: `It ${VERBS[kind]} ${path}, which its search found ahead of ${rival}. ${order}`.trim(),
      certainty: isLikely ? "likely" : "open",
      path,
      chain: origin ? originChain(trace, path, origin) : [],
      doubts: usual ? [] : ["The search stopped here, so the log does not show what it would have found further on."],
      next: [kind === "command" ? sh`type -a ${name}` : sh`find / -xdev -name ${name}`],
      fix: isLikely ? { commands: [], text: `Rename or remove it${setting ? `, or check ${setting}` : ""}.` } : null,
      said,
      aftermath,
    };
  },
};
