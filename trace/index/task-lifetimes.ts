/** Follows each task from its first event to its last. */

import type { Effect, Event, Time } from "../../kernel/mod.ts";
import type { TaskLife } from "./trace.ts";
import { getOrInsert } from "./store.ts";

/** When an event is complete. */
export const endOf = (event: Event): Time | undefined =>
  (event.kind === "call" ? event.endTime : undefined) ?? event.time;

export class TaskLifetimes {
  readonly current = new Map<number, TaskLife>();
  /** Those of reaped tasks, which the caller moves to the store. */
  readonly ended: TaskLife[] = [];

  add(event: Event): void {
    const before = event.pid === undefined ? undefined : this.current.get(event.pid);
    for (const effect of event.effects) if (effect.type.startsWith("task.")) this.#follow(effect, event);
    // An exit line may come after the wait that reaped its task, and starts no new life.
    const life = before ?? (event.pid === undefined ? undefined : this.current.get(event.pid));
    if (!life) return;
    life.lastSeq = event.seq;
    life.firstTime ??= event.time;
    life.lastTime = endOf(event) ?? life.lastTime;
    if (event.kind === "call") {
      life.calls++;
      if (event.errno) life.failures++;
    } else if (event.kind === "exit" && event.supersededBy === undefined) {
      life.exit = { code: event.code, signal: event.signal };
    }
  }

  #follow(effect: Effect, { seq, time }: Event): void {
    const pid = effect.id;
    const life = getOrInsert(this.current, pid, (): TaskLife => {
      const span = { firstSeq: seq, lastSeq: seq, firstTime: time, lastTime: time };
      return { pid, tgid: pid, ...span, programs: [], calls: 0, failures: 0 };
    });
    if (effect.type === "task.spawned" && effect.to) {
      life.tgid = effect.to.tgid;
      life.parent = effect.to.parent;
      life.programs.push({ ...effect.to.program, seq });
    } else if (effect.type === "task.parent") life.parent ??= effect.to;
    else if (effect.type === "task.program") {
      // Only an exec brings new arguments; anything else renames or lets go of the same program.
      const { path, argv } = effect.to ?? {}, { from } = effect;
      const ran = path !== from?.path || JSON.stringify(argv) !== JSON.stringify(from?.argv);
      if (ran && (path ?? argv) !== undefined) life.programs.push({ ...effect.to, seq });
    } else if (effect.type === "task.exited") {
      life.exit = effect.to;
      life.lastSeq = seq;
      life.lastTime = time ?? life.lastTime;
    } else if (effect.type === "task.reaped") {
      this.current.delete(pid);
      this.ended.push(life);
    }
  }
}
