/** Signals as strace prints them. */

import { signalName } from "../../../kernel/mod.ts";
import { getWord } from "./libc.ts";

const SI_KERNEL = 128, CLD_EXITED = 1;
const SENDERS: Readonly<Record<number, string>> = {
  0: "SI_USER",
  [-1]: "SI_QUEUE",
  [-2]: "SI_TIMER",
  [-6]: "SI_TKILL",
};

/** From 1 on. */
const CODES: Readonly<Record<string, readonly string[]>> = {
  SIGCHLD: ["CLD_EXITED", "CLD_KILLED", "CLD_DUMPED", "CLD_TRAPPED", "CLD_STOPPED", "CLD_CONTINUED"],
  SIGSEGV: ["SEGV_MAPERR", "SEGV_ACCERR"],
  SIGBUS: ["BUS_ADRALN", "BUS_ADRERR", "BUS_OBJERR"],
  SIGILL: ["ILL_ILLOPC", "ILL_ILLOPN"],
  SIGFPE: ["FPE_INTDIV", "FPE_INTOVF", "FPE_FLTDIV"],
};

function fieldsOf(name: string, info: DataView): string[] {
  const code = info.getInt32(8, true), pid = `si_pid=${info.getInt32(16, true)}`, status = info.getInt32(24, true);
  if (code === SI_KERNEL) return ["si_code=SI_KERNEL"];
  if (code <= 0) return [`si_code=${SENDERS[code] ?? code}`, ...SENDERS[code] === "SI_TIMER" ? [] : [pid]];
  const reason = `si_code=${CODES[name]?.[code - 1] ?? code}`, address = getWord(info, 16);
  if (name === "SIGCHLD") return [reason, pid, `si_status=${code === CLD_EXITED ? status : signalName(status)}`];
  return CODES[name] ? [reason, `si_addr=${address ? `0x${address.toString(16)}` : "NULL"}`] : [reason];
}

export const printInfo = (signal: number, info: DataView): string =>
  `{si_signo=${signalName(signal)}, ${fieldsOf(signalName(signal), info).join(", ")}}`;
