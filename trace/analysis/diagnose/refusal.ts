/** Diagnoses failed calls, by what their processes said and did next. */

import type { CallEvent, Seq } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";
import { sh } from "../../text/shell-quote.ts";
import { connectionIn } from "../common/attempts.ts";
import { eventText } from "../common/describe.ts";
import { markOf } from "../common/event-ref.ts";
import { Failures, isAction } from "../common/failures.ts";
import { isSystemFile, WORDS } from "../common/habits.ts";
import { hasFailed } from "../common/task.ts";
import { WEIGHT } from "../common/weights.ts";
import { type Answer, answerFor, type Certainty } from "../explain/mod.ts";
import {
  countsAfterAll,
  fatalIn,
  isBareMiss,
  type Met,
  relayed,
  shortlist,
  survivedIn,
  type Suspect,
  unspokenIn,
  type Watched,
  wentOnFrom,
} from "./consequences.ts";
import type { Diagnoser, Diagnosis, Watcher } from "./diagnoser.ts";
import type { Ending } from "./ending.ts";
import { saidAfter, speaksOf } from "./files/complaint.ts";
import { withNearMisses } from "./files/near-miss.ts";
import type { Pass } from "./pass.ts";
import type { Process } from "./processes.ts";

const MAX_KEPT = 128;
const AT_ONCE = 0.2;

interface Detail {
  followers: Seq[];
  followerCount: number;
  /** For a miss that only its place in the log ties to the trouble: how sure that can make the answer. */
  atMost?: Certainty;
  wentOn?: boolean;
}

/** A miss of the job's own, after which the process said nothing, or that something is missing. */
function fitsMiss({ process, failure: { attempt } }: Met): boolean {
  const said = saidAfter(process, attempt.seq);
  return !attempt.paths.some(isSystemFile) && (said === "" || speaksOf(said, WORDS.missing));
}

class RefusalWatcher implements Watcher<Detail> {
  private readonly watched = new WeakMap<Process, Watched>();
  /** Of the processes that have ended: the failures that had a consequence, and those that a parent may yet report. */
  private survived: Suspect[] = [];
  private unspoken: Met[] = [];
  /** The last failed call, for a paste in which all are routine. */
  private last?: Seq;

  constructor(pass: Pass) {
    // A child has the clients that its parent had at the fork.
    pass.onEffect(["task.spawned"], ({ id }) => pass.processOf(id) && this.watchedOf(pass.processOf(id)!));
    pass.onFailure((event, call, process) => {
      const watched = this.watchedOf(process);
      watched.failures.see(event);
      this.last = event.seq;
      if (watched.clients && process.parent && call.is("exec")) this.watchedOf(process.parent).unstarted = watched;
    });
    pass.onSuccess(isAction, (event, _, process) => this.watchedOf(process).failures.see(event));
    pass.onSuccess(["accept", "close", "dup", "write", "send"], (event, call, process) => {
      this.followClients(event, call, this.watchedOf(process));
    });
    // Scripts try a server or a lock, in one process after another, until it is ready.
    pass.onSuccess(["bind", "connect", "flock", "fcntl", "getsockopt"], (event, call) => {
      if (call.is("bind", "connect") || call.lock) this.forgetTries(call.name);
      else if (connectionIn(event) && !connectionIn(event)!.errno) this.forgetTries("connect");
    });
    pass.onMessage((message, process) => this.watchedOf(process).failures.hear(message));
    pass.onExit((process) => this.exited(process));
  }

  private exited(process: Process): void {
    const watched = this.watchedOf(process), { survived, unspoken } = this;
    survived.push(...survivedIn(watched));
    unspoken.push(...unspokenIn(watched));
    unspoken.splice(0, unspoken.length - MAX_KEPT);
    if (process.exit!.code === 0) watched.failures.all = [];
    // The first trouble is often the root of the rest, and the last is the nearest to the ending.
    while (survived.length > MAX_KEPT) {
      const weights = survived.slice(MAX_KEPT / 4, -MAX_KEPT / 4).map(({ failure }) => failure.weight);
      survived.splice(MAX_KEPT / 4 + weights.indexOf(Math.min(...weights)), 1);
    }
  }

