/** What became of a child, as a wait status or a siginfo says. */

import type { Arg } from "./arg.ts";

export interface ChildStatus {
  /** False if it only stopped or continued. */
  ended: boolean;
  /** Only a siginfo has it; wait4 returns it. */
  pid?: number;
  code?: number;
  signal?: string;
}

const CHILD_CODES = ["CLD_EXITED", "CLD_KILLED", "CLD_DUMPED", "CLD_TRAPPED", "CLD_STOPPED", "CLD_CONTINUED"];

/** What the siginfo of a SIGCHLD or of a `waitid` says. */
export function childStatusIn(info: Arg): ChildStatus | undefined {
  const reason = info.field("si_code"), status = info.field("si_status"), pid = info.field("si_pid").number;
  if (!reason.is(...CHILD_CODES)) return undefined;
  if (reason.is("CLD_EXITED")) return { ended: true, pid, code: status.number };
  return { ended: reason.is("CLD_KILLED", "CLD_DUMPED"), pid, signal: status.names[0] };
}

/** Reads `[{WIFEXITED(s) && WEXITSTATUS(s) == 1}]`. */
export function waitStatusIn({ raw }: Arg): ChildStatus | undefined {
  if (!raw.includes("WIF")) return undefined;
  const code = /WEXITSTATUS\(s\) == (\d+)/.exec(raw)?.[1], signal = /SIG\(s\) == (\w+)/.exec(raw)?.[1];
  return { ended: !/WIF(STOPPED|CONTINUED)/.test(raw), code: code ? Number(code) : undefined, signal };
}
