/**
 * The failures of one process that may yet turn out to matter, and what it said and did after each. Distance is counted
 * in work that the process got done, not in calls or time.
 */

import { type CallEvent, errnoText, type Seq } from "../../../kernel/mod.ts";
import type { Text } from "../../calls/arg.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { type Attempt, attemptOf, isMiss, stemOf } from "./attempts.ts";
import { MODULE_USE } from "./habits.ts";
import { checksDirectoryOf, continuesSearch, followsFrom, leadsTo, makesUpFor, repeats } from "./related.ts";
import type { Channel } from "./stderr.ts";
import { progressOf, WEIGHT, weightOf } from "./weights.ts";

const MAX_FAILURES = 48;
const MAX_FOLLOWERS = 3;
/** A message may take this much more work to finish, as a traceback does that reads the source. */
const SAME_MESSAGE = 2;
const OPENING_A_LOG = 1;

/** A failure, with those that repeat it or follow from it. */
export interface Failure {
  attempt: Attempt;
  weight: number;
  /** The first few that follow, and how many there are in all. */
  followers: Seq[];
  followerCount: number;
  /** The last of its group, and the work done by then. */
  latest: Attempt;
  at: number;
  /** The places that a search has tried. */
  tried: Set<string>;
  /** The work done between it and the next complaint. */
  complaint?: number;
  /** The complaint went to /dev/null. */
  muted?: boolean;
  /** A message holds its name or its errno. Many do not, so this only adds. */
  echoed?: boolean;
  /** The next thing that the process did was to answer a client, or to say something that strace cut short. */
  answered?: boolean;
}

export const isWeighty = ({ weight }: Failure): boolean => weight >= WEIGHT.odd;

/** A success of any other call may be part of winding the process down. */
export const isAction = (call: Call): boolean => !call.is("memory", "signal", "close", "futex", "exit");

/** Whether a success can be work, or make up for a failure. Moving data and handling descriptors cannot. */
const canMakeUp = (call: Call): boolean =>
  !call.is("read", "write", "send", "receive", "poll", "getdents", "dup") && call.name !== "fcntl";

const isModuleLook = ({ intent, paths }: Attempt): boolean => intent === "read" && MODULE_USE.test(paths[0] ?? "");

export function addFollower(
  head: Failure,
  { attempt, followers = [], followerCount = 0 }: Pick<Failure, "attempt"> & Partial<Failure>,
): void {
  head.followers = [...head.followers, attempt.seq, ...followers].sort((a, b) => a - b).slice(0, MAX_FOLLOWERS);
  head.followerCount += 1 + followerCount;
}

export class Failures {
  all: Failure[] = [];
  work = 0;
  /** The work done by its last complaint. */
  lastComplaint?: number;
  /** Its last call that did more than wind the process down. */
  private lastAction: Seq = 0;

  see(event: CallEvent): void {
    if (event.ret === null) return;
    const call = callOf(event);
    if (!event.errno && !isAction(call)) return;
    if (!event.errno && !canMakeUp(call)) return void (this.lastAction = event.seq);
    const attempt = attemptOf(event);
    // rmmod reads in /sys whether it can remove a module, and gives up without asking the kernel.
    const isLook = isModuleLook(attempt);
    if (isLook || call.is("module")) this.all = this.all.filter((one) => !isModuleLook(one.attempt));
    if (isLook) return this.add(attempt, WEIGHT.refusal);
    if (attempt.errno) return this.fail(attempt, weightOf(attempt, event));
    this.lastAction = event.seq;
    if (attempt.paths.length > 0 || attempt.intent !== "other" || attempt.call === "connect") this.succeed(attempt);
    this.work += progressOf(attempt, event);
  }

  /** Whatever goes to standard error or the system log is a complaint. Of other output, only the words can tell. */
  hear(message: Text & { channel: Channel; muted: boolean }): void {
    const { channel, muted } = message, isComplaint = channel === "stderr" || channel === "syslog";
    if (isComplaint) this.lastComplaint = this.work;
    for (const failure of this.all) {
      const distance = this.work - failure.at, { attempt, complaint = distance } = failure;
      if (failure.echoed || distance > (isComplaint ? complaint : 0) + SAME_MESSAGE) continue;
      const echoed = isComplaint || channel === "log" && isWeighty(failure)
        ? echoes(message.text, attempt)
        : failure === this.all.at(-1) && namesErrno(message.text, attempt);
      if (message.truncated && channel !== "stdout" && !muted && distance <= OPENING_A_LOG) failure.answered = true;
      if (!isComplaint && !echoed) continue;
      if (failure.complaint === undefined) failure.muted = muted;
      Object.assign(failure, { complaint, echoed });
    }
  }

