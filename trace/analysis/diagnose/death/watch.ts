/** Finds the deaths in a run, the signal that began each, and whether anyone minded. */

import { defaultAction, signalNumber } from "../../../../kernel/abi/signals.ts";
import type { CallEvent, Event, SignalEvent } from "../../../../kernel/state/event.ts";
import type { Seq } from "../../../../kernel/state/state.ts";
import { actionOn } from "../../../../kernel/task/signals.ts";
import { callOf } from "../../../calls/call.ts";
import { attemptOf } from "../../common/attempts.ts";
import { routineOf } from "../../common/habits.ts";
import { taskOf } from "../../common/task.ts";
import { compareConnections, type Connection, connectionOf, lagOf, type Moment, momentOf } from "../connection.ts";
import type { Diagnosis, Pass, Watcher } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import type { Process } from "../processes.ts";
import { type Delivery, Senders } from "../senders.ts";
import type { Death } from "./death.ts";
import { isNearNull } from "./fault.ts";
import { RecentMap } from "../../common/recent-map.ts";

const MAX_DEATHS = 1024;
const MAX_FAILURES = 8;
/** In units of work: the most that lies between a cause and its consequence, and that writing a crash report takes. */
const AT_ONCE = 2, CLEANUP = 6, REPORT = 200;
/** They ask a process to stop. */
const REQUESTS = ["SIGTERM", "SIGINT", "SIGQUIT", "SIGHUP"];
/** The exhaustion diagnoser knows more of these. */
const EXHAUSTED = ["ENOMEM", "EMFILE", "ENFILE", "EAGAIN", "ENOSPC"];
const HARMLESS: Connection = { kind: "harmless" };

/** A signal's arrival. */
interface Arrival extends Delivery, Moment {
  /** The task that got it. */
  pid: number;
  isCaught?: boolean;
  hasReturned?: boolean;
  failure?: CallEvent;
}

interface Watched {
  /** The last signal that would end it by default, and the last such that it caught. */
  last?: Arrival;
  caught?: Arrival;
  failures: { event: CallEvent; work: number }[];
  isServer?: boolean;
}

interface Found extends Arrival {
  /** The signal that did end it, where that is another. */
  final?: Arrival;
  isUntraced?: boolean;
}

const isOwn = ({ sender, process }: Arrival): boolean => sender === process;

const isAncestor = (one: Process | undefined, { parent }: Process): boolean =>
  parent !== undefined && (parent === one || isAncestor(one, parent));

/** As a shell reports a death, or a wrapper that kills itself with the same signal. */
const standsFor = ({ exit }: Process, signal: string): boolean =>
  exit?.signal === signal || exit?.code === 128 + (signalNumber(signal) ?? NaN);

export class DeathWatcher implements Watcher<Death> {
  private readonly senders: Senders;
  private readonly watched = new WeakMap<Process, Watched>();
  private readonly deaths: Found[] = [];
  /** The processes whose last line is a fatal signal. A paste may stop there, and truss prints no more. */
  private readonly doomed = new RecentMap<Process, Arrival>(MAX_DEATHS);
  /** By pid: the children of which the log has shown nothing but the fork. */
  private readonly untraced = new RecentMap<number, Process>(MAX_DEATHS);

  constructor(private readonly pass: Pass) {
    this.senders = new Senders(pass);
  }

  see(event: Event, process: Process | undefined): void {
    const delivery = this.senders.see(event, process);
    if (!process) return;
    if (event.kind === "signal" && delivery) this.arrive(event, delivery, process);
    if (event.kind !== "call") return;
    const call = callOf(event);
    if (call.name === "rt_sigreturn") {
      const { caught } = this.watchedOf(process);
      if (caught?.pid === event.pid) caught.hasReturned = true;
    } else if (event.errno) {
      const { failures } = this.watchedOf(process);
      if (failures.push({ event, work: process.work }) > MAX_FAILURES) failures.shift();
    } else if (call.class === "accept" || call.name === "listen") this.watchedOf(process).isServer = true;
    else if (call.class === "fork") this.seeFork(event);
    else if (call.class === "wait") this.seeWait(event);
  }

  exited(process: Process): void {
    const { signal, code, seq } = process.exit!, { last, caught } = this.watched.get(process) ?? {};
    this.doomed.delete(process);
    this.untraced.delete(process.pid);
    const final = !signal
      ? undefined
      : last?.signal === signal
      ? last
      : { ...this.senders.lastSent(process, signal), ...momentOf({ seq }, process), pid: process.pid };
    if (caught && caught !== final && (signal || code) && this.ledToEnd(caught, final)) this.add({ ...caught, final });
    else if (final && !(isOwn(final) && process.failedChildren.at(-1)?.exit?.signal === signal)) this.add(final);
  }

