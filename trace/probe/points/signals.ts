/** The kernel's tracepoints for a signal that is sent, and for one that arrives. */

import { type CallEvent, killTargets, type SignalEvent, signalNumber, SYMBOLS } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { SENT_BY_CALL, signalInfoOf } from "../../calls/siginfo.ts";
import { INT32, STRING, UINT64 } from "../language/types.ts";
import { type Field, field, type Hit, type Point, type Signal, type Task, toValue, type World } from "./point.ts";
import { commOf, idOf, newTask } from "./tasks.ts";

/** The kernel sends these in the name of the process whose call provoked them. */
const PROVOKED = ["SIGPIPE", "SIGXFSZ"];
const QUEUEING = ["rt_sigqueueinfo", "rt_tgsigqueueinfo"];
const TO_THREAD = ["tkill", "tgkill", "rt_tgsigqueueinfo"];

/** What a successful call of the kill family sent, and to whom. The target behind a pidfd is not known. */
export function signalsSentBy({ state, tasks }: World, event: CallEvent): Signal[] {
  const call = callOf(event), number = Number(call.arg("sig").integer), pid = call.arg("pid").int;
  if (!number) return [];
  const toThread = TO_THREAD.includes(call.name), sender = state.tasks.get(event.pid);
  const code = QUEUEING.includes(call.name) ? "SI_QUEUE" : toThread ? "SI_TKILL" : "SI_USER";
  if (pid === undefined || !sender) return [{ number, code, toThread }];
  const pids = pid > 0 ? [pid] : killTargets(state, sender, pid).map(({ id }) => id);
  return pids.map((pid) => ({ number, code, toThread, target: tasks.get(pid) ?? newTask(pid) }));
}

export interface Arrival extends Signal {
  /** The task in which the kernel raised it, if the trace shows one. */
  sender?: Task;
  /** A call in the trace sent it, and signal_generate fires there. */
  sentByCall: boolean;
}

/** `killers` are the processes that have called kill, some of which may be gone. */
export function arrivalOf({ tasks }: World, event: SignalEvent, killers: ReadonlySet<number>): Arrival {
  const { code, pid, address } = signalInfoOf(event), target = tasks.get(event.pid) ?? newTask(event.pid);
  const isProvoked = pid === target.tgid && PROVOKED.includes(event.signal);
  const isOwn = isProvoked || address !== undefined, sender = isOwn ? target : tasks.get(pid ?? NaN);
  const sentByCall = code === undefined
    ? killers.size > 0 && event.signal !== "SIGCHLD" && !PROVOKED.includes(event.signal)
    : SENT_BY_CALL.includes(code) && !isProvoked && killers.has(pid ?? NaN);
  return { number: signalNumber(event.signal), code, target, toThread: isOwn, sender, sentByCall };
}

const shown = (name: string, read: (signal: Signal) => Parameters<typeof toValue>[0]): [string, Field] =>
  field(
    "int",
    name,
    INT32,
    (hit) =>
      toValue(read(hit.signal!)) ?? hit.world.missing(`args.${name} of some signals`, "no strace option records it"),
  );

const unseen = (name: string): [string, Field] =>
  field("unsigned long", name, UINT64, (hit) => hit.world.missing(`a signal's ${name}`, "read it at rt_sigaction"));

const ofTarget = (read: (hit: Hit, target: Task) => ReturnType<Field["read"]>): Field["read"] => (hit) =>
  hit.signal!.target ? read(hit, hit.signal!.target) : hit.world.missing("whom a pidfd names", "see pidfd_open");

export function signalPoints(): Point[] {
  const common = [
    shown("sig", ({ number }) => number),
    shown("errno", () => 0),
    shown("code", ({ code = "" }) => SYMBOLS.get(code)),
  ];
  const fields = {
    generate: [
      field("char[16]", "comm", STRING, ofTarget(commOf)),
      field("pid_t", "pid", INT32, ofTarget((hit, target) => idOf(hit, target, "tid"))),
      shown("group", ({ toThread }) => !toThread),
      shown("result", () => undefined),
    ],
    deliver: [unseen("sa_handler"), unseen("sa_flags")],
  };
  return (["generate", "deliver"] as const).map((on) => ({
    name: `tracepoint:signal:signal_${on}`,
    trigger: { on },
    fields: new Map([...common, ...fields[on]]),
  }));
}
