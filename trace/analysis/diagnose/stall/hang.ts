/**
 * Diagnoses a run that got stuck. It looks at who waits for whom at three kinds of moment: when a timeout or a person
 * stops a process, when a process gives up waiting by itself, and at the end of a log that shows no end of the run.
 */

import type { CallEvent, Event } from "../../../../kernel/state/event.ts";
import type { Seq, State } from "../../../../kernel/state/state.ts";
import { callOf } from "../../../calls/call.ts";

import { lossOf } from "../../../log/losses.ts";
import { MILLISECOND, SECOND } from "../../../text/duration.ts";
import { canSleep, Concern, fdOf, timedOut } from "../../waiting/mod.ts";
import { type Connection, connectionOf, type Moment, momentOf } from "../connection.ts";
import type { Diagnoser, Diagnosis, Pass, Watcher } from "../diagnoser.ts";
import { type Ending, wasStopped } from "../ending.ts";
import type { Process } from "../processes.ts";
import { type Delivery, Senders } from "../senders.ts";
import { Activity, descendsFrom } from "./activity.ts";
import { type Chain, ChainFinder, culpritOf, type Link, type Question } from "./chain.ts";
import { explainHang } from "./hang-answer.ts";

export interface Hang extends Chain {
  /** The state after this event shows the chain. */
  at: Seq;
  /** The link to blame, or -1 for the chain's end. */
  culprit: number;
  /** What put an end to it: a signal, from `sender` if the log shows who, or its own timeout. Else the log ends. */
  ender?: { seq: Seq; signal?: string; sender?: number };
}

interface Sighting extends Moment {
  hang: Hang;
  /** The event that the answer is about, and those that follow from it. */
  subject: Seq;
  covers: Seq[];
  processes: Process[];
  sender?: Process;
}

/** A wait that is broken off sooner than this was only under way. */
const STUCK = 200 * MILLISECOND;
/** A log that ends in a shorter sleep was only cut there. */
const LONG_SLEEP = 10 * SECOND;
const LEAST_SPINS = { log: 24, paste: 5 };
/** Stopping a job sets off signals, exits and waits for so many events, none of which is a hang of its own. */
const AFTERMATH = 2000;
/** The work that a process may do between a timeout and what it does about it. A traceback reads source files. */
const PROMPTLY = { kill: 3, fail: 12 };
const MAX_SIGHTINGS = 16;
const MAX_TOPS = 8;

const linkOf = ({ links, culprit }: Hang): Link | undefined => links[culprit];

/** A task that sleeps or waits for its threads may have nothing to do. */
const isVague = (hang: Hang): boolean =>
  hang.culprit >= 0 && hang.culprit === hang.links.length - 1 && hang.end.kind !== "cycle" &&
    hang.end.kind !== "idle" &&
    (linkOf(hang)!.need?.concern ?? Concern.None) < Concern.Input || hang.end.loop?.condition === "unchanged";

class HangWatcher implements Watcher<Hang> {
  private readonly activity = new Activity();
  private readonly stops: Sighting[] = [];
  /** By process: the last wait that it gave up, and the last time that a timer woke it. */
  private readonly givenUp = new WeakMap<Process, Sighting>();
  private readonly timers = new WeakMap<Process, Moment>();
  private readonly senders: Senders;
  private lastStop?: Moment & { sighting?: Sighting };
  private lastAlarm = -AFTERMATH;

  constructor(private readonly pass: Pass) {
    this.senders = new Senders(pass);
  }

  see(event: Event, process: Process | undefined): void {
    const delivery = this.senders.see(event, process);
    if (delivery) this.seeSignal(event, delivery, process!);
    else if (process && event.kind === "exit" && event.signal === "SIGKILL") {
      this.seeSignal(event, this.senders.lastSent(process, event.signal), process);
    }
    this.activity.see(event, process);
    if (!process || event.kind !== "call") return;
    const open = this.lastStop?.sighting;
    if (open && event.entered === open.subject) {
      open.covers.push(open.subject);
      open.subject = event.seq;
    }
    if (canSleep(callOf(event))) this.seeWait(event, process);
  }

  exited(process: Process): void {
    const timer = this.timers.get(process), { parent, exit } = process, open = this.lastStop?.sighting;
    if (open && exit!.seq - open.seq < AFTERMATH && this.isRelated(process, open.process)) open.covers.push(exit!.seq);
    if (!parent) return;
    // A script's timer is a child that does nothing but sleep.
    if (timer && timer.work === process.work) this.timers.set(parent, momentOf(exit!, parent));
    else if (!wasStopped(exit!)) this.timers.delete(parent);
  }

