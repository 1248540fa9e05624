/** What the siginfo of a delivered signal says. */

import { isIntervalTimer, type Timer } from "../../kernel/mod.ts";
import { argOf } from "./arg.ts";

export interface SignalInfo {
  /** `SI_USER`, `SI_KERNEL`, `SEGV_MAPERR`, ... */
  code?: string;
  /** The sender, as the receiver's pid namespace numbers it. 0 is outside that namespace. */
  pid?: number;
  uid?: number;
  /** Of a fault. */
  address?: number;
  /** The number of the POSIX timer that ran out. */
  timer?: number;
  /** The call that a seccomp filter trapped. */
  syscall?: string;
}

/** The codes of a signal that a process sent with `kill` or its like. */
export const SENT_BY_CALL: readonly string[] = ["SI_USER", "SI_TKILL", "SI_QUEUE"];

export function signalInfoOf({ info }: { info?: string }): SignalInfo {
  const arg = argOf(info);
  return {
    code: arg.field("si_code").names[0],
    pid: arg.field("si_pid").number,
    uid: arg.field("si_uid").number,
    address: arg.field("si_addr").number,
    timer: arg.field("si_timerid").number,
    syscall: arg.field("si_syscall").names[0]?.replace("__NR_", ""),
  };
}

/** Which of a process's armed timers sent it this signal, if any did. */
export function timerBehind(
  event: { signal: string; info?: string },
  timers: Readonly<Record<string, Timer>>,
): string | undefined {
  return Object.keys(timers).find((name) => {
    if (timers[name].signal !== event.signal || timers[name].at === undefined) return false;
    const { code = "SI_KERNEL", timer } = signalInfoOf(event);
    return code === "SI_TIMER" ? String(timer) === name : code === "SI_KERNEL" && isIntervalTimer(name);
  });
}
