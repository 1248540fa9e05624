/** Diagnoses failed calls, by what their processes said and did next. */

import type { CallEvent, Event } from "../../../kernel/state/event.ts";
import type { Seq } from "../../../kernel/state/state.ts";
import { callOf } from "../../calls/call.ts";
import { sh } from "../../text/shell-quote.ts";
import { connectionIn, isMiss } from "../common/attempts.ts";
import { eventText } from "../common/describe.ts";
import { markOf } from "../common/event-ref.ts";
import { addFollower, echoes, type Failure, Failures, isWeighty } from "../common/failures.ts";
import { COMMAND_FILE } from "../common/habits.ts";
import { followsFrom, isRetry } from "../common/related.ts";
import { hasFailed } from "../common/task.ts";
import { WEIGHT } from "../common/weights.ts";
import { type Answer, answerFor, type Certainty } from "../explain/mod.ts";
import { compareConnections, type Connection, lagOf } from "./connection.ts";
import type { Diagnoser, Diagnosis, Watcher } from "./diagnoser.ts";
import { type Ending, hasComplained, wasStopped } from "./ending.ts";
import { withNearMisses } from "./files/near-miss.ts";
import type { Message } from "./messages.ts";
import type { Process } from "./processes.ts";

const MAX_SURVIVED = 128;
/** A process that complains again after so much more work has got over the failure. */
const GOT_OVER = 6;
const AT_ONCE = 0.2;
/** Names are missed all the time, so a miss counts as this much farther from the ending than it is. */
const MISS_DISTANCE = { named: 1, unnamed: 4 };
/** Behind an exit that nothing explains. */
const OVERTAKEN: Connection = { kind: "possible", distance: 1000 };

interface Detail {
  followers: Seq[];
  followerCount: number;
  /** For a miss that only its place in the log ties to the trouble: how sure that can make the answer. */
  atMost?: Certainty;
}

interface Watched {
  failures: Failures;
  /** The descriptors of the connections that it, or its parent, has accepted. */
  clients?: Set<number>;
}

interface Suspect {
  failure: Failure;
  process: Process;
  connection: Connection;
}

const hasFailedByItself = ({ exit }: Process): boolean => exit !== undefined && hasFailed(exit) && !wasStopped(exit);

class RefusalWatcher implements Watcher<Detail> {
  private readonly watched = new WeakMap<Process, Watched>();
  /** Of the processes that have ended, the failures that had a consequence. */
  private survived: Suspect[] = [];
  /** And the last of those that are known to have had none. A parent may yet report them. */
  private quiet: Omit<Suspect, "connection">[] = [];
  /** The last failed call, for a paste in which all are routine. */
  private last?: Seq;

  see(event: Event, process: Process | undefined): void {
    if (event.kind !== "call" || !process) return;
    const watched = this.watchedOf(process);
    watched.failures.see(event);
    if (event.errno) this.last = event.seq;
    else if (event.ret !== null) this.seeSuccess(event, watched);
  }

  hear(message: Message, process: Process): void {
    this.watchedOf(process).failures.hear(message);
  }

  exited(process: Process): void {
    this.survived.push(...this.survivedIn(process));
    // The first trouble is often the root of the rest, and the last is the nearest to the ending.
    this.survived.splice(MAX_SURVIVED / 2, Math.max(0, this.survived.length - MAX_SURVIVED));
    this.quiet.push(...this.quietIn(process));
    this.quiet.splice(0, this.quiet.length - MAX_SURVIVED);
  }

  *end(ending: Ending): Iterable<Diagnosis<Detail>> {
    const stopped = ending.isPaste ? [...new Set([...ending.failed, ...ending.live])] : ending.failed;
    const fatal = stopped.flatMap((process) => this.fatalIn(process, ending));
    for (const one of [...this.quiet, ...ending.live.flatMap((process) => this.quietIn(process))]) {
      const connection = relayOf(one.failure, one.process, ending);
      if (connection && !stopped.includes(one.process)) fatal.push({ ...one, connection });
    }
    const others = [...this.survived, ...ending.live.flatMap((process) => this.survivedIn(process))]
      .filter((one) => !fatal.some(({ failure }) => failure === one.failure) && countsAfterAll(one, ending));
    const suspects = merged([...fatal, ...others].map((one) => unlessOvertaken(one, ending)));
    const isBare = ({ failure }: Suspect) => !isWeighty(failure) && !failure.echoed;
    const hasBetter = (miss: Suspect) =>
      suspects.some((one) => one.process === miss.process && compareConnections(one.connection, miss.connection) < 0);
    for (const suspect of suspects.filter((one) => !isBare(one) || !hasBetter(one))) {
      const { attempt, followers, followerCount } = suspect.failure;
      const gap = this.watchedOf(suspect.process).failures.distanceToEnd(suspect.failure) ?? Infinity;
      const atMost = !isBare(suspect) || ending.isPaste ? undefined : gap < AT_ONCE ? "likely" : "open";
      yield { seq: attempt.seq, connection: suspect.connection, detail: { followers, followerCount, atMost } };
    }
    if (suspects.length > 0 || !ending.isPaste || ending.kind !== "unfinished" || !this.last) return;
    const seq = ending.live.flatMap((process) => this.watchedOf(process).failures.all).at(-1)?.attempt.seq ?? this.last;
    yield { seq, connection: { kind: "pasted" }, detail: { followers: [], followerCount: 0 } };
  }

