/**
 * The failures of one process that may yet turn out to matter. Distance is counted in work that the process got done,
 * not in calls or time: a failure matters if the process did little between it and a complaint, or a failed exit.
 */

import { errnoText } from "../../../kernel/abi/errno.ts";
import type { CallEvent } from "../../../kernel/state/event.ts";
import type { Seq, TaskFacts } from "../../../kernel/state/state.ts";
import { type Attempt, attemptOf, isMiss, stemOf, Voice } from "../common/attempts.ts";
import { checksDirectoryOf, continuesSearch, followsFrom, leadsTo, makesUpFor, repeats } from "./group.ts";
import { progressOf, WEIGHT, weightOf } from "../common/benign.ts";

const MAX_SUSPECTS = 48;
const MAX_FOLLOWERS = 3;

/** A failure with its followers, or an exit that no failure accounts for. */
export interface Trouble {
  seq: Seq;
  score: number;
  attempt?: Attempt;
  unexplained?: true;
  /** Its process complained at once and failed, and has no worse failure. */
  decisive?: boolean;
  followers: Seq[];
  followerCount: number;
}

interface Suspect extends Trouble {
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

export type Fate = "failed" | "succeeded" | "unknown";

export type Exit = NonNullable<TaskFacts["exit"]>;

/** A reader that leaves early, as `head` does, is no failure of the writer. */
export const hasFailed = ({ code, signal }: Exit): boolean => signal ? signal !== "SIGPIPE" : Boolean(code);

/** 1 at no distance, and half at `reach`. */
export const nearness = (distance: number, reach: number): number => reach / (reach + distance);

export function addFollower(head: Trouble, { seq, followers, followerCount }: Omit<Trouble, "score">): void {
  head.followers = [...head.followers, seq, ...followers].sort((a, b) => a - b).slice(0, MAX_FOLLOWERS);
  head.followerCount += 1 + followerCount;
}

const MODULE_USE = /^\/sys\/module\/[^/]+\/(refcnt|holders)$/;

export class Suspects {
  work = 0;
  hasComplained = false;
  private all: Suspect[] = [];

  constructor(readonly voice: Voice = new Voice()) {}

  see(event: CallEvent): void {
    const complaint = this.voice.complaintIn(event);
    if (complaint !== undefined && !event.errno) return this.hear(complaint);
    if (event.ret === null) return;
    const attempt = attemptOf(event);
    if (attempt.errno) return this.fail(attempt, weightOf(attempt, event));
    if (attempt.call === "write") return this.overhear(event.args[1] ?? "");
    if (attempt.paths.length > 0 || attempt.intent !== "other" || attempt.call === "connect") this.succeed(attempt);
    this.work += progressOf(attempt, event);
    // rmmod reads how busy a module is, and gives up without a failed call.
    if (attempt.intent === "read" && MODULE_USE.test(attempt.paths[0] ?? "")) this.decline(attempt);
  }

  /** Something worse has happened, here or in a child: what the process says next is hardly about a missed name. */
  distract(byChild = false): void {
    for (const suspect of this.all) {
      if (suspect.weight < WEIGHT.odd && (byChild || !suspect.echoed)) suspect.weight /= 4;
    }
  }

  /** The suspects, scored by what became of the process. */
  close(fate: Fate): Trouble[] {
    const standing = this.all.filter(({ attempt, complaint }) => attempt.errno || complaint === 0);
    const scores = standing.map((suspect) => this.scoreOf(suspect, fate));
    const worst = Math.max(...scores);
    return standing.map(({ seq, attempt, followers, followerCount, complaint = Infinity }, at) => {
      const decisive = fate === "failed" && scores[at] === worst && complaint < 0.5;
      return { seq, attempt, followers, followerCount, decisive, score: scores[at] };
    });
  }

