/** What a process inherited from outside the log, as it shows when the process asks. */

import {
  dispositionIn,
  leaderOf,
  processNamed,
  RESOURCE_NAMES,
  SIG_IGN,
  signalName,
  withDisposition,
} from "../../kernel/mod.ts";
import type { CallResult } from "./outputs.ts";

/** All the processes that never left the first one's group, or session, are still in it. */
const seeId = (field: "group" | "session") => ({ tx, ctx, inputs: [pid = 0], ret, predicted }: CallResult): void => {
  if (predicted !== undefined || ctx.task.pids === "inside" || !processNamed(ctx, pid as number)) return;
  for (const task of [...tx.state.tasks.values()]) {
    if (task.id === task.tgid && task[field] === undefined) tx.learn(`task.${field}`, task.id, ret);
  }
};

function seeLimit({ tx, ctx, output: { numbers } }: CallResult, pid: unknown, resource: unknown, set?: unknown): void {
  const target = processNamed(ctx, pid as number), name = RESOURCE_NAMES[resource as number];
  if (!target || !numbers || set) return;
  const [soft, hard] = numbers as number[], held = target.limits?.[name];
  if (held?.soft === soft && held.hard === hard) return;
  tx.learn("task.limits", target.id, { ...target.limits, [name]: { soft, hard } });
}

function seeIgnored({ tx, task, inputs: [number, action], output: { numbers } }: CallResult): void {
  if (action || numbers?.[0] !== SIG_IGN) return;
  const { id, dispositions } = leaderOf(tx.state, task), signal = signalName(number as number);
  if (dispositionIn(dispositions, signal) === "ignored") return;
  tx.learn("task.dispositions", id, withDisposition(dispositions, signal, "ignored"));
}

export const PROCESS_OBSERVERS = {
  getpgrp: seeId("group"),
  getpgid: seeId("group"),
  getsid: seeId("session"),
  prlimit64: (result: CallResult) => seeLimit(result, result.inputs[0], result.inputs[1], result.inputs[2]),
  getrlimit: (result: CallResult) => seeLimit(result, 0, result.inputs[0]),
  rt_sigaction: seeIgnored,
};
