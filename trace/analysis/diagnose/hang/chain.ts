/** Follows waits from a process down to the task that holds them all up. */

import {
  childrenOf,
  type Party,
  type Seq,
  type Sleep,
  stampOf,
  type State,
  type Task,
  type Time,
  wholeProcess,
} from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { sleepOf } from "../../../calls/sleeps.ts";
import { MILLISECOND } from "../../../text/duration.ts";
import { type Need, needsOf, Priority, timedOut, trafficOn } from "../../waiting/mod.ts";
import type { Pass } from "../pass.ts";
import type { ThreadActivity } from "./activity.ts";
import { type Loop, loopIn, pauseOf } from "./loop.ts";

/** One task's wait. */
export interface Link {
  pid: number;
  seq: Seq;
  on: Sleep["on"];
  timeout?: Time;
  /** For how long, if the log shows that it is stuck. */
  waited?: Time;
  /** The call has timed out, and the task has not done anything since. */
  hasExpired?: boolean;
  /** Of its objects, the one that matters. Only the first few parties are kept. */
  need?: Need;
  /** Whom it waits for. A `leftover` has outlived the process that started it. */
  party?: Party;
  isLeftover?: boolean;
  /** It only sleeps, and nothing shows that it waits for this child. */
  isGuess?: boolean;
}

/** What the last task of a chain does, the most telling first. Up to `call`, that is said by the last link. */
const ENDS = [
  "stopped",
  "cycle",
  "loop",
  "computing",
  /** It waits for someone whom the log does not show. */
  "outside",
  /** It waits for its own process, which has the other end. */
  "self",
  /** It is inside a call that does not usually sleep. */
  "call",
  /** All its threads wait for each other. */
  "futex",
  /** It waits for a timer or a signal. */
  "asleep",
  "busy",
  "idle",
] as const;

export interface End {
  kind: typeof ENDS[number];
  pid: number;
  /** Its last call, or the event that stopped it. */
  seq: Seq;
  loop?: Loop;
  /** For how long it has computed. */
  time?: Time;
  /** For a cycle, the link at which it begins. */
  back?: number;
}

export interface Chain {
  links: Link[];
  end: End;
  /** Those through other children, which are stuck in their own right. */
  others?: Chain[];
}

export interface Question {
  /** A thread that has made no call since this event computes. In a log with times, the times decide. */
  silentSince?: Seq;
  /** How often a check must repeat to be a spin. Without it, no loop is looked for. */
  leastSpins?: number;
}

/** A wait that has lasted less than this is only under way. */
export const STUCK = 200 * MILLISECOND;
const LEAST_POLLS = 3;
const COMPUTING = 400 * MILLISECOND;
const MAX_PARTIES = 8;
const MAX_OTHERS = 2;
const MAX_VISITS = 256;

interface Wait {
  task: Task;
  link: Link;
  sleep: Sleep;
  needs: Need[];
}

const priorityOf = ({ needs: [need], sleep }: Wait): Priority =>
  need?.priority ?? (sleep.state === "R" ? Priority.Watch : Priority.None);

const rankOf = ({ end, links }: Chain): number =>
  links.some(({ isLeftover }) => isLeftover) ? -1 : ENDS.indexOf(end.kind);

/** The link to blame, if that waits for something that it has asked for. */
function requestIn(chain: Chain): Link | undefined {
  const link = chain.links[culpritOf(chain) ?? -1];
  return link?.need?.priority === Priority.Request ? link : undefined;
}

/** Whether two chains that part after so many links meet again. */
function meet(one: Chain, other: Chain, shared: number): boolean {
  const below = ({ links, end }: Chain): number[] => [...links.slice(shared), end].map(({ pid }) => pid);
  return below(one).some((pid) => below(other).includes(pid));
}

export class ChainFinder {
  private readonly state: State;
  private visits = 0;

  constructor(
    private readonly pass: Pass,
    private readonly activity: ThreadActivity,
    private readonly question: Question,
  ) {
    this.state = pass.state;
  }