  private watchedOf(process: Process): Watched {
    let watched = this.watched.get(process);
    if (!watched) {
      const inherited = process.parent && this.watched.get(process.parent)?.clients;
      this.watched.set(process, watched = { failures: new Failures(), clients: inherited && new Set(inherited) });
    }
    return watched;
  }

  private seeSuccess(event: CallEvent, watched: Watched): void {
    const call = callOf(event);
    if (call.is("accept")) (watched.clients ??= new Set()).add(event.ret!);
    else if (call.is("close")) watched.clients?.delete(call.fd!);
    else if (call.is("write", "send") && watched.clients?.has(call.fd!)) watched.failures.answer();
    // Scripts try a server or a lock, in one process after another, until it is ready.
    else if (call.is("bind", "connect") || call.lock) this.forgetTries(call.name);
    else if (connectionIn(event) && !connectionIn(event)!.errno) this.forgetTries("connect");
  }

  private forgetTries(call: string): void {
    this.survived = this.survived.filter(({ failure }) => failure.attempt.call !== call || !isTransient(failure));
  }

  /** The failures over which a process may have given up. */
  private fatalIn(process: Process, ending: Ending): Suspect[] {
    if (process.exit && !hasFailedByItself(process)) return [];
    const { failures } = this.watchedOf(process), lag = lagOf(process);
    // After a child's complaint, what its parent says is hardly about a name that the parent missed.
    const isPassingOn = passesOn(process, ending);
    const worse = failures.all.findLast((one) => isWeighty(one) && failures.distanceToEnd(one) !== undefined);
    return failures.all.flatMap((failure): Suspect[] => {
      const { weight, at, complaint, echoed, muted } = failure, gap = failures.distanceToEnd(failure);
      const gotOver = complaint !== undefined && failures.lastComplaint! - at - complaint > GOT_OVER;
      if (gap === undefined || gotOver) return [];
      if (!isWeighty(failure) && (isPassingOn || !process.exit && complaint === undefined)) return [];
      if (!isWeighty(failure) && worse && worse.at < at + (complaint ?? Infinity) && (worse.at > at || !echoed)) {
        return [];
      }
      const kind = muted ? "possible" : echoed ? "named" : "preceded";
      const penalty = isWeighty(failure) ? 0 : MISS_DISTANCE[echoed ? "named" : "unnamed"];
      return [{ failure, process, connection: { kind, distance: gap + (lag + 0.1) / weight + penalty } }];
    });
  }

  private quietIn(process: Process): Omit<Suspect, "connection">[] {
    return this.watchedOf(process).failures.all
      .filter(({ attempt, weight, complaint }) => attempt.errno && weight === WEIGHT.refusal && complaint === undefined)
      .map((failure) => ({ failure, process }));
  }

  /** The failures that had a consequence of their own, whatever became of the run. */
  private survivedIn(process: Process): Suspect[] {
    const { failures, clients } = this.watchedOf(process), failed = hasFailedByItself(process);
    return failures.all.flatMap((failure): Suspect[] => {
      const { attempt, weight, complaint, echoed, muted, answered } = failure;
      const gap = failures.distanceToEnd(failure), isRefusal = weight === WEIGHT.refusal;
      const wasSaid = complaint !== undefined && gap !== undefined && !muted &&
        (failed ? echoed || isWeighty(failure) || complaint < 0.5 : echoed && (isWeighty(failure) || !clients));
      if (!wasSaid && !(answered && isRefusal && attempt.paths.length > 0)) return [];
      const distance = (gap ?? 0) + (isRefusal ? 0 : isWeighty(failure) ? 1 : MISS_DISTANCE.unnamed);
      return [{ failure, process, connection: { kind: "survived", distance } }];
    });
  }
}

