/** What came of the failed calls of a process: the rules that connect each to the ending, or to nothing. */

import { isMiss } from "../common/attempts.ts";
import { addFollower, echoes, type Failure, type Failures, isWeighty } from "../common/failures.ts";
import { COMMAND_FILE } from "../common/habits.ts";
import { followsFrom, isRetry } from "../common/related.ts";
import { hasFailed } from "../common/task.ts";
import { WEIGHT } from "../common/weights.ts";
import { compareConnections, type Connection, lagOf } from "./connection.ts";
import { type Ending, hasComplained, passesOn, wasStopped } from "./ending.ts";
import { isAboutOtherThings, saidAfter } from "./files/complaint.ts";
import type { Process } from "./processes.ts";

/** A process that complains again after so much more work has got over the failure. */
const GOT_OVER = 6;
/** Less work than starting a child. */
const AT_ONCE = 0.5;
/** Names are missed all the time, so a miss counts as this much farther from the ending than it is. */
const MISS_DISTANCE = { named: 1, unnamed: 4 };
/** Behind an exit that nothing explains. */
const OVERTAKEN: Connection = { kind: "possible", distance: 1000 };
/** How a shell exits when it finds no such command, and the loader when it finds no such library. */
const NOT_FOUND = 127;

export interface Watched {
  process: Process;
  failures: Failures;
  /** The descriptors of the connections that it, or its parent, has accepted. */
  clients?: Set<number>;
  /** Its child that could not run a program, since it last answered a client. */
  unstarted?: Watched;
}

export interface Met {
  process: Process;
  failure: Failure;
}

export interface Suspect extends Met {
  connection: Connection;
}

const hasFailedByItself = ({ exit }: Process): boolean => exit !== undefined && hasFailed(exit) && !wasStopped(exit);

const isCommandMissing = ({ failure: { tried, echoed }, process }: Met): boolean =>
  process.exit?.code === NOT_FOUND || Boolean(echoed) && [...tried].some((path) => COMMAND_FILE.test(path));

/** A miss of which nothing was said by name. */
export const isBareMiss = ({ failure }: Met): boolean => !isWeighty(failure) && !failure.echoed;

/** make misses its target, runs a command that fails, and then names the target. */
function isPassedOn(met: Met): boolean {
  const { failure, process } = met, { seq } = failure.attempt;
  return !isWeighty(failure) && !isCommandMissing(met) &&
    process.failedChildren.some((child) => child.born > seq || child.exit!.seq > seq && hasFailedByItself(child));
}

/** It did so without a word in between. A script that complains at once may run a failing command as it tidies up. */
export const wentOnFrom = (met: Met): boolean => isPassedOn(met) && (met.failure.complaint ?? Infinity) >= AT_ONCE;

/** The failures over which a process may have given up. */
export function fatalIn({ process, failures }: Watched, ending: Ending): Suspect[] {
  if (process.exit && !hasFailedByItself(process)) return [];
  const worse = failures.all.findLast((one) => isWeighty(one) && failures.distanceToEnd(one) !== undefined);
  function isBlameless({ at, attempt, complaint, echoed }: Failure): boolean {
    // It is tidying up, having said what is wrong.
    if (attempt.intent === "remove" && complaint === undefined && hasComplained(process)) return true;
    if (passesOn(process, ending) || !process.exit && complaint === undefined) return true;
    return worse !== undefined && worse.at < at + (complaint ?? Infinity) && (worse.at > at || !echoed);
  }
  return failures.all.flatMap((failure): Suspect[] => {
    const { weight, at, complaint, echoed, muted } = failure, gap = failures.distanceToEnd(failure);
    const gotOver = complaint !== undefined && failures.lastComplaint! - at - complaint > GOT_OVER;
    if (gap === undefined || gotOver || !isWeighty(failure) && isBlameless(failure)) return [];
    const kind = muted ? "possible" : echoed ? "named" : "preceded";
    const penalty = isWeighty(failure) ? 0 : MISS_DISTANCE[echoed ? "named" : "unnamed"];
    return [{ failure, process, connection: { kind, distance: gap + (lagOf(process) + 0.1) / weight + penalty } }];
  });
}

