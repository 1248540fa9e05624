/**
 * The failures of one process that may yet turn out to matter. Distance is counted in work that the process got done,
 * not in calls or time: a failure matters if the process did little between it and a complaint, or a failed exit.
 */

import { errnoText } from "../../../kernel/abi/errno.ts";
import type { CallEvent } from "../../../kernel/state/event.ts";
import type { Seq } from "../../../kernel/state/state.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { type Attempt, attemptOf, isMiss, stemOf } from "./attempts.ts";
import { MODULE_USE } from "./habits.ts";
import { checksDirectoryOf, continuesSearch, followsFrom, leadsTo, makesUpFor, repeats } from "./related.ts";
import { isStderrDiscarded, stderrText } from "./stderr.ts";
import { progressOf, WEIGHT, weightOf } from "./weights.ts";

const MAX_FAILURES = 48;
const MAX_FOLLOWERS = 3;
/** What a failure must score to be a better answer than "nothing in the log explains it". */
export const UNEXPLAINED = 1;

/** A failure with its followers, or an exit that no failure accounts for. */
export interface Scored {
  seq: Seq;
  score: number;
  attempt?: Attempt;
  unexplained?: true;
  /** Its process complained at once and failed, and has no worse failure. */
  decisive?: boolean;
  followers: Seq[];
  followerCount: number;
}

interface Failure extends Scored {
  attempt: Attempt;
  /** The last of its group. */
  latest: Attempt;
  weight: number;
  /** The work done by then. */
  at: number;
  /** The work done between it and the next complaint. */
  complaint?: number;
  /** The complaint holds its name or its errno. Many do not, so this only adds. */
  echoed?: boolean;
  /** The complaint went to /dev/null. */
  muted?: boolean;
  /** The places that a search has tried. */
  tried: Set<string>;
}

export type Ending = "failed" | "succeeded" | "unknown";

/** 1 at no distance, and half at `reach`. */
export const nearness = (distance: number, reach: number): number => reach / (reach + distance);

export function addFollower(head: Scored, { seq, followers, followerCount }: Omit<Scored, "score">): void {
  head.followers = [...head.followers, seq, ...followers].sort((a, b) => a - b).slice(0, MAX_FOLLOWERS);
  head.followerCount += 1 + followerCount;
}

export class ProcessScore {
  work = 0;
  hasComplained = false;
  private all: Failure[] = [];

  constructor(private readonly trace: Trace) {}

  see(event: CallEvent): void {
    const complaint = stderrText(this.trace, event);
    if (complaint !== undefined && !event.errno) {
      return this.seeComplaint(complaint, isStderrDiscarded(this.trace, event));
    }
    if (event.ret === null) return;
    const attempt = attemptOf(event);
    if (attempt.errno) return this.fail(attempt, weightOf(attempt, event));
    if (attempt.call === "write") return this.seeStdoutError(event);
    if (attempt.paths.length > 0 || attempt.intent !== "other" || attempt.call === "connect") this.succeed(attempt);
    this.work += progressOf(attempt, event);
    // rmmod reads how busy a module is, and gives up without a failed call.
    if (attempt.intent === "read" && MODULE_USE.test(attempt.paths[0] ?? "")) this.seeModuleUse(attempt);
  }

  /** Something worse has happened, here or in a child: what the process says next is hardly about a missed name. */
  demoteMisses(byChild = false): void {
    for (const failure of this.all) {
      if (failure.weight < WEIGHT.odd && (byChild || !failure.echoed)) failure.weight /= 4;
    }
  }

  /** The failures, scored by what became of the process. */
  close(ending: Ending): Scored[] {
    const kept = this.all.filter(({ attempt, complaint }) => attempt.errno || complaint === 0);
    const scores = kept.map((failure) => this.scoreOf(failure, ending));
    const worst = Math.max(...scores);
    return kept.map(({ seq, attempt, followers, followerCount, complaint = Infinity }, at) => {
      const decisive = ending === "failed" && scores[at] === worst && complaint < 0.5;
      return { seq, attempt, followers, followerCount, decisive, score: scores[at] };
    });
  }

  private scoreOf({ weight, at, complaint, echoed, muted, tried }: Failure, ending: Ending): number {
    const reach = weight < WEIGHT.odd ? 1.5 : 2 * weight;
    const spoke = complaint === undefined ? 0 : nearness(complaint, reach);
    const stopped = nearness(this.work - at, reach);
    const consequence = {
      failed: Math.max(spoke, stopped) + 0.4 * spoke,
      unknown: 0.5 * stopped + 0.6 * spoke,
      // Some programs talk all the time, and most names that they miss are none of their concern.
      succeeded: (muted || (weight < WEIGHT.odd && !echoed) ? 0.15 : 0.5) * spoke,
    }[ending];
    return weight * (0.1 + consequence) * (echoed ? 2 : 1) * (tried.size > 2 ? 1.3 : 1);
  }

