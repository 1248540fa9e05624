/** What a process said after it met a file, and how that ties the file to the ending. */

import type { Seq } from "../../../../kernel/mod.ts";
import { baseName } from "../../../text/paths.ts";
import { exitText } from "../../common/describe.ts";
import { TROUBLE, WORDS } from "../../common/habits.ts";
import { quotable } from "../../explain/mod.ts";
import { type Connection, connectionOf } from "../connection.ts";
import type { Diagnosis, Reaction, Watcher } from "../diagnoser.ts";
import { type Ending, hasComplained, passesOn } from "../ending.ts";
import { LAST_RESORT } from "../exit.ts";
import { textOf } from "../../common/messages.ts";
import type { Pass } from "../pass.ts";
import type { Process } from "../processes.ts";
import { Rivals, type Suspicion, withoutRepeats } from "./rivals.ts";
import { Activities, type Activity, GOT_OVER, type Point } from "./activity.ts";

/** How much farther from the ending a suspect stands than a refusal in its place would, by how sure it is. */
export const PENALTY = { proven: 0.9, likely: 1.5, open: 3 } as const;
/** For a mere hint, which hides no other answer. It comes just `ahead` of the list of likeliest inputs, or `behind` it. */
export const HINT = {
  ahead: { ...LAST_RESORT, distance: LAST_RESORT.distance! - 1 },
  behind: { ...LAST_RESORT, distance: LAST_RESORT.distance! + 1 },
};
/** So much of a name is enough where strace cut it short. */
const LEAST_PREFIX = 5;

export const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** Whether a text has the last component of a path, as a word of its own or, if `orCut`, cut short. */
export function mentions(text: string, path: string, orCut = true): boolean {
  const name = baseName(path);
  if (name.length > 1 && new RegExp(`(?<![\\w.-])${escaped(name)}(?![\\w/-]|\\.\\w)`).test(text)) return true;
  return orCut &&
    [...text.matchAll(/([\w.+-]+)…/g)].some(([, start]) => start.length >= LEAST_PREFIX && name.startsWith(start));
}

/** Whether a text has such words of its own, apart from those in the paths that it quotes. */
export const speaksOf = (text: string, words: RegExp): boolean => words.test(text.replace(/\S*\/\S*/g, ""));

/** Whether a complaint is about content, versions or arguments, and so not about a missing name. */
export const isAboutOtherThings = (said: string): boolean =>
  !speaksOf(said, WORDS.missing) &&
  [WORDS.malformed, WORDS.mismatch, WORDS.version, WORDS.usage].some((words) => speaksOf(said, words));

/** Its complaints since an event, even to /dev/null. Where there are none, what it wrote to its output or its log. */
export function saidAfter(process: Process, seq: Seq, until = Infinity): string {
  const later = ({ seq: at }: { seq: Seq }) => at > seq && at < until;
  const complaints = process.complaints.filter(later);
  return textOf(complaints.length > 0 ? complaints : process.output.filter(later));
}

/** Whether a file is named in what a process said, or in a line of its output that tells of trouble. */
export const isBlamed = ({ output }: Process, said: string, path: string): boolean =>
  mentions(said, path) || textOf(output).split("\n").some((line) => speaksOf(line, TROUBLE) && mentions(line, path));

/** The processes that gave up by themselves. One that only passes on a child's complaint is not among them. */
export function givenUp(ending: Ending): Process[] {
  return ending.failed.filter((process) => {
    const { exit } = process;
    return (exit ? !exit.signal || exit.signal === "SIGABRT" : hasComplained(process)) && !passesOn(process, ending);
  });
}

/** A watcher that asks, at the end, what each of those may have given up over. */
export function watchGivenUp<Detail extends object & Suspicion>(
  pass: Pass,
  diagnose: (ending: Ending, activity: Activity) => Diagnosis<Detail>[],
): Watcher<Detail> {
  const activities = pass.shared(Activities), rivals = pass.shared(Rivals);
  return {
    end: (ending) =>
      withoutRepeats(
        givenUp(ending).flatMap((process) => rivals.enter(process, diagnose(ending, activities.of(process)))),
      ),
  };
}

/**
 * The connection of something that a process met, made `penalty` farther than a refusal in its place would be. It has
 * none if the process was refused something since `since`, or got on with its work.
 */
export function tieOf(
  ending: Ending,
  activity: Activity,
  point: Point,
  { isNamed = false, penalty = 0, since = point.seq },
): Connection | undefined {
  if (activity.refused > since || activity.progressSince(point) >= GOT_OVER) return undefined;
  const { kind, distance = 0 } = connectionOf(ending, point, () => isNamed) ?? {};
  // A live process may be doing well, whatever it has said.
  if (!kind || !point.process.exit && !isNamed) return undefined;
  // It has loaded code since, or read its sources for a traceback, but has hardly touched the job's files.
  if (kind === "possible" && activity.progressSince(point) === 0) {
    return { kind: "preceded", distance: PENALTY.open + 0.9 };
  }
  return { kind, distance: distance + penalty };
}

export function reactionOf(process: Process, seq: Seq, name?: string): Reaction {
  const text = saidAfter(process, seq), [place] = name && text.match(`${escaped(name)}:\\d`) || [];
  const said = quotable(text, place ?? name);
  const parts = [said.length > 0 && "complained", process.exit && exitText(process.exit)];
  return { said, aftermath: parts.filter(Boolean).join(" and ") || undefined };
}
