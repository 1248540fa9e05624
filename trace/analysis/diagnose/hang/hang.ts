/**
 * Looks at who waits for whom at three kinds of moment: when a timeout or a person stops a process, when a process gives
 * up waiting by itself, and at the end of a log that shows no end of the run.
 */

import type { CallEvent, Event, Seq } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { lossOf } from "../../../log/losses.ts";
import { fdOf, Priority, timedOut, wasInterrupted } from "../../waiting/mod.ts";
import { type Connection, type Moment, momentOf } from "../connection.ts";
import type { Diagnosis, Watcher } from "../diagnoser.ts";
import { type Ending, wasStopped } from "../ending.ts";
import type { Pass } from "../pass.ts";
import { descendsFrom, type Process } from "../processes.ts";
import { type Delivery, Senders } from "../senders.ts";
import { ThreadActivity } from "./activity.ts";
import { ChainFinder, culpritOf, type Question, STUCK } from "./chain.ts";
import {
  endConnection,
  type Ender,
  type Hang,
  isVague,
  linkOf,
  type Observation,
  stopConnection,
  timeoutConnection,
  urgencyOf,
} from "./observation.ts";

const LEAST_SPINS = { log: 24, paste: 5 };
/** Stopping a job sets off signals, exits and waits for so many events, none of which is a hang of its own. */
const AFTERMATH = 2000;
/** An interval timer is looked into only once in so many events. */
const ALARM_SPACING = 200;
/** The work that a watchdog may do between its timer and its kill. */
const PROMPTLY = 3;
const MAX_STOPS = 16;
const MAX_TOPS = 512;

/** The latest signal that stopped a job, and what that was found doing. */
interface Stop extends Moment {
  observation?: Observation;
}

export class HangWatcher implements Watcher<Hang> {
  private readonly activity = new ThreadActivity();
  private readonly stops: Observation[] = [];
  /** By process: the last wait that it gave up, and the last time that a timer woke it. */
  private readonly givenUp = new WeakMap<Process, Observation>();
  private readonly timers = new WeakMap<Process, Moment>();
  private lastStop?: Stop;
  /** The latest arrivals of one signal from one source, as when a whole group is stopped. */
  private groupSignal = { source: "", seqs: [] as Seq[] };
  private lastAlarm = -ALARM_SPACING;

  constructor(private readonly pass: Pass) {
    const senders = pass.shared(Senders);
    senders.onDelivery((event, delivery, process) => this.seeSignal(event, delivery, process));
    pass.onEvent("exit", (event, process) => {
      if (event.signal === "SIGKILL") this.seeSignal(event, senders.lastSent(process, event.signal), process);
    });
    pass.onEveryEvent((event, process) => this.see(event, process));
    pass.onExit((process) => this.exited(process));
  }

  private see(event: Event, process: Process | undefined): void {
    const isWait = this.activity.see(event, process);
    if (!process || event.kind !== "call") return;
    const open = this.lastStop?.observation;
    if (open && event.entered === open.subject) {
      open.covers.push(open.subject, event.seq);
      if (wasInterrupted(event, callOf(event))) open.subject = event.seq;
    }
    if (isWait) this.seeWait(event, process);
  }

  private exited(process: Process): void {
    const timer = this.timers.get(process), { parent } = process, exit = process.exit!;
    this.stopBehind(exit.seq, process)?.observation?.covers.push(exit.seq);
    if (!parent) return;
    // A script's timer is a child that does nothing but sleep.
    if (timer?.work === process.work) this.timers.set(parent, momentOf(exit, parent));
    else if (!wasStopped(exit)) this.timers.delete(parent);
  }

