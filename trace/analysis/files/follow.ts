/** One pass over a trace that tells each call's program, and follows the searches of each process. */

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
export interface Actor {
  pid: number;
  program: Program;
}

export interface Step {
  /** After the event. */
  state: State;
  event: CallEvent;
  /** For an exec, the program that called it. */
  actor: Actor;
  touch?: Touch;
  search?: Search;
}

function processOf(trace: Trace, pid: number): number {
  const life = trace.tasks().find((task) => task.pid === pid);
  if (!life) throw new InputError(`there is no task ${pid}`, trace.name);
  return life.tgid;
}

/** The calls of every process, or of the one that `pid` belongs to. `onFailed` gets the searches that found nothing. */
export function* stepsOf(
  trace: Trace,
  pid?: number,
  onFailed?: (actor: Actor, search: Search, isTelling: boolean) => void,
): Iterable<Step> {
  const state = trace.stateAt(0), only = pid === undefined ? undefined : processOf(trace, pid);
  const running = new RecentMap<number, { actor: Actor; searches: Searches }>(
    MAX_PROCESSES,
    (one) => one.searches.end(),
  );

  function start(actor: Actor): { actor: Actor; searches: Searches } {
    const started = { actor, searches: new Searches((search, isTelling) => onFailed?.(actor, search, isTelling)) };
    running.set(actor.pid, started);
    return started;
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
      const { actor, searches } = running.get(task.tgid) ??
        start({ pid: task.tgid, program: exec?.from ?? task.program });
      yield { state, event, actor, touch, search: touch && searches.see(touch) };
      if (callOf(event).sink?.fd === STDERR) searches.complain();
      if (exec) stop(task.tgid);
    }
    for (const { type, id } of event.effects) if (type === "task.exited") stop(id);
  }
  for (const { searches } of running.values()) searches.end();
}