  /** `links` are the waits that lead to this process. */
  from(pid: number, links: Link[] = []): Chain {
    const task = this.state.tasks.get(pid), threads = task ? wholeProcess(this.state, task) : [];
    const ending = (kind: End["kind"], who = pid, more: Partial<End> = {}): Chain => (
      { links, end: { kind, pid: who, seq: this.activity.of(who)?.last.seq ?? 0, ...more } }
    );
    const back = links.findIndex((link) => this.state.tasks.get(link.pid)?.tgid === task?.tgid);
    if (back >= 0) return ending("cycle", pid, { back });
    const stopped = threads.find(({ stopped }) => stopped);
    if (stopped) return ending("stopped", stopped.id, { seq: stampOf(stopped, "stopped") });
    const seen = threads.filter(({ id }) => this.activity.of(id));
    if (seen.length === 0 || ++this.visits > MAX_VISITS) return ending(threads[0] && links[0] ? "outside" : "busy");

    const loop = this.loopOf(task!), looping = loop && ending("loop", pid, { seq: loop.last, loop });
    if (looping && !loop.pause && loop.condition !== "running") return looping;
    for (const { id } of seen) {
      const time = this.computingTime(id);
      if (time !== undefined) return ending("computing", id, { time: time || undefined });
    }
    const waits = seen.flatMap((thread) => this.waitOf(thread, links.at(-1)) ?? []);
    const wait = this.mostImportant(waits);
    const isAtWork = waits.length < seen.length && (!wait || priorityOf(wait) < Priority.Request);
    const asks = loop?.condition === "running";
    const chain = isAtWork && !asks || !wait ? ending("busy") : this.follow(wait, waits, links, asks);
    // A parent that asks after a child of the log only waits for it.
    const isFollowed = asks && this.activity.of(loop.awaited ?? chain.end.pid) &&
      chain.end.pid !== wait?.task.id && chain.links.length > links.length;
    const isBetter = looping && !isFollowed && chain.end.kind !== "idle" &&
      (rankOf(chain) > ENDS.indexOf("outside") || chain.end.kind === "computing" && !chain.end.time);
    return isBetter ? looping : chain;
  }

  private loopOf(task: Task): Loop | undefined {
    const { leastSpins } = this.question, process = this.pass.processOf(task.id);
    const steps = leastSpins && process ? this.activity.stepsOf(process) : [], loop = loopIn(steps, LEAST_POLLS);
    // A loop in which the process takes no part is a descendant's, and is found further down the chain.
    if (!loop || !steps.some(({ event: { seq }, isOwn }) => isOwn && seq >= loop.checks[0] && seq <= loop.last)) return;
    if (loop.pause) return loop;
    // A spin that was followed by a wait is over.
    const isAsleep = wholeProcess(this.state, task).every((one) =>
      one.sleep?.state === "S" && this.waitedBy(one.id, true)! >= COMPUTING
    );
    return loop.count >= leastSpins! && !isAsleep ? loop : undefined;
  }

  /** 0 if it computes, but the log has no times to say for how long. */
  private computingTime(pid: number): Time | undefined {
    const { now } = this.activity, { last, emptyWait, progressTime, waited } = this.activity.of(pid)!;
    const isInCall = last.kind === "enter" || last === emptyWait;
    if (now !== undefined && progressTime !== undefined) {
      const time = now - progressTime, inCall = isInCall && (last.kind === "enter" || last.endTime === undefined);
      const asleep = waited + (inCall ? now - last.time! : 0),
        sinceLast = now - (last.kind === "call" && last.endTime || now);
      if (time >= COMPUTING && (asleep < time / 2 || sinceLast >= COMPUTING)) return Math.max(sinceLast, time - asleep);
      if (now > (last.kind === "call" && last.endTime || last.time!)) return undefined;
    }
    return !isInCall && !emptyWait && last.seq <= (this.question.silentSince ?? 0) ? 0 : undefined;
  }

