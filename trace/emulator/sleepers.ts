/** The emulator's parked calls, and which of them are worth deciding again. */

import { type Event, type Seq, type State, type Time, wakeQueues } from "../../kernel/mod.ts";

export class Sleepers<Parked> {
  private readonly parked = new Map<number, Parked>();
  /** In the order in which they were woken, each with the event that did it. A deadline has none. */
  private readonly woken = new Map<number, Seq | undefined>();
  /** The latest first. One whose sleep has ended stays until it comes up. */
  private readonly deadlines: { until: Time; pid: number }[] = [];

  constructor(private readonly state: State) {}

  get(pid: number): Parked | undefined {
    return this.parked.get(pid);
  }

  park(pid: number, parked: Parked): void {
    this.parked.set(pid, parked);
  }

  /** Follows an event that has just been applied. */
  see({ seq, effects }: Event): void {
    if (this.parked.size === 0) return;
    for (const effect of effects) {
      if (effect.type === "task.woken" || effect.type === "task.reaped") this.parked.delete(effect.id);
      else if (effect.type === "task.blocked" && effect.to!.until !== undefined) {
        this.wakeAt(effect.to!.until, effect.id);
      }
      wakeQueues(this.state, effect, (queue) => {
        for (const pid of this.state.waiters.of(queue).keys()) this.wake(pid, seq);
      });
    }
  }

  wake(pid: number, by?: Seq): void {
    if (!this.woken.has(pid)) this.woken.set(pid, by);
  }

  get nextDeadline(): Time | undefined {
    const { deadlines, state } = this;
    for (let next; (next = deadlines.at(-1)); deadlines.pop()) {
      if (state.tasks.get(next.pid)?.sleep?.until === next.until) return next.until;
    }
    return undefined;
  }

  /** Takes the next call that may be able to go on. */
  next(now: Time): { pid: number; by?: Seq } | undefined {
    while ((this.nextDeadline ?? Infinity) <= now) this.wake(this.deadlines.pop()!.pid);
    for (const [pid, by] of this.woken) {
      this.woken.delete(pid);
      if (this.parked.has(pid)) return { pid, by };
    }
  }

  private wakeAt(until: Time, pid: number): void {
    this.deadlines.splice(this.deadlines.findLastIndex((other) => other.until > until) + 1, 0, { until, pid });
  }
}