  /** The process has answered a client. */
  answer(): void {
    for (const failure of this.all) if (this.work - failure.at < 1) failure.answered = true;
  }

  /**
   * If the process failed over this, the work that it did in between, discounted by the failure's weight. A mere
   * question about a name, of which nothing was said, must be the very last thing that it did.
   */
  distanceToEnd(failure: Failure): number | undefined {
    const { attempt, latest, weight, at, complaint, echoed } = failure;
    if (isModuleLook(attempt) && complaint !== 0) return undefined;
    const isQuestion = attempt.intent === "look" && !isWeighty(failure);
    if (isQuestion && complaint === undefined && this.lastAction > latest.seq) return undefined;
    const distance = Math.min(complaint ?? Infinity, this.work - at) / weight;
    return distance <= (echoed ? 8 : weight === WEIGHT.refusal ? 2 : 1) ? distance : undefined;
  }

  private succeed(attempt: Attempt): void {
    if (this.all.length === 0) return;
    this.all = this.all.filter((failure) => {
      const { weight, at, complaint, echoed, answered } = failure;
      if (isModuleLook(failure.attempt)) return true;
      if (complaint === 0 && echoed || answered && weight === WEIGHT.refusal) return true;
      if (!makesUpFor(failure.attempt, attempt, this.work - at < 1)) return attempt.intent !== "run" || weight > 2;
      // Refused one way and let through another, as when a database falls back to reading, it may still suffer.
      failure.weight = WEIGHT.miss;
      return weight === WEIGHT.refusal && attempt.intent === "read";
    });
  }

  private fail(attempt: Attempt, weight: number): void {
    if (weight === WEIGHT.routine) return;
    if (this.all.some(({ latest }) => checksDirectoryOf(latest, attempt) && latest.intent === "read")) return;
    if (!isMiss(attempt)) {
      this.all = this.all.filter((one) => one.complaint !== undefined || !leadsTo(one.attempt, attempt));
    }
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
    const group = { followers: [], followerCount: 0, latest: attempt, tried: new Set(attempt.paths) };
    if (this.all.push({ attempt, weight, at: this.work, ...group }) <= MAX_FAILURES) return;
    const worth = this.all.map((one) =>
      2 * Number(isWeighty(one)) + Number(Boolean(one.echoed || one.complaint === 0))
    );
    this.all.splice(worth.indexOf(Math.min(...worth.slice(0, -MAX_FAILURES / 4))), 1);
  }

  private join(head: Failure, attempt: Attempt, weight: number): void {
    const path = attempt.paths.at(-1) ?? "";
    const searching = continuesSearch(head.attempt, attempt);
    // A program that has done without a file once is not stopped by missing it again.
    const known = searching && head.tried.has(path) && this.work - head.at >= 1 && weight <= head.weight;
    head.latest = attempt;
    if (known) return;
    if (head.complaint !== 0) Object.assign(head, { complaint: undefined, echoed: false });
    head.at = this.work;
    if (!searching && attempt.intent === "look" && isMiss(attempt)) return;
    // The program looked before it tried, and the attempt is what it could not do without.
    if (head.attempt.intent === "look" && !isMiss(attempt) && path === head.attempt.paths.at(-1)) {
      return void Object.assign(head, { attempt, weight: Math.max(weight, head.weight) });
    }
    if (!searching) return addFollower(head, { attempt });
    if (head.tried.size < MAX_FAILURES) head.tried.add(path);
    if (weight > head.weight) Object.assign(head, { attempt, weight });
  }
}

export const namesErrno = (text: string, { errno }: { errno?: string }): boolean =>
  errno !== undefined && (text.includes(errno) || text.includes(errnoText(errno) ?? errno));

/** As a whole: `java.io` does not name `java`. */
const hasWord = (text: string, word: string): boolean =>
  text.split(word).some((before, at, parts) =>
    at + 1 < parts.length && !/[\w.-]$/.test(before) && !/^([\w-]|\.\w)/.test(parts[at + 1])
  );

export function echoes(text: string, attempt: Attempt): boolean {
  const { name, intent } = attempt;
  const library = stemOf(name).replace(/^lib/, "-l");
  if (name.length > 2 && (hasWord(text, name) || library.startsWith("-l") && hasWord(text, library))) return true;
  // Any of many missed names could be behind "No such file or directory".
  return (intent === "run" || !isMiss(attempt)) && namesErrno(text, attempt);
}