/** The failures that had a consequence of their own, whatever became of the run. */
export function survivedIn({ process, failures, clients }: Watched): Suspect[] {
  const failed = hasFailedByItself(process);
  return failures.all.flatMap((failure): Suspect[] => {
    const { attempt, weight, complaint, echoed, muted, answered } = failure;
    const gap = failures.distanceToEnd(failure), isRefusal = weight === WEIGHT.refusal;
    // A server is asked for names that do not exist all day.
    const wasSaid = complaint !== undefined && gap !== undefined && !muted &&
      (failed ? echoed || isWeighty(failure) || complaint < AT_ONCE : echoed && (isWeighty(failure) || !clients));
    if ((!wasSaid || isPassedOn({ failure, process })) && !(answered && isRefusal && attempt.paths.length > 0)) {
      return [];
    }
    const distance = (gap ?? 0) + (isRefusal ? 0 : isWeighty(failure) ? 1 : MISS_DISTANCE.unnamed);
    return [{ failure, process, connection: { kind: "survived", distance } }];
  });
}

/** A run that ended well has done without the names that it missed, though not without a command. */
export function countsAfterAll(survived: Suspect, { kind }: Ending): boolean {
  const { failure, process } = survived, { weight, attempt, echoed, at } = failure;
  if (weight === WEIGHT.refusal || isCommandMissing(survived) && (kind !== "succeeded" || hasFailedByItself(process))) {
    return true;
  }
  if (kind === "succeeded") return isWeighty(failure) && Boolean(echoed);
  const isLastWord = kind === "unfinished" && !process.exit && process.work - at <= GOT_OVER;
  return isWeighty(failure) || !isMiss(attempt) || hasFailedByItself(process) || isLastWord;
}

/** The refusals of which a process said nothing. */
export const unspokenIn = ({ process, failures }: Watched): Met[] =>
  failures.all
    .filter(({ attempt, weight, complaint }) => attempt.errno && weight === WEIGHT.refusal && complaint === undefined)
    .map((failure) => ({ failure, process }));

/** A worker that is refused often tells the process that started it, which complains and fails in its place. */
export function relayed(unspoken: Met, ending: Ending): Suspect[] {
  const { failure: { attempt, latest }, process: { parent, program } } = unspoken;
  if (!parent || !ending.failed.includes(parent) || passesOn(parent, ending)) return [];
  const said = parent.complaints.filter(({ seq }) => seq > attempt.seq);
  if (said.some(({ text }) => echoes(text, latest))) {
    return [{ ...unspoken, connection: { kind: "named", distance: 1 } }];
  }
  const isFork = parent.program.path === program.path;
  return said.length > 0 && isFork ? [{ ...unspoken, connection: { kind: "preceded", distance: 2 } }] : [];
}

/** A process that complains of something else, or a script that went on and failed later, did not fail over a miss. */
function unlessOvertaken(suspect: Suspect, { failed }: Ending): Suspect {
  const { failure, process } = suspect, { exit } = process;
  const isLater = (one: Process) => one.born > exit!.seq && one.failedChildren.length === 0 && hasComplained(one);
  const isOvertaken = !isWeighty(failure) && exit && !isCommandMissing(suspect) && failed.some(isLater);
  const isBeside = isBareMiss(suspect) && exit && isAboutOtherThings(saidAfter(process, failure.attempt.seq));
  return isOvertaken || isBeside || wentOnFrom(suspect) ? { ...suspect, connection: OVERTAKEN } : suspect;
}

const isCloser = (one: Suspect, other: Suspect): boolean => compareConnections(one.connection, other.connection) < 0;

/**
 * Puts each failure under the earlier one that it follows from, which takes over its connection. A bare miss stays only
 * where its process has nothing better.
 */
export function shortlist(suspects: Suspect[], ending: Ending): Suspect[] {
  const heads: Suspect[] = [], inOrder = suspects.toSorted((a, b) => a.failure.attempt.seq - b.failure.attempt.seq);
  for (const suspect of inOrder.map((one) => unlessOvertaken(one, ending))) {
    const { attempt } = suspect.failure;
    const head = heads.find(({ failure }) =>
      followsFrom(failure.attempt, attempt) || isRetry(failure.attempt, attempt)
    );
    if (!head) heads.push(suspect);
    else {
      addFollower(head.failure, suspect.failure);
      if (isCloser(suspect, head)) head.connection = suspect.connection;
    }
  }
  const hasBetter = (miss: Suspect) => heads.some((one) => one.process === miss.process && isCloser(one, miss));
  return heads.filter((one) => !isBareMiss(one) || !hasBetter(one));
}
