/** Finds the deaths in a run, and the signal that began each. */

import { actionOn, type CallEvent, defaultAction, type SignalEvent } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { attemptOf } from "../../common/attempts.ts";
import { routineOf } from "../../common/habits.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { taskOf } from "../../common/task.ts";
import { compareConnections, type Connection, lagOf, momentOf } from "../connection.ts";
import type { Diagnosis, Watcher } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import type { Pass } from "../pass.ts";
import { keep, type Process } from "../processes.ts";
import { type Delivery, Senders } from "../senders.ts";
import { connectionOfDeath, isOwn, passedOn, REQUESTS, standsFor, type Victim } from "./connection.ts";
import type { Death } from "./death.ts";
import { isNearNull } from "./fault.ts";
import { Pipelines } from "./pipeline.ts";

const MAX_DEATHS = 1024;
const MAX_FAILURES = 8, MAX_NESTING = 8;
/** In units of work: the most that cleaning up takes, and writing a crash report. */
const CLEANUP = 6, REPORT = 200;
/** The exhaustion diagnoser knows more of these. */
const EXHAUSTED = ["ENOMEM", "EMFILE", "ENFILE", "EAGAIN", "ENOSPC"];

/** A signal's arrival. */
interface Arrival extends Victim {
  /** The task that got it. */
  pid: number;
  isCaught?: boolean;
  hasReturned?: boolean;
  failure?: CallEvent;
}

interface Watched {
  /** The last signal that would end it by default. */
  last?: Arrival;
  /** Of those that it caught: the ones whose handlers still run, outermost first, and the last that returned. */
  handling: Arrival[];
  handled?: Arrival;
  /** Its last failed calls, since it last opened a file. */
  failures: CallEvent[];
  isServer?: boolean;
}

interface Found extends Arrival {
  /** The signal that did end it, where that is another. */
  final?: Arrival;
}

export class DeathWatcher implements Watcher<Death> {
  private readonly senders: Senders;
  private readonly pipelines: Pipelines;
  private readonly watched = new WeakMap<Process, Watched>();
  private readonly deaths: Found[] = [];
  /** The processes whose last line is a fatal signal. A paste may stop there, and truss prints no more. */
  private readonly fatallySignalled = new RecentMap<Process, Arrival>(MAX_DEATHS);
  /** By pid: the children of which the log has shown nothing but the fork. */
  private readonly untraced = new RecentMap<number, Process>(MAX_DEATHS);

  constructor(private readonly pass: Pass) {
    this.senders = pass.shared(Senders);
    this.pipelines = new Pipelines(pass);
    this.senders.onDelivery((event, delivery, process) => this.arrive(event, delivery, process));
    pass.onCall(["rt_sigreturn"], (event, _, process) => {
      const watched = this.watchedOf(process), at = watched.handling.findLastIndex(({ pid }) => pid === event.pid);
      if (at >= 0) watched.handled = Object.assign(watched.handling.splice(at, 1)[0], { hasReturned: true });
    });
    pass.onFailure((event, call, process) => {
      if (call.name !== "rt_sigreturn") keep(this.watchedOf(process).failures, event, MAX_FAILURES);
    });
    pass.onCall(["open", "exec", "fork"], (event, call, process) => {
      if (event.errno) return;
      const watched = this.watched.get(process);
      if (watched?.failures.length) watched.failures = [];
      if (call.is("fork")) this.seeFork(event);
    });
    pass.onCall(["accept", "listen", "bind"], (event, call, process) => {
      if (!event.errno && (!call.is("bind") || call.address?.port)) this.watchedOf(process).isServer = true;
    });
    pass.onSuccess(["wait"], (event) => this.seeWait(event));
    pass.onExit((process) => this.exited(process));
  }

  private exited(process: Process): void {
    const { signal, code, seq } = process.exit!,
      { last, handling = [], handled = [] } = this.watched.get(process) ?? {};
    this.fatallySignalled.delete(process);
    this.untraced.delete(process.pid);
    const final = !signal
      ? undefined
      : last?.signal === signal
      ? last
      : { ...this.senders.lastSent(process, signal), ...momentOf({ seq }, process), pid: process.pid };
    // A handler may fault again, or abort and then catch that too.
    const caught = [...handling, handled].flat().find((one) =>
      one !== final && (signal || code) && this.ledToEnd(one, final)
    );
    if (caught) this.add({ ...caught, final });
    else if (final && !(isOwn(final) && process.failedChildren.at(-1)?.exit?.signal === signal)) this.add(final);
  }