  *end(ending: Ending): Iterable<Diagnosis<Hang>> {
    const isPartial = lossOf(ending.notes, "filtered") || lossOf(ending.notes, "gaps");
    const found: [Sighting, Connection | undefined][] = [
      ...this.atEnd(ending),
      ...this.stops.toReversed().map((
        stop,
      ): [Sighting, Connection | undefined] => [stop, stopConnection(stop, ending)]),
      ...ending.failed.flatMap((process) => this.givenUp.get(process) ?? [])
        .map((timeout): [Sighting, Connection | undefined] => [timeout, timeoutConnection(timeout, ending)]),
    ];
    for (const [{ subject, covers, hang }, connection] of found) {
      if (connection && !(isPartial && hang.end.kind === "computing")) {
        yield { seq: subject, covers, connection, detail: hang };
      }
    }
  }

  private isRelated = (one: Process, other: Process): boolean => descendsFrom(one, other) || descendsFrom(other, one);

  private sight(
    state: State,
    at: Seq,
    process: Process,
    question: Question,
    ender?: Hang["ender"],
  ): Sighting | undefined {
    const chain = new ChainFinder(state, this.pass, this.activity, question).from(process.pid),
      culprit = culpritOf(chain);
    if (culprit === undefined) return undefined;
    const { links, end } = chain, subject = (links[culprit] ?? end).seq;
    const processes = [...links, end].flatMap(({ pid }) => this.pass.processOf(pid) ?? []);
    const covers = end.loop ? [end.loop.first] : [], hang = { ...chain, at, culprit, ender };
    return subject ? { ...momentOf({ seq: at }, process), hang, subject, covers, processes } : undefined;
  }

  private seeWait(event: CallEvent, process: Process): void {
    const call = callOf(event), { seq, time, endTime = time } = event;
    if (!timedOut(event, call)) {
      const need = event.ret! > 0 && call.is("read", "receive") && this.givenUp.get(process)?.hang.links[0].need;
      if (need && fdOf(need) === call.fd) this.givenUp.delete(process);
      return;
    }
    if (call.waits) this.timers.set(process, momentOf(event, process));
    const since = this.activity.of(event.pid)?.stalledSince;
    // Only its times tell a socket's timeout from the EAGAIN of one that does not block.
    const hasLasted = event.endTime === undefined
      ? call.is("poll", "connect")
      : endTime! - (call.waits ? since ?? time! : time!) >= STUCK;
    if (!hasLasted || call.is("sleep") || call.is("futex") && event.pid !== process.pid) return;
    if (event.endTime !== undefined && event.endTime - time! < MILLISECOND) return;
    const sighting = this.sight(this.pass.state, seq, process, {}, { seq });
    const need = sighting?.hang.links[0]?.need;
    if (need && need.concern >= Concern.Input && need.object !== "child") this.givenUp.set(process, sighting);
  }

  private seeSignal(event: Event, { signal, sender }: Delivery, victim: Process): void {
    if (!wasStopped({ signal }) && signal !== "SIGABRT") return;
    const { seq } = event,
      last = this.lastStop,
      isAlarm = signal === "SIGALRM",
      ender = { seq, signal, sender: sender?.pid };
    if (isAlarm) this.timers.set(victim, momentOf(event, victim));
    if (last && seq - last.seq < AFTERMATH && this.isRelated(victim, last.process)) {
      const { sighting } = last;
      if (sighting && !isAlarm) sighting.covers.push(seq);
      if (sighting?.hang.ender?.signal === "SIGALRM" && sender === sighting.process) {
        Object.assign(sighting, { sender }).hang.ender = ender;
      }
      if (sighting?.hang.ender?.signal !== "SIGALRM" || isAlarm) return;
    }
    const timer = sender && this.timerOf(sender);
    if (
      sender && !timer || isAlarm && seq - this.lastAlarm < AFTERMATH / 10 || signal === "SIGABRT" && sender === victim
    ) return;
    if (isAlarm) this.lastAlarm = seq;
    this.activity.now = event.time ?? this.activity.now;
    const question = { leastSpins: LEAST_SPINS.log, silentSince: timer?.seq ?? seq };
    const sighting = this.pass.before((state) => {
      for (const top of lineTo(victim, sender)) {
        const one = this.sight(state, seq - 1, top, question, ender);
        if (one?.processes.includes(victim)) return one;
      }
    });
    const isStuck = sighting && (linkOf(sighting.hang)?.waited ?? Infinity) >= STUCK;
    if (isStuck || !isAlarm) {
      this.lastStop = { ...momentOf(event, sighting?.process ?? victim), sighting: isStuck ? sighting : undefined };
    }
    if (!isStuck) return;
    Object.assign(sighting, { sender }).covers.push(seq);
    if (this.stops.push(sighting) > MAX_SIGHTINGS) this.stops.shift();
  }