  private seeComplaint(text: string, muted: boolean): void {
    this.hasComplained = true;
    for (const failure of this.all) {
      const distance = this.work - failure.at;
      if (failure.complaint === undefined) failure.muted = muted;
      failure.complaint ??= distance;
      if (distance <= failure.complaint + 2) failure.echoed ||= echoes(text, failure.attempt);
    }
  }

  /** A server complains to its log file, and many a script to standard output. Only the words can tell. */
  private seeStdoutError(write: CallEvent): void {
    const failure = this.all.at(-1);
    if (!failure || failure.complaint !== undefined || this.work - failure.at > 2) return;
    if (namesErrno(callOf(write).data?.text ?? "", failure.attempt)) {
      Object.assign(failure, { complaint: this.work - failure.at, echoed: true });
    }
  }

  private succeed(attempt: Attempt): void {
    this.all = this.all.filter((failure) => {
      const { weight, at, complaint } = failure;
      if (!failure.attempt.errno) return attempt.call !== "delete_module";
      if (complaint === 0 && failure.echoed) return true;
      if (!makesUpFor(failure.attempt, attempt, this.work - at < 1)) return attempt.intent !== "run" || weight > 2;
      // Refused one way and let through another, as when a database falls back to reading, it may still suffer.
      failure.weight = WEIGHT.miss;
      return weight === WEIGHT.refusal && attempt.intent === "read";
    });
  }

  private seeModuleUse(attempt: Attempt): void {
    this.all = this.all.filter((failure) => failure.attempt.errno);
    this.add(attempt, WEIGHT.refusal);
  }

  private fail(attempt: Attempt, weight: number): void {
    if (weight === WEIGHT.routine) return;
    if (this.all.some(({ latest }) => checksDirectoryOf(latest, attempt) && latest.intent === "read")) return;
    if (!isMiss(attempt)) {
      this.all = this.all.filter((one) => one.complaint !== undefined || !leadsTo(one.attempt, attempt));
    }
    if (weight >= WEIGHT.odd) this.demoteMisses();
    const head = this.all.findLast((one) => this.belongsTo(one, attempt));
    if (head) this.join(head, attempt, weight);
    else this.add(attempt, weight);
  }

  /** A search is over once the process has got something else done. */
  private belongsTo({ attempt: first, at, tried }: Failure, attempt: Attempt): boolean {
    const stale = continuesSearch(first, attempt) && this.work - at >= 1 && !tried.has(attempt.paths.at(-1) ?? "");
    return followsFrom(first, attempt) || !stale && repeats(first, attempt);
  }

  private add(attempt: Attempt, weight: number): void {
    // Of two failures with no work between them, the later is nearer to what follows.
    this.work += weight < WEIGHT.odd ? 0.05 : 0.2;
    const { seq, paths } = attempt;
    const group = { followers: [], followerCount: 0, latest: attempt, tried: new Set(paths) };
    if (this.all.push({ seq, attempt, weight, score: 0, at: this.work, ...group }) <= MAX_FAILURES) return;
    const scores = this.all.map((failure) => this.scoreOf(failure, "failed"));
    this.all.splice(scores.indexOf(Math.min(...scores)), 1);
  }

  private join(head: Failure, attempt: Attempt, weight: number): void {
    const path = attempt.paths.at(-1) ?? "";
    const searching = continuesSearch(head.attempt, attempt);
    // A program that has done without a file once is not stopped by missing it again.
    const known = searching && head.tried.has(path) && this.work - head.at >= 1 && weight <= head.weight;
    head.latest = attempt;
    if (known) return;
    if (head.complaint !== 0) head.complaint = undefined;
    head.at = this.work;
    if (!searching && attempt.intent === "look" && isMiss(attempt)) return;
    // The program looked before it tried, and the attempt is what it could not do without.
    if (head.attempt.intent === "look" && attempt.intent === "make" && path === head.attempt.paths.at(-1)) {
      return void Object.assign(head, { seq: attempt.seq, attempt, weight: Math.max(weight, head.weight) });
    }
    if (!searching) return addFollower(head, { seq: attempt.seq, followers: [], followerCount: 0 });
    if (head.tried.size < MAX_FAILURES) head.tried.add(path);
    if (weight > head.weight) Object.assign(head, { seq: attempt.seq, attempt, weight });
  }
}

const namesErrno = (text: string, { errno }: Attempt): boolean =>
  errno !== undefined && (text.includes(errno) || text.includes(errnoText(errno) ?? errno));

function echoes(text: string, attempt: Attempt): boolean {
  const { name, intent } = attempt;
  const library = stemOf(name).replace(/^lib/, "-l");
  if (name.length > 2 && (text.includes(name) || library.startsWith("-l") && text.includes(library))) return true;
  // Any of many missed names could be behind "No such file or directory".
  return (intent === "run" || !isMiss(attempt)) && namesErrno(text, attempt);
}
