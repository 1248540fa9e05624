/** A search that succeeded too early: a file of the job's own stands in for another of the same name. */

import { extname } from "node:path";
import { joinPath, type Seq } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { spaced } from "../../../text/words.ts";
import { stemOf } from "../../common/attempts.ts";
import { causeSaying } from "../../common/event-ref.ts";
import {
  ARCHIVE_FILE,
  isStandardName,
  isSystemFile,
  LIBRARY_FILE,
  PACKAGE_FILE,
  searchPathOf,
  USER_PACKAGE,
  WORDS,
} from "../../common/habits.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { compareConnections } from "../connection.ts";
import type { Diagnoser, Diagnosis } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import { Activities, type Activity, isCode, type Point, type Step } from "./activity.ts";
import { escaped, HINT, PENALTY, reactionOf, saidAfter, speaksOf, tieOf, watchGivenUp } from "./complaint.ts";
import { missesOf } from "./misses.ts";
import { firstThere } from "./near-miss.ts";
import { type Rejection, Rejections } from "./rejected.ts";
import type { Standing } from "./search-order.ts";
import { type Origin, originChain, originOf, programAt } from "./versions.ts";

const MAX_KEPT = 64;
const MAX_NAMES = 4096;
const MAX_PLACES_SHOWN = 3;

type Kind = "command" | "library" | "module";

interface Found {
  kind: Kind;
  path: string;
  /** What it is asked for by: a package goes by its directory. */
  name: string;
  point: Point;
  origin?: Origin;
  /** Another version of it, which the process met later and did not prefer. */
  twin?: string;
  /** The process opened it again while it complained, in order to quote from it. */
  isQuoted?: boolean;
}

interface Detail extends Omit<Found, "point"> {
  /** The file that it hides, if the log shows one. */
  hidden?: string;
  isStandard: boolean;
  standing?: Standing;
  /** The complaint is that the code is not what was expected. */
  isMismatch: boolean;
  isLikely: boolean;
  isOutdone?: boolean;
  /** The system's library that could not be linked with it, and the event that unmapped that. */
  rejection?: { user: string; seq: Seq };
}

interface Loads {
  found: RecentMap<string, Found>;
  /** A name in a package hides nothing. */
  packages: RecentMap<string, true>;
}

const withoutVersion = (name: string): string => name.replace(/-\d[\w.-]*(?=\.\w+$)/, "");

function kindOf({ event, activity, touch: { how, path } }: Step): Kind | undefined {
  if (how === "run") return callOf(event).arg("argv").at(0).text === baseName(path) ? "command" : undefined;
  const isLibrary = LIBRARY_FILE.test(path) || ARCHIVE_FILE.test(path);
  // Whatever its extension, a file that is taken from a search path can hide another.
  if (!isLibrary && !isCode(path) && (how !== "open" || !activity.order.standingOf(path))) return undefined;
  const name = baseName(path);
  const isGiven = activity.process.program.argv?.some((word) => word.endsWith(name) && baseName(word) === name);
  return isGiven ? undefined : isLibrary ? "library" : "module";
}

