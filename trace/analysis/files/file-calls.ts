/** One pass over a trace that gives each call with its program, and follows the searches of each process. */

import { apply, type CallEvent, effectOf, type Program, type State } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { InputError } from "../../io/input-error.ts";
import { RecentMap } from "../common/recent-map.ts";
import { type Search, Searches } from "../common/searches.ts";
import { STDERR } from "../common/stderr.ts";
import { type Touch, touchOf } from "../common/touches.ts";

/** A log without exits would otherwise keep every process that it ever showed. */
const MAX_PROCESSES = 4096;

/** A process, while it runs one program. */
export interface Execution {
  pid: number;
  program: Program;
  searches: Searches;
}

export interface FileCall {
  /** After the event. */
  state: State;
  event: CallEvent;
  /** For an exec, the program that called it. */
  execution: Execution;
  touch?: Touch;
  search?: Search;
}

function processOf(trace: Trace, pid: number): number {
  const life = trace.tasks().find((task) => task.pid === pid);
  if (!life) throw new InputError(`there is no task ${pid}`, trace.name);
  return life.tgid;
}

/** The calls of every process, or of the one that `pid` belongs to. `onFailed` gets the searches that found nothing. */
export function* fileCallsOf(
  trace: Trace,
  pid?: number,
  onFailed?: (execution: Execution, search: Search, isLast: boolean) => void,
): Iterable<FileCall> {
  const state = trace.stateAt(0), only = pid === undefined ? undefined : processOf(trace, pid);
  const running = new RecentMap<number, Execution>(MAX_PROCESSES, ({ searches }) => searches.end());

  function start(pid: number, program: Program): Execution {
    const execution: Execution = {
      pid,
      program,
      searches: new Searches((search, isLast) => onFailed?.(execution, search, isLast)),
    };
    running.set(pid, execution);
    return execution;
  }

  function stop(pid: number): void {
    running.get(pid)?.searches.end();
    running.delete(pid);
  }

  for (const event of trace.events()) {
    apply(state, event);
    const task = state.tasks.get(event.pid ?? NaN);
    if (event.kind === "call" && task && (only ?? task.tgid) === task.tgid) {
      const exec = effectOf(event, "task.program"), touch = touchOf(state, event);
      const execution = running.get(task.tgid) ?? start(task.tgid, exec?.from ?? task.program),
        { searches } = execution;
      yield { state, event, execution, touch, search: touch && searches.see(touch) };
      if (callOf(event).sink?.fd === STDERR) searches.complain();
      if (exec) stop(task.tgid);
    }
    for (const { type, id } of event.effects) if (type === "task.exited") stop(id);
  }
  for (const { searches } of running.values()) searches.end();
}