  *end(ending: Ending): Iterable<Diagnosis<Death>> {
    const cutShort: Found[] = [...this.fatallySignalled.values()].filter(({ process, seq }) =>
      process.last.seq === seq
    );
    // One call that kills many processes is one answer, about the topmost whose death ended the run.
    const byCause = Map.groupBy(
      [...this.deaths, ...cutShort],
      (death): unknown => death.origin.by === "kill" && death.origin.seq || death,
    );
    for (const victims of byCause.values()) {
      const others = victims.filter((one) => !isOwn(one));
      const fatal = ending.failed.flatMap((failed) => others.filter(({ process }) => process === failed));
      const death = fatal[0] ?? others[0] ?? victims[0];
      const { seq, process, signal, origin, failure, isCaught, isUntraced } = death, { exit } = process;
      const isExhausted = EXHAUSTED.includes(failure?.errno ?? "");
      const covers = victims.flatMap((one) => [one.seq, one.final?.seq ?? [], one.process.exit?.seq ?? []]).flat();
      const closest = victims.map((one) => connectionOfDeath(one, ending)).sort(compareConnections)[0];
      const failsPipeline = closest.kind !== "ending" && this.pipelines.failedOver(process, ending);
      const connection: Connection = failsPipeline ? { kind: "preceded", distance: lagOf(process) } : closest;
      const detail: Death = {
        pid: process.pid,
        signal,
        origin,
        ended: isCaught && exit ? { code: exit.code, signal: exit.signal } : undefined,
        exit: exit?.seq,
        isUntraced,
        isTimeout: death.isTimeout,
        failure: failure?.seq,
        others: victims.length - 1,
        failedParent: failsPipeline ? process.parent!.exit!.seq : undefined,
        passedOn: passedOn(death, ending),
      };
      const isExpected = connection.kind === "harmless" && death.isServer && standsFor(ending.root!, signal);
      if (failure && !isExhausted) covers.push(failure.seq);
      yield { seq, connection, covers, isExpected, detail };
    }
  }

  private watchedOf(process: Process): Watched {
    let watched = this.watched.get(process);
    if (!watched) this.watched.set(process, watched = { failures: [], handling: [] });
    return watched;
  }

  private add(death: Found): void {
    death.isServer = [death.process, death.process.parent].some((one) => one && this.watched.get(one)?.isServer);
    const { handling = [], handled } = death.sender && !isOwn(death) && this.watched.get(death.sender) || {};
    death.isTimeout = [...handling, handled].some((one) => one?.signal === "SIGALRM" && one.work === one.process.work);
    if (this.deaths.push(death) > MAX_DEATHS) this.deaths.splice(MAX_DEATHS / 4, MAX_DEATHS / 2);
  }

  private arrive(event: SignalEvent, delivery: Delivery, process: Process): void {
    const { signal, pid } = event, { origin } = delivery, task = taskOf(this.pass.state, event);
    if (!task || defaultAction(signal) !== "terminate") return;
    // A handler that runs once is gone by now.
    const isCaught = event.effects.some(({ type }) => type === "task.dispositions") ||
      actionOn(this.pass.state, task, signal) === "handle";
    const watched = this.watchedOf(process),
      arrival: Arrival = { ...delivery, ...momentOf(event, process), pid, isCaught };
    const mayFollowFailure = origin.by === "fault" ? isNearNull(origin) : signal === "SIGABRT" && isOwn(arrival);
    if (mayFollowFailure || signal === "SIGXFSZ" || signal === "SIGPIPE") {
      const telling = watched.failures.filter((failed) => !routineOf(attemptOf(failed), failed));
      // EBADF follows from using the result of an earlier failure.
      arrival.failure = telling.findLast(({ errno }) => errno !== "EBADF") ?? telling.at(-1);
    }
    watched.last = arrival;
    // A handler that leaves by a long jump never returns.
    if (isCaught) keep(watched.handling, arrival, MAX_NESTING);
    if (!isCaught && (origin.by === "fault" || actionOn(this.pass.state, task, signal) === "terminate")) {
      this.fatallySignalled.set(process, arrival);
    }
  }

  /** Whether a process ended because of a signal that it had caught: by `final`, or else with a failure. */
  private ledToEnd(caught: Arrival, final: Arrival | undefined): boolean {
    const { process, origin, signal, hasReturned, seq } = caught, work = process.work - caught.work;
    const isFault = origin.by === "fault" || origin.by === "seccomp";
    if (final) {
      if (!isOwn(final) && final.origin.by !== "fault") return false;
      return work <= REPORT && (isFault && !hasReturned || final.signal === signal) || isFault && work === 0;
    }
    if (standsFor(process, signal)) return work <= REPORT;
    // Runtimes that use faults for their own ends return from the handler, and carry on in silence.
    if (isFault) return hasReturned ? work === 0 && process.complaints.some((one) => one.seq > seq) : work <= REPORT;
    return work <= CLEANUP &&
      (isOwn(caught) ? signal === "SIGABRT" : [...REQUESTS, "SIGHUP", "SIGXCPU"].includes(signal));
  }

  private seeFork({ ret }: CallEvent): void {
    const child = this.pass.processOf(ret ?? undefined);
    if (child?.pid === ret && child.last.pid !== ret) this.untraced.set(ret, child);
  }

  private seeWait(event: CallEvent): void {
    const { ended, signal, pid = event.ret! } = this.untraced.size > 0 && callOf(event).childStatus || {};
    const child = ended ? this.untraced.get(pid) : undefined;
    if (!child) return;
    this.untraced.delete(pid);
    if (!signal || child.last.pid === pid) return;
    const moment = { seq: event.seq, process: child, work: child.parent?.work ?? 0 };
    this.add({ ...this.senders.lastSent(child, signal), ...moment, pid, isUntraced: true });
  }
}
