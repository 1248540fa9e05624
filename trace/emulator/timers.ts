/** The emulated processes that have a timer running. */

import { actionOn, endsSleep, type Event, type State, type Task, type Time, wholeProcess } from "../../kernel/mod.ts";

export interface DueTimer {
  task: Task;
  name: string;
  due: Time;
  signal?: string;
}

export class Timers {
  private readonly pids = new Set<number>();

  constructor(private readonly state: State) {}

  /** Follows an event that has just been applied. */
  see({ effects }: Event): void {
    for (const { type, id, to } of effects) {
      if (type === "task.timers" && to) this.pids.add(id);
      else if (type === "task.timers" || type === "task.exited") this.pids.delete(id);
    }
  }

  /** Soonest first. One that repeats a signal which is ignored changes nothing, and is left out. */
  get running(): DueTimer[] {
    if (this.pids.size === 0) return [];
    return [...this.pids].flatMap((pid) => this.state.tasks.get(pid) ?? []).flatMap((task) =>
      Object.entries(task.timers ?? {}).flatMap(([name, { due, interval, signal }]) => {
        const isIdle = interval && (!signal || actionOn(this.state, task, signal) === "ignore");
        return due === undefined || isIdle ? [] : { task, name, due, signal };
      })
    ).sort((a, b) => a.due - b.due);
  }

  /** Those that will end a sleep. Only they are worth waiting for without end. */
  get waking(): DueTimer[] {
    return this.running.filter(({ task, signal }) =>
      signal && (actionOn(this.state, task, signal) === "handle" ? [task] : wholeProcess(this.state, task))
        .some((thread) => endsSleep(this.state, thread, signal))
    );
  }
}