  /** The timeout that a process is acting on, or that its parent ran it to act on. */
  private timerOf(sender: Process): Moment | undefined {
    return [sender, sender.parent].map((process) => process && this.timers.get(process))
      .find((timer) => timer && timer.process.work - timer.work <= PROMPTLY.kill);
  }

  private *atEnd({ kind, isCut, isPaste, live, last, notes }: Ending): Iterable<[Sighting, Connection | undefined]> {
    if (kind !== "unfinished" || !last) return;
    const isWhole = !isPaste && !isCut && !lossOf(notes, "attached");
    const question = {
      leastSpins: isPaste ? LEAST_SPINS.paste : LEAST_SPINS.log,
      silentSince: last.kind === "enter" || isWhole ? last.seq : undefined,
    };
    for (const top of live.filter(({ parent }) => !parent).slice(0, MAX_TOPS)) {
      const sighting = this.sight(this.pass.state, last.seq, top, question);
      if (sighting && (!isCut || sighting.hang.end.loop)) yield [sighting, endConnection(sighting.hang, isPaste)];
    }
  }
}

/** A process's ancestors below the sender of its signal, from the top down, and then itself. */
function lineTo(victim: Process, sender: Process | undefined): Process[] {
  const line = [victim];
  for (let one = victim.parent; one && !one.exit && !(sender && descendsFrom(sender, one)); one = one.parent) {
    line.unshift(one);
  }
  return line;
}

function endConnection(hang: Hang, isPaste: boolean): Connection | undefined {
  const { end } = hang, { timeout = Infinity } = linkOf(hang) ?? {};
  // The log may simply stop here.
  if (end.kind === "computing" && !end.time) return { kind: "possible", distance: 200 };
  if (!isVague(hang)) return { kind: "ending" };
  if (end.kind === "asleep" && timeout < LONG_SLEEP && !isPaste) return undefined;
  return { kind: "preceded", distance: 3 };
}

function stopConnection(stop: Sighting, { kind, failed, duration }: Ending): Connection | undefined {
  const { hang, process, processes, sender, work } = stop, { signal } = hang.ender!;
  const isTimeout = sender
    ? processes.some((one) => one !== sender && descendsFrom(one, sender))
    : signal === "SIGALRM";
  if (kind === "succeeded") {
    const time = linkOf(hang)?.waited ?? hang.end.time ?? 0;
    return isTimeout && !isVague(hang) && time >= SECOND && time >= duration! / 2 ? { kind: "delayed" } : undefined;
  }
  if (signal === "SIGALRM" && process.work - work > PROMPTLY.fail) return undefined;
  if (![...processes, sender].some((one) => one?.exit && failed.includes(one))) {
    return isTimeout ? { kind: "survived" } : undefined;
  }
  // Whoever is killed was doing something. Unless it was stuck, who killed it is the news.
  const isBystander = !isTimeout && signal !== "SIGINT" && (isVague(hang) || hang.end.kind === "computing");
  if (isBystander) stop.covers.length = 0;
  return { kind: isBystander ? "preceded" : "ending" };
}

function timeoutConnection(timeout: Sighting, ending: Ending): Connection | undefined {
  const { exit, work } = timeout.process;
  if (!exit || wasStopped(exit)) return undefined;
  const connection = connectionOf(ending, timeout),
    isAtOnce = connection?.kind === "preceded" && connection.distance! < 2;
  return isAtOnce ? { kind: "ending", distance: 1 } : work - timeout.work <= PROMPTLY.fail ? connection : undefined;
}

export const hangs: Diagnoser<Hang> = {
  name: "hang",
  watch: (pass) => new HangWatcher(pass),
  explain: (trace, { detail }) => explainHang(trace, detail),
};