  *end(ending: Ending): Iterable<Diagnosis<Death>> {
    const cutShort: Found[] = [...this.doomed.values()].filter(({ process, seq }) => process.last.seq === seq);
    // One call that kills many processes is one answer, about the first that is not the caller.
    const byCause = Map.groupBy(
      [...this.deaths, ...cutShort],
      (death): unknown => death.origin.by === "kill" && death.origin.seq || death,
    );
    for (const victims of byCause.values()) {
      const others = victims.filter((one) => !isOwn(one));
      const death = others.find(({ process }) => ending.failed.includes(process)) ?? others[0] ?? victims[0];
      const { seq, process, signal, origin, failure, isCaught, isUntraced } = death, { exit } = process;
      const isExhausted = EXHAUSTED.includes(failure?.errno ?? "");
      const covers = victims.flatMap((one) => [one.seq, one.final?.seq ?? [], one.process.exit?.seq ?? []]).flat();
      const connection = victims.map((one) => this.connectionOf(one, ending)).sort(compareConnections)[0];
      const detail: Death = {
        pid: process.pid,
        signal,
        origin,
        ended: isCaught && exit ? { code: exit.code, signal: exit.signal } : undefined,
        exit: exit?.seq,
        isUntraced,
        failure: failure?.seq,
        others: victims.length - 1,
        passedOn: passedOn(process, signal, ending),
      };
      yield { seq, connection, covers: failure && !isExhausted ? [...covers, failure.seq] : covers, detail };
    }
  }

  private watchedOf(process: Process): Watched {
    let watched = this.watched.get(process);
    if (!watched) this.watched.set(process, watched = { failures: [] });
    return watched;
  }

  private add(death: Found): void {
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
      arrival.failure = watched.failures.findLast(({ event, work }) =>
        process.work - work <= AT_ONCE && !routineOf(attemptOf(event), event)
      )?.event;
    }
    watched.last = arrival;
    // A handler may fault again, or abort, and then catch that too.
    const isNested = watched.caught && !watched.caught.hasReturned && process.work - watched.caught.work <= REPORT &&
      (isOwn(arrival) || watched.caught.origin.by === "fault");
    if (isCaught && !isNested && (origin.by !== "timer" || !origin.timer?.interval)) watched.caught = arrival;
    if (!isCaught && (origin.by === "fault" || actionOn(this.pass.state, task, signal) === "terminate")) {
      this.doomed.set(process, arrival);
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
      (isOwn(caught) ? signal === "SIGABRT" : REQUESTS.includes(signal) || signal === "SIGXCPU");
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

  private connectionOf(death: Found, ending: Ending): Connection {
    const { process, signal, origin, sender, isCaught } = death, { parent, exit } = process;
    const isTop = process === ending.root || !parent && !exit;
    const work = exit?.parentWork ?? (death.isUntraced ? death.work : parent?.work ?? 0);
    const toParent = parent &&
      connectionOf(ending, { seq: death.seq, process: parent, work }, (text) => namesDeath(text, signal));
    const isFatal = isTop || ending.failed.includes(process) || toParent?.kind === "named" ||
      toParent?.kind === "preceded";
    const isPassedOn = isTop || isFatal && (toParent?.kind === "named" || standsFor(parent!, signal));
    const fatal: Connection = { kind: "ending", distance: 1 + lagOf(process) + Number(isCaught && isOwn(death)) };
    const unclear: Connection = isFatal
      ? { kind: "possible", distance: lagOf(process) }
      : ending.isPaste
      ? { kind: "pasted" }
      : HARMLESS;

    // A writer whose reader has failed is only the second victim.
    if (signal === "SIGPIPE") {
      return isPassedOn && !parent?.failedChildren.some((one) => isRecent(one, process)) ? fatal : unclear;
    }
    if (
      origin.by === "kill" && !isOwn(death) || origin.by === "outsider" || origin.by === "kernel" && signal === "SIGINT"
    ) {
      const isServer = [process, parent].some((one) => one && this.watched.get(one)?.isServer);
      const isByOwner = isAncestor(sender, process);
      if (isServer && REQUESTS.includes(signal) && signal !== "SIGHUP" && !ending.isPaste && (!sender || !isPassedOn)) {
        return HARMLESS;
      }
      // Whoever stops its own child, or presses Ctrl-C, knows that. They want to know what it was doing.
      if (origin.by === "kernel" || isByOwner && origin.by === "kill" && origin.target !== 0) return unclear;
      if (isPassedOn) return fatal;
      return !isFatal && toParent?.kind === "survived" && signal === "SIGKILL" ? toParent : unclear;
    }
    if (isFatal) return fatal;
    const isOrphan = parent?.exit !== undefined && parent.exit.seq < death.seq;
    return isOrphan || REQUESTS.includes(signal) || origin.by === "timer" ? unclear : { kind: "survived" };
  }
}

/** A sibling that failed at about the same time. */
const isRecent = (sibling: Process, { exit }: Process): boolean =>
  Math.abs(sibling.exit!.parentWork - (exit?.parentWork ?? NaN)) < 1;

/** What strsignal says, where that is not the signal's own name. */
const DESCRIPTIONS: Readonly<Record<string, string>> = {
  SIGKILL: "Killed",
  SIGTERM: "Terminated",
  SIGPIPE: "Broken pipe",
  SIGHUP: "Hangup",
};

const namesDeath = (text: string, signal: string): boolean =>
  [signal, DESCRIPTIONS[signal], `signal ${signalNumber(signal)}`, ` ${128 + signalNumber(signal)!}`]
    .some((name) => name && text.includes(name));

function passedOn(process: Process, signal: string, { failed, root }: Ending): Seq | undefined {
  const counts = failed.includes(process) ||
    process.parent && failed.includes(process.parent) && standsFor(process.parent, signal);
  return counts && root !== process ? root?.exit?.seq : undefined;
}