const passesOn = (process: Process, { failed }: Ending): boolean =>
  failed.some((child) => child.parent === process && hasComplained(child));

/** A worker that is refused often tells the process that started it, which complains and fails in its place. */
function relayOf({ attempt, latest }: Failure, worker: Process, ending: Ending): Connection | undefined {
  const { parent } = worker;
  if (!parent || !ending.failed.includes(parent) || passesOn(parent, ending)) return undefined;
  const said = parent.complaints.filter(({ seq }) => seq > attempt.seq);
  if (said.some(({ text }) => echoes(text, latest))) return { kind: "named", distance: 1 };
  const isFork = parent.program.path === worker.program.path;
  return said.length > 0 && isFork ? { kind: "preceded", distance: 2 } : undefined;
}

const isTransient = ({ weight }: Failure): boolean => weight < WEIGHT.refusal;

/**
 * A run that ended well has done without the names that it missed, though not without a command. Its children may have
 * failed over anything that a script tests for.
 */
function countsAfterAll(suspect: Suspect, ending: Ending): boolean {
  const { failure, process } = suspect, { weight, attempt, echoed, at } = failure;
  if (weight === WEIGHT.refusal || isCommandMissing(suspect)) return true;
  if (ending.kind === "succeeded") return isWeighty(failure) && Boolean(echoed);
  return isWeighty(failure) || !isMiss(attempt) || process.exit !== undefined && hasFailedByItself(process) ||
    process.work - at <= GOT_OVER && ending.kind === "unfinished" && !process.exit;
}

/** How a shell exits when it finds no such command, and the loader when it finds no such library. */
const NOT_FOUND = 127;

const isCommandMissing = ({ failure: { tried, echoed }, process }: Suspect): boolean =>
  process.exit?.code === NOT_FOUND || Boolean(echoed) && [...tried].some((path) => COMMAND_FILE.test(path));

/** A script that went on after a miss, and then failed loudly over something else, did not fail over the miss. */
function unlessOvertaken(suspect: Suspect, { failed }: Ending): Suspect {
  const { failure, process: { exit } } = suspect;
  const isLater = (one: Process) => one.born > exit!.seq && one.failedChildren.length === 0 && hasComplained(one);
  const isOvertaken = !isWeighty(failure) && exit && !isCommandMissing(suspect) && failed.some(isLater);
  return isOvertaken ? { ...suspect, connection: OVERTAKEN } : suspect;
}

/** Puts each failure under the earlier one that it follows from, which takes over its connection. */
function merged(suspects: Suspect[]): Suspect[] {
  const heads: Suspect[] = [];
  for (const suspect of suspects.sort((a, b) => a.failure.attempt.seq - b.failure.attempt.seq)) {
    const { attempt } = suspect.failure;
    const head = heads.find(({ failure }) =>
      followsFrom(failure.attempt, attempt) || isRetry(failure.attempt, attempt)
    );
    if (!head) heads.push(suspect);
    else {
      addFollower(head.failure, suspect.failure);
      if (compareConnections(suspect.connection, head.connection) < 0) head.connection = suspect.connection;
    }
  }
  return heads;
}

const CAME_LAST = "The program does not name this file. It is suspected because little else came before the failure.";

/** That a name is absent may be proven. That the program failed over it is another matter. */
const asSuspicion = (answer: Answer, atMost: Certainty): Answer => ({
  ...answer,
  certainty: answer.certainty === "open" ? "open" : atMost,
  doubts: [...answer.doubts ?? [], CAME_LAST],
  next: answer.next?.length ? answer.next : [sh`ls -ld ${answer.path ?? "."}`],
  fix: null,
});

export const refusals: Diagnoser<Detail> = {
  name: "refusal",
  watch: () => new RefusalWatcher(),
  explain(trace, { seq, detail: { followers, followerCount, atMost } }, options) {
    const cascade = followers.map((follower) => trace.event(follower))
      .map((event) => ({ ...markOf(event), text: eventText(event) }));
    const plain = withNearMisses(trace, seq, answerFor(trace, trace.event(seq), options), options.live);
    const answer = { ...plain, cascade, cascadeCount: followerCount };
    return atMost && !answer.chain?.length ? asSuspicion(answer, atMost) : answer;
  },
};
