/** Names a wait or a slow call on the critical path. */

import { type CallEvent, fileOf, pathOf, type Sleep, type State, type Task } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";
import { WAITS_FOR } from "../common/wait-words.ts";
import { needsOf, needText, Priority } from "./needs.ts";
import type { Segment } from "./segments.ts";

type Label = Pick<Segment, "kind" | "object">;

/** `previous` is the task's last wait, which `restart_syscall` goes on with. */
export function waitOn(state: State, task: Task, sleep: Sleep, expired: boolean, previous?: Label): Label {
  if (sleep.call === "restart_syscall" && previous) return { kind: previous.kind, object: previous.object };
  const needs = needsOf(state, task, sleep), [need] = needs;
  const serves = needs.some(({ priority }) => priority === Priority.Service) && need.priority < Priority.Request;
  if (serves || need?.object === "terminal") return { kind: "idle", object: needText(state, need) };
  if (need && need.priority > Priority.None) {
    return { kind: expired ? "timeout" : "wait", object: need.object === "child" ? "a child" : needText(state, need) };
  }
  const isTimer = expired || sleep.on === "timer" || needs.some(({ object }) => object === "timerfd");
  return isTimer ? { kind: "sleep" } : { kind: "idle", object: WAITS_FOR[sleep.on] };
}

/** `fsync on /var/db/log`. */
export function slowCall(state: State, event: CallEvent, call: Call): string {
  const file = fileOf(state, event.pid, call.fd ?? NaN), path = call.paths[0]?.path || file && pathOf(state, file);
  return path ? `${call.name} on ${path}` : call.name;
}