  *end(ending: Ending): Iterable<Diagnosis<Hang>> {
    const { failed, notes } = ending, lacksCalls = lossOf(notes, "filtered") || lossOf(notes, "gaps");
    const groups: [Observation[], (observation: Observation, ending: Ending) => Connection | undefined][] = [
      [this.leftWaiting(ending), endConnection],
      [this.stops.toReversed(), (stop) => stopConnection(stop, ending, this.activity.duration)],
      [failed.flatMap((process) => this.givenUp.get(process) ?? []), timeoutConnection],
    ];
    for (const [observations, connect] of groups) {
      for (const observation of observations) {
        const { subject: seq, covers, hang: detail } = observation, connection = connect(observation, ending);
        if (!connection || lacksCalls && detail.end.kind === "computing" && detail.culprit < 0) continue;
        yield { seq, covers: connection.kind === "possible" ? [] : covers, connection, detail };
        if (connection.kind !== "ending") continue;
        for (const hang of observation.beside) {
          yield { seq: (linkOf(hang) ?? hang.end).seq, connection: { kind: "survived" }, detail: hang };
        }
      }
    }
  }

  /** Of the live state, which is that after the event `at`. Undefined for a server that is idle. */
  private observe(at: Seq, process: Process, question: Question, ender?: Ender): Observation | undefined {
    const { others = [], ...chain } = new ChainFinder(this.pass, this.activity, question).from(process.pid);
    const culprit = culpritOf(chain);
    const { links, end } = chain, subject = (links[culprit ?? -1] ?? end).seq;
    if (culprit === undefined) return undefined;
    const processes = [...links, end].flatMap(({ pid }) => this.pass.processOf(pid) ?? []);
    const covers = [...end.loop?.checks ?? []], hang = { ...chain, at, culprit, ender };
    // An earlier look at the same wait knows it by its start.
    const { last } = this.activity.of((links[culprit] ?? end).pid) ?? {};
    if (last?.kind === "call" && last.seq === subject && last.entered) covers.push(last.entered);
    const beside = others.map(({ links, end }) => ({ links, end, at, culprit: culpritOf({ links, end })!, ender }));
    return { ...momentOf({ seq: at }, process), hang, beside, subject, covers, processes };
  }

  private seeWait(event: CallEvent, process: Process): void {
    const call = callOf(event), { seq, pid, ret } = event;
    if (!timedOut(event, call)) {
      const need = ret! > 0 && call.is("read", "receive") && this.givenUp.get(process)?.hang.links[0].need;
      if (need && fdOf(need) === call.fd) this.givenUp.delete(process);
      return;
    }
    if (call.waits) this.timers.set(process, momentOf(event, process));
    const { emptyWait, waited } = this.activity.of(pid)!,
      isTick = call.is("sleep") || call.is("futex") && pid !== process.pid;
    if (isTick || emptyWait !== event || waited < STUCK && !call.is("connect")) return;
    const observation = this.observe(seq, process, {}, { seq }), need = observation?.hang.links[0]?.need;
    if (need && need.priority >= Priority.Input && need.object !== "child" && observation.hang.culprit >= 0) {
      this.givenUp.set(process, observation);
    }
  }

  /** The stop of which an event is the aftermath. */
  private stopBehind(seq: Seq, process: Process): Stop | undefined {
    const stop = this.lastStop;
    if (!stop || seq - stop.seq >= AFTERMATH) return undefined;
    return descendsFrom(process, stop.process) || descendsFrom(stop.process, process) ? stop : undefined;
  }

  private seeSignal(event: Event, { signal, sender, origin }: Delivery, victim: Process): void {
    const { seq } = event, isAlarm = signal === "SIGALRM";
    const ender = { seq, signal, sender: sender?.pid, armed: origin.by === "timer" ? origin.timer?.at : undefined };
    const isStopping = wasStopped({ signal }) || signal === "SIGABRT" && sender !== victim;
    if (isAlarm) this.timers.set(victim, momentOf(event, victim));
    const stop = this.stopBehind(seq, victim),
      earlier = stop?.observation,
      wasAlarm = earlier?.hang.ender?.signal === "SIGALRM";
    earlier?.covers.push(seq);
    if (isStopping && !isAlarm) this.noteGroupSignal(seq, `${signal} ${"pid" in origin ? origin.pid : origin.by}`);
    if (!isStopping || stop && (!wasAlarm || isAlarm)) return;
    // The alarm was only the wrapper's cue to kill the job.
    if (wasAlarm && sender === earlier.process) {
      Object.assign(earlier, { sender, hang: { ...earlier.hang, ender } });
      return;
    }
    const timer = sender && this.timerOf(sender);
    if (sender && !timer || isAlarm && seq - this.lastAlarm < ALARM_SPACING) return;
    if (isAlarm) this.lastAlarm = seq;
    const observation = this.stopped(event, victim, sender, timer?.seq ?? seq, ender);
    if (!isAlarm) observation?.covers.push(...this.groupSignal.seqs);
    if (observation || !isAlarm) this.lastStop = { ...momentOf(event, observation?.process ?? victim), observation };
    if (observation && this.stops.push(observation) > MAX_STOPS) this.stops.shift();
  }