  private scoreOf({ weight, at, complaint, echoed, muted, tried }: Suspect, fate: Fate): number {
    const reach = weight < WEIGHT.odd ? 1.5 : 2 * weight;
    const spoke = complaint === undefined ? 0 : nearness(complaint, reach);
    const stopped = nearness(this.work - at, reach);
    const consequence = {
      failed: Math.max(spoke, stopped) + 0.4 * spoke,
      unknown: 0.5 * stopped + 0.6 * spoke,
      // Some programs talk all the time, and most names that they miss are none of their concern.
      succeeded: (muted || (weight < WEIGHT.odd && !echoed) ? 0.15 : 0.5) * spoke,
    }[fate];
    return weight * (0.1 + consequence) * (echoed ? 2 : 1) * (tried.size > 2 ? 1.3 : 1);
  }

  private hear(text: string): void {
    this.hasComplained = true;
    for (const suspect of this.all) {
      const distance = this.work - suspect.at;
      if (suspect.complaint === undefined) suspect.muted = this.voice.muted;
      suspect.complaint ??= distance;
      if (distance <= suspect.complaint + 2) suspect.echoed ||= echoes(text, suspect.attempt);
    }
  }

  /** A server complains to its log file, and many a script to standard output. Only the words can tell. */
  private overhear(text: string): void {
    const suspect = this.all.at(-1);
    if (!suspect || suspect.complaint !== undefined || this.work - suspect.at > 2) return;
    if (namesErrno(text, suspect.attempt)) Object.assign(suspect, { complaint: this.work - suspect.at, echoed: true });
  }

  private succeed(attempt: Attempt): void {
    this.all = this.all.filter((suspect) => {
      const { weight, at, complaint } = suspect;
      if (!suspect.attempt.errno) return attempt.call !== "delete_module";
      if (complaint === 0 && suspect.echoed) return true;
      if (!makesUpFor(suspect.attempt, attempt, this.work - at < 1)) return attempt.intent !== "run" || weight > 2;
      // Refused one way and let through another, as when a database falls back to reading, it may still suffer.
      suspect.weight = WEIGHT.miss;
      return weight === WEIGHT.refusal && attempt.intent === "read";
    });
  }

  private decline(attempt: Attempt): void {
    this.all = this.all.filter((suspect) => suspect.attempt.errno);
    this.add(attempt, WEIGHT.refusal);
  }

  private fail(attempt: Attempt, weight: number): void {
    if (weight === WEIGHT.routine) return;
    if (this.all.some(({ latest }) => checksDirectoryOf(latest, attempt) && latest.intent === "read")) return;
    if (!isMiss(attempt)) {
      this.all = this.all.filter((one) => one.complaint !== undefined || !leadsTo(one.attempt, attempt));
    }
    if (weight >= WEIGHT.odd) this.distract();
    const head = this.all.findLast((one) => this.belongsTo(one, attempt));
    if (head) this.join(head, attempt, weight);
    else this.add(attempt, weight);
  }

  /** A search is over once the process has got something else done. */
  private belongsTo({ attempt: first, at, tried }: Suspect, attempt: Attempt): boolean {
    const stale = continuesSearch(first, attempt) && this.work - at >= 1 && !tried.has(attempt.paths.at(-1) ?? "");
    return followsFrom(first, attempt) || !stale && repeats(first, attempt);
  }

  private add(attempt: Attempt, weight: number): void {
    // Of two failures with no work between them, the later is nearer to what follows.
    this.work += weight < WEIGHT.odd ? 0.05 : 0.2;
    const { seq, paths } = attempt;
    const group = { followers: [], followerCount: 0, latest: attempt, tried: new Set(paths) };
    if (this.all.push({ seq, attempt, weight, score: 0, at: this.work, ...group }) <= MAX_SUSPECTS) return;
    const scores = this.all.map((suspect) => this.scoreOf(suspect, "failed"));
    this.all.splice(scores.indexOf(Math.min(...scores)), 1);
  }

  private join(head: Suspect, attempt: Attempt, weight: number): void {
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
    if (head.tried.size < MAX_SUSPECTS) head.tried.add(path);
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