  *end(ending: Ending): Iterable<Diagnosis<Detail>> {
    const live = ending.live.map((process) => this.watchedOf(process)), suspects = this.suspects(ending, live);
    for (const suspect of suspects) {
      const { failure, process, connection } = suspect, { attempt, followers, followerCount } = failure;
      const gap = this.watchedOf(process).failures.distanceToEnd(failure) ?? Infinity;
      const wentOn = wentOnFrom(suspect);
      const atMost = wentOn
        ? "open"
        : !isBareMiss(suspect) || ending.isPaste
        ? undefined
        : gap < AT_ONCE && fitsMiss(suspect)
        ? "likely"
        : "open";
      yield { seq: attempt.seq, connection, detail: { followers, followerCount, atMost, wentOn } };
    }
    if (suspects.length > 0 || !ending.isPaste || ending.kind !== "unfinished" || !this.last) return;
    const seq = live.flatMap(({ failures }) => failures.all).at(-1)?.attempt.seq ?? this.last;
    yield { seq, connection: { kind: "pasted" }, detail: { followers: [], followerCount: 0 } };
  }

  private suspects(ending: Ending, live: Watched[]): Suspect[] {
    // A paste ends where the trouble is.
    const ended = new Set([...ending.failed, ...ending.isPaste ? ending.live : []]);
    const fatal = [
      ...[...ended].flatMap((process) => fatalIn(this.watchedOf(process), ending)),
      ...[...this.unspoken, ...live.flatMap(unspokenIn)].flatMap((one) =>
        ended.has(one.process) ? [] : relayed(one, ending)
      ),
    ];
    const others = [...this.survived, ...live.flatMap(survivedIn)]
      .filter((one) => !fatal.some(({ failure }) => failure === one.failure) && countsAfterAll(one, ending));
    return shortlist([...fatal, ...others], ending);
  }

  private watchedOf(process: Process): Watched {
    let watched = this.watched.get(process);
    if (!watched) {
      const inherited = process.parent && this.watched.get(process.parent)?.clients;
      this.watched.set(
        process,
        watched = { process, failures: new Failures(), clients: inherited && new Set(inherited) },
      );
    }
    return watched;
  }

  private followClients(event: CallEvent, call: Call, watched: Watched): void {
    if (call.is("accept")) (watched.clients ??= new Set()).add(event.ret!);
    else if (call.is("close")) watched.clients?.delete(call.fd!);
    else if (call.is("dup")) watched.clients?.[watched.clients.has(call.fd!) ? "add" : "delete"](event.ret!);
    else if (watched.clients?.has(call.fd!)) this.answer(watched);
  }

  /** A server also answers for the child that it started for the request. */
  private answer(server: Watched): void {
    const child = server.unstarted;
    server.failures.answer();
    server.unstarted = undefined;
    if (!child?.process.exit || !hasFailed(child.process.exit)) return;
    child.failures.answer();
    this.survived = [...this.survived.filter(({ process }) => process !== child.process), ...survivedIn(child)];
  }

  private forgetTries(call: string): void {
    this.survived = this.survived.filter(({ failure }) =>
      failure.attempt.call !== call || failure.weight === WEIGHT.refusal
    );
  }
}

const CAME_LAST = "The program does not name this file. It is suspected because little else came before the failure.";
const WENT_ON = "The program went on without this file, and ran a command that failed.";

/** That a name is absent may be proven. That the program failed over it is another matter. */
const asSuspicion = (answer: Answer, atMost: Certainty, doubt: string): Answer => ({
  ...answer,
  certainty: answer.certainty === "open" ? "open" : atMost,
  doubts: [...answer.doubts ?? [], doubt],
  next: answer.next?.length ? answer.next : [sh`ls -ld ${answer.path ?? "."}`],
  fix: null,
});

export const refusals: Diagnoser<Detail> = {
  name: "refusal",
  watch: (pass) => new RefusalWatcher(pass),
  explain(trace, { seq, detail: { followers, followerCount, atMost, wentOn } }, options) {
    const cascade = followers.map((follower) => trace.event(follower))
      .map((event) => ({ ...markOf(event), text: eventText(event) }));
    const plain = withNearMisses(trace, seq, answerFor(trace, trace.event(seq), options), options.live);
    const answer = { ...plain, cascade, cascadeCount: followerCount };
    return atMost && !answer.chain?.length ? asSuspicion(answer, atMost, wentOn ? WENT_ON : CAME_LAST) : answer;
  },
};