  private noteGroupSignal(seq: Seq, source: string): void {
    if (source === this.groupSignal.source && seq - this.groupSignal.seqs[0] < AFTERMATH) {
      this.groupSignal.seqs.push(seq);
    } else this.groupSignal = { source, seqs: [seq] };
  }

  /** The chain through the victim of a signal, from as high up as it begins. */
  private stopped(
    event: Event,
    victim: Process,
    sender: Process | undefined,
    silentSince: Seq,
    ender: Ender,
  ): Observation | undefined {
    const question = { leastSpins: LEAST_SPINS.log, silentSince };
    this.activity.now = event.time ?? this.activity.now;
    const observation = this.pass.before(() =>
      lineTo(victim, sender).values().map((top) => this.observe(event.seq - 1, top, question, ender))
        .find((one) => one?.processes.includes(victim))
    );
    if (!observation?.subject) return undefined;
    const { hang, covers } = observation, link = linkOf(hang);
    // A wait that has only just begun is part of the work.
    const isBrief = link &&
      (this.activity.now === undefined ? link.on === "timer" && (link.timeout ?? STUCK) <= STUCK : !link.waited);
    const busy: Partial<Hang> | undefined = isBrief
      ? { culprit: -1, end: { kind: "busy", pid: link.pid, seq: link.seq } }
      : undefined;
    if ((busy ?? hang).end!.kind === "busy" && (busy ?? hang).culprit! < 0 && !sender) return undefined;
    return { ...observation, hang: { ...hang, ...busy }, sender, covers: [...covers, event.seq] };
  }

  /** The timeout that a process is acting on, or that its parent ran it to act on. */
  private timerOf(sender: Process): Moment | undefined {
    return [sender, sender.parent].map((process) => process && this.timers.get(process))
      .find((timer) => timer && timer.process.work - timer.work <= PROMPTLY);
  }

  private leftWaiting({ kind, isPaste, live, last, notes }: Ending): Observation[] {
    if (kind !== "unfinished" || !last) return [];
    const isWhole = !isPaste && !lossOf(notes, "attached");
    const leastSpins = isPaste ? LEAST_SPINS.paste : LEAST_SPINS.log;
    const question = { leastSpins, silentSince: last.kind === "enter" || isWhole ? last.seq : undefined };
    // When strace attaches, the log may not tell that its tasks are the threads of one process.
    const tops = live.filter(({ parent }) => !parent).slice(0, MAX_TOPS).map((top) =>
      this.observe(last.seq, top, question)
    );
    const all = tops.filter((one) => one !== undefined).sort((a, b) =>
      urgencyOf(b.hang) - urgencyOf(a.hang) || a.process.pid - b.process.pid
    );
    const clear = all.filter(({ hang }) => !isVague(hang)), isServer = tops.includes(undefined);
    return clear.length > 0 || isServer ? clear.slice(0, MAX_STOPS) : all.slice(0, 1);
  }
}

/** A process's ancestors below the sender of its signal, from the top down, and then itself. */
function lineTo(victim: Process, sender: Process | undefined): Process[] {
  const line = [victim];
  for (let one = victim.parent; one && !one.exit && !descendsFrom(sender, one); one = one.parent) line.unshift(one);
  return line;
}