  private waitedBy(pid: number, inLastCall = false): Time | undefined {
    const { now } = this.activity, { last, emptyWait, emptyWaitsSince, waited = 0 } = this.activity.of(pid) ?? {};
    const since = (inLastCall ? undefined : emptyWaitsSince) ?? last?.time;
    const time = Math.max(
      now === undefined || since === undefined ? 0 : now - since,
      emptyWait && !inLastCall ? waited : 0,
    );
    return time >= STUCK ? time : undefined;
  }

  /** `above` is the wait that leads here. */
  private waitOf(task: Task, above: Link | undefined): Wait | undefined {
    const { last, emptyWait } = this.activity.of(task.id)!;
    const isInFlight = last.kind === "enter" || last.kind === "call" && last.blocked;
    const resumes = last.kind === "enter" && (last.name === "restart_syscall" || task.sleep?.state === "R");
    const event = isInFlight && !(resumes && emptyWait) ? last : emptyWait;
    if (event?.kind !== "call" && event?.kind !== "enter") return undefined;
    const sleep = event === last && task.sleep || sleepOf(this.state, task, callOf(event), event.time);
    let waited = this.waitedBy(task.id);
    const isLast = event.kind === "enter" && event.seq >= (this.question.silentSince ?? 0);
    // Some call is always in flight. It is stuck if it has lasted, or if nothing has happened since.
    if (
      sleep.state === "R" && (callOf(event).waits || !((waited ?? 0) >= COMPUTING || isLast || event.kind === "call"))
    ) return;
    const needs = needsOf(this.state, task, sleep), peer = this.state.sockets.get(above?.need?.inode ?? NaN)?.peer;
    // A server that does nothing but read from the client that waits for it is not idle.
    if (needs.length === 1 && peer !== undefined && needs[0].inode === peer) needs[0].priority = Priority.Request;
    // An event loop does other things while it waits for an answer.
    if (needs[0]?.priority === Priority.Request && needs[0].awaited?.kind === "input") {
      const time = this.activity.now! - this.activity.timeOf(trafficOn(this.state, needs[0].inode).sent || event.seq)!;
      if (time >= Math.max(STUCK, waited ?? 0)) waited = time;
    }
    const need = needs[0] && { ...needs[0], parties: needs[0].parties.slice(-MAX_PARTIES) };
    return {
      task,
      sleep,
      needs,
      link: {
        pid: task.id,
        seq: event.seq,
        on: sleep.on,
        // strace prints the timeout of an epoll_wait only when that returns.
        timeout: sleep.timeout ?? (sleep.on === "poll" && emptyWait ? pauseOf(callOf(emptyWait)) : undefined),
        waited,
        hasExpired: event.kind === "call" && timedOut(event, callOf(event)),
        need,
      },
    };
  }

  /** Of equals, the main thread's, or else that of the thread which got something done last. */
  private mostImportant(waits: Wait[]): Wait | undefined {
    const recency = ({ task }: Wait): number => this.activity.of(task.id)!.progress;
    const isJoin = ({ needs }: Wait): number => Number(needs[0]?.parties[0]?.role === "joined");
    return waits.toSorted((a, b) =>
      priorityOf(b) - priorityOf(a) || isJoin(a) - isJoin(b) || recency(b) - recency(a)
    )[0];
  }