export const shadows: Diagnoser<Detail> = {
  name: "shadow",
  watch(pass) {
    const activities = pass.shared(Activities), byActivity = new WeakMap<Activity, Loads>();
    const rejections = pass.shared(Rejections);
    const installed = new RecentMap<string, string>(MAX_NAMES), seen = new RecentMap<string, true>(MAX_NAMES);

    function loadsOf(activity: Activity): Loads {
      let loads = byActivity.get(activity);
      if (!loads) {
        byActivity.set(activity, loads = { found: new RecentMap(MAX_KEPT), packages: new RecentMap(MAX_KEPT) });
      }
      return loads;
    }

    function seeFound(step: Step): void {
      const { event, activity, touch: { path, how } } = step, base = baseName(path);
      if (isSystemFile(path) && !USER_PACKAGE.test(path)) {
        if (!installed.has(base)) installed.set(base, path);
        return void (how === "open" && byActivity.get(activity)?.found.delete(base));
      }
      if (!seen.has(path)) seen.set(path, true);
      const kind = kindOf(step);
      if (!kind) return;
      const { found, packages } = loadsOf(activity), isPackage = PACKAGE_FILE.test(path);
      const unit = isPackage ? dirName(path) : path, name = baseName(unit), key = withoutVersion(name);
      if (isPackage && kind === "module") packages.set(unit, true);
      if (packages.has(dirName(unit))) return;
      const known = found.get(key);
      if (known && known.path !== path) {
        // A class loader opens every archive on its path, but takes each class from the first that has it.
        const isUnused = how === "look" ? !isPackage : ARCHIVE_FILE.test(path) && name !== known.name;
        return void (known.twin = isUnused ? path : undefined);
      }
      if (known && activity.process.complaints.length > 0) return void (known.isQuoted ||= how === "open");
      if (known && how === "look") return;
      const version = activities.versions.of(event.inode ?? NaN), origin = version && originOf(version);
      found.set(key, { kind, path, name, point: activity.pointAt(event), origin, twin: known?.twin });
    }

    /** The loader also gives a library up when it cannot find another, and that search says more. */
    function rejectionOf(ending: Ending, activity: Activity, { seq: opened }: Point): Rejection | undefined {
      const rejection = rejections.of.get(activity.process);
      const isIt = rejection?.opened === opened &&
        missesOf(ending, activity).every(({ seq }) => seq < opened || seq > rejection.seq);
      return isIt ? rejection : undefined;
    }

    /** `isLast` is set for the last thing of the job's that the process loaded. */
    function diagnosisOf(
      ending: Ending,
      activity: Activity,
      { point, ...found }: Found,
      isLast: boolean,
    ): Diagnosis<Detail> | undefined {
      const { kind, path, name, twin } = found, { process } = activity, isCommand = kind === "command";
      const said = saidAfter(process, point.seq), word = new RegExp(`\\b${escaped(stemOf(name))}\\b`, "i");
      const isNamed = !isCommand && (kind === "library" ? word.test(said) : speaksOf(said, word));
      const isMismatch =
        (isCommand ? [WORDS.usage, WORDS.version] : [WORDS.mismatch]).some((words) => speaksOf(said, words)) ||
        kind === "module" && isNamed && speaksOf(said, WORDS.missing);
      const searcher = isCommand ? process.parent && activities.of(process.parent) : activity;
      const standing = searcher?.order.standingOf(path);
      const behind = standing?.later.map((place) => joinPath(place, standing.name))
        .find((other) => other !== path && seen.has(other) && !activity.opened.has(other));
      if (!isCommand && !isCode(path) && !behind) return undefined;
      const hidden = twin ?? behind ?? installed.get(name);
      const isStandard = isStandardName(isCommand ? name : stemOf(name) + extname(path), isCommand),
        hasRival = isStandard || twin || behind || isCommand && hidden;
      // A traceback that leads into the file, or into its source, tells of a fault in its code.
      const file = `${escaped(baseName(path))}|\\b${escaped(stemOf(baseName(path)))}\\.\\w+`;
      const hasRun = found.isQuoted || new RegExp(`(${file})(:|", line | line )\\d`).test(said);
      const isAhead = standing?.later.some((place) => !isSystemFile(place));
      const isSuspect = LIBRARY_FILE.test(path) || twin ||
        !hasRun && (isNamed || isLast && isAhead || isCommand && standing);
      const rejection = rejectionOf(ending, activity, point);
      if (!(hasRival && kind !== "library" || isMismatch && isSuspect || rejection)) return undefined;
      // An interpreter that got as far as the job's code has served its purpose.
      const hasServed = activity.progress > point.progress ||
        isCommand && activity.inputs.values().some((input) => input.isCode && input.path !== path);
      const isAtOnce = isStandard && isLast && standing !== undefined && !hasServed && !isCommand &&
        !speaksOf(said, WORDS.malformed);
      if (hasServed && !isMismatch) return undefined;
      // Programs try optional libraries, and do without them.
      const isStopped = rejection && process.complaints.find(({ seq }) => seq > rejection.seq)?.work === rejection.work;
      const isLikely = isAtOnce || isStopped ||
        isMismatch && Boolean(hasRival || LIBRARY_FILE.test(path) && (isNamed || isLast));
      const penalty = (isLikely ? PENALTY.proven : PENALTY.open + 0.2) - (isNamed || hasRival ? 0.1 : 0);
      const connection = tieOf(ending, activity, point, { isNamed: isNamed && isLikely, penalty });
      const detail = {
        ...found,
        hidden,
        isStandard,
        standing,
        isMismatch,
        isLikely,
        rejection: rejection && { user: rejection.user, seq: rejection.seq },
      };
      return connection &&
        {
          seq: point.seq,
          connection: rejection && !isLikely ? HINT.behind : connection,
          reaction: reactionOf(process, point.seq),
          detail,
        };
    }

    activities.onTouch((step) => {
      if (!step.touch.errno && !step.touch.isDirectory) seeFound(step);
    });

    return watchGivenUp(pass, (ending, activity) =>
      [...loadsOf(activity).found.values()].reverse()
        .flatMap((one, age) => diagnosisOf(ending, activity, one, age === 0) ?? [])
        .sort((a, b) => compareConnections(a.connection, b.connection)).slice(0, 1));
  },
  explain(trace, { seq, detail }, { live }) {
    const { kind, path, name, origin, standing, isStandard, isMismatch, rejection } = detail;
    const later = standing?.later ?? [], setting = kind === "command" ? "PATH" : searchPathOf(baseName(path), []);
    const hidden = detail.hidden ?? firstThere(trace, later.map((place) => joinPath(place, standing!.name)), live);
    const isLikely = detail.isLikely || isMismatch && hidden !== undefined && !detail.isOutdone;
    const rival = hidden ?? `${isStandard ? "the usual" : "any other"} ${name}`;
    const headline = spaced(
      `${kind === "command" ? "The job ran" : `${programAt(trace, seq)} loaded`} ${path},`,
      `which its search found ahead of ${rival}.`,
      standing && `It searches ${standing.place} before ${later.slice(0, MAX_PLACES_SHOWN).join(", ")}.`,
      rejection &&
        `The system's ${
          baseName(rejection.user)
        } needs it. The loader could not link the two, and unmapped both at once.`,
      isMismatch && !hidden && !isStandard && "The complaint suggests that another version was meant.",
    );
    return {
      outcome: "declined",
      headline,
      certainty: isLikely ? "likely" : "open",
      path,
      chain: [
        ...origin ? originChain(trace, path, origin) : [],
        ...rejection
          ? [causeSaying(trace, rejection.seq, `unmapped ${rejection.user}, which it had not finished linking`)]
          : [],
      ],
      doubts: hidden ? [] : ["The search stopped here, so the log does not show what it would have found further on."],
      next: [kind === "command" ? sh`type -a ${name}` : sh`find / -xdev -name ${name}`],
      fix: isLikely ? { commands: [], text: `Rename or remove it${setting ? `, or check ${setting}` : ""}.` } : null,
    };
  },
};
