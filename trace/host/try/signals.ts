/** The supervisor's own signals and terminal while a program runs. Each function gives another that undoes it. */

import { SIGNALS } from "../../../kernel/mod.ts";
import { type Caller, signalBit } from "../caller.ts";
import { ints, libc, syscall, words } from "./libc.ts";

const TIOCGPGRP = 0x540f, TIOCSPGRP = 0x5410, SIG_BLOCK = 0, SIG_SETMASK = 2, ITIMER_REAL = 0;

/** The standard stream that is a terminal with this process in its foreground, if any. */
function foregroundTerminal(): number | undefined {
  const group = ints(0);
  return [0, 1, 2].find((fd) =>
    syscall("ioctl", fd, TIOCGPGRP, group) === 0 && new Int32Array(group.buffer)[0] === syscall("getpgrp")
  );
}

/** A shell with job control may end without giving the terminal back. */
export function keepTerminal(): () => void {
  const fd = foregroundTerminal(), mask = words(0);
  return () => {
    if (fd === undefined) return;
    syscall("rt_sigprocmask", SIG_BLOCK, words(2 ** (SIGNALS.SIGTTOU - 1)), mask, 8);
    syscall("ioctl", fd, TIOCSPGRP, ints(syscall("getpgrp")));
    syscall("rt_sigprocmask", SIG_SETMASK, mask, 0, 8);
  };
}

/** Breaks the wait for the next stop, once each `period` of microseconds. */
export function interruptWaits(period: number): () => void {
  // This listener stays: Deno may hear of the last signal late, and would then end the process.
  Deno.addSignalListener("SIGALRM", () => {});
  libc.siginterrupt(SIGNALS.SIGALRM, 1);
  syscall("setitimer", ITIMER_REAL, words(0, period, 0, period), 0);
  return () => void syscall("setitimer", ITIMER_REAL, words(0, 0, 0, 0), 0);
}

/** `fromTerminal`: the signal is a key's, so the program has had it too. */
export function catchRequestsToEnd(
  { ignoredSignals }: Caller,
  handle: (signal: number, fromTerminal: boolean) => void,
): () => void {
  const listeners = (["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"] as const).filter((name) =>
    !(ignoredSignals & signalBit(SIGNALS[name]))
  ).map((name) => {
    const isKey = name === "SIGINT" || name === "SIGQUIT";
    return [name, () => handle(SIGNALS[name], isKey && foregroundTerminal() !== undefined)] as const;
  });
  for (const [name, listener] of listeners) Deno.addSignalListener(name, listener);
  return () => listeners.forEach(([name, listener]) => Deno.removeSignalListener(name, listener));
}