  /** `asks` is set if the process keeps asking whether a child has ended. */
  private follow(wait: Wait, waits: Wait[], above: Link[], asks: boolean): Chain {
    const { task, link, sleep } = wait, priority = priorityOf(wait), links = [...above, link];
    const ending = (kind: End["kind"]): Chain => ({ links, end: { kind, pid: task.id, seq: link.seq } });
    const service = waits.find(({ needs }) => needs.some(({ priority }) => priority === Priority.Service));
    if (service && priority < Priority.Child) {
      const need = service.needs.find(({ object }) => object === "listener") ??
        service.needs.find(({ priority }) => priority === Priority.Service);
      return { links: [...above, { ...service.link, need: { ...need!, parties: [] } }], end: ending("idle").end };
    }
    const parties = priority > Priority.None ? link.need?.parties ?? [] : [];
    const others = parties.filter(({ pid }) => this.state.tasks.get(pid)?.tgid !== task.tgid);
    if (others.length > 0) return this.toParties(link, others, above);
    // A parent may wait for a child by its signal, or by asking now and then.
    const children = priority < Priority.Input && sleep.state !== "R" ? [...childrenOf(this.state, task.tgid)] : [];
    const living = children.filter(({ exit }) => !exit).slice(-MAX_PARTIES);
    if (living.length > 0) {
      const parties = living.map(({ id, born }): Party => ({ pid: id, role: "child", since: born }));
      const need: Need = { awaited: { kind: "child" }, object: "child", parties, priority: Priority.Child };
      const isGuess = sleep.on === "timer" && !asks, chain = this.toParties({ ...link, need, isGuess }, parties, above);
      // A child that reads from a sleeping parent only has nothing to do.
      const isIdle = isGuess && chain.end.back === above.length && !requestIn(chain);
      if (!isIdle) return chain;
    }
    if (sleep.state === "R") return ending("call");
    if (priority > Priority.None) return ending(parties.length > 0 && !link.need!.outside ? "self" : "outside");
    return ending(sleep.on === "futex" ? "futex" : sleep.on === "poll" && !link.need ? "outside" : "asleep");
  }

  /** A shell waits for any child, but it is the newest that it has in the foreground. */
  private toParties(link: Link, parties: Party[], above: Link[]): Chain {
    const chains = parties.toSorted((a, b) => b.since - a.since || b.pid - a.pid).map((party) => {
      const isHeld = link.need?.object === "lock" || party.role === "writer";
      const isLeftover = isHeld && party.inherited !== undefined &&
        this.pass.processOf(party.pid)?.parent?.exit !== undefined;
      return this.from(party.pid, [...above, { ...link, party, isLeftover }]);
    });
    const isBusy = ({ end }: Chain): boolean => end.kind === "busy";
    const working = link.need?.object === "child"
      ? chains.slice(0, 1).find(isBusy)
      : link.need?.needsAll
      ? undefined
      : chains.find(isBusy);
    if (working) return working;
    const [telling] = chains.toSorted((a, b) => rankOf(a) - rankOf(b));
    return link.need?.object === "child" ? this.amongChildren(chains, telling, above.length + 1) : telling;
  }

  /** The newest child's unanswered request is what the user sees, whatever goes on in the background. */
  private amongChildren(chains: Chain[], telling: Chain, shared: number): Chain {
    const [newest] = chains, request = requestIn(newest);
    const isStuck = request && (request.waited || this.activity.now === undefined);
    const isAhead = request?.waited || isStuck && rankOf(telling) >= ENDS.indexOf("asleep");
    const main = isAhead && !meet(newest, telling, shared) ? newest : telling;
    const others = chains.filter((one) =>
      (one === newest && isStuck || one.end.kind === "cycle" || one.end.kind === "stopped") && !meet(one, main, shared)
    );
    return { ...main, others: [...main.others ?? [], ...others].slice(0, MAX_OTHERS) };
  }
}

/** The link to blame, -1 if it is the chain's end, or undefined for a server that is idle. */
export function culpritOf({ links, end }: Chain): number | undefined {
  const leftover = links.findIndex(({ isLeftover, need }) =>
    isLeftover && (need?.object === "lock" || end.kind !== "busy")
  );
  if (leftover >= 0) return leftover;
  const request = links.findLastIndex(({ need, party }) =>
    party && (need?.priority === Priority.Request || need?.object === "socket") &&
    (end.kind !== "busy" || need.needsAll)
  );
  switch (end.kind) {
    case "stopped":
    case "loop":
    case "computing":
      return -1;
    case "cycle":
      return links.findLastIndex(({ need }) => need?.object !== "child");
    case "busy":
      return request;
    case "idle": {
      // What reads a server's output is as idle as the server. What reads that of `tail -f` waits for something.
      const reader = links.at(-1)?.need?.object === "inotify" && links.at(-2)?.party?.role === "writer"
        ? links.length - 2
        : undefined;
      return request < 0 ? reader : request;
    }
    case "asleep":
    case "futex":
      return request < 0 ? links.length - 1 : request;
    default:
      return links.length - 1;
  }
}
