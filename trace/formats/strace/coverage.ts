/** Notices what a log leaves out, so that nobody takes it for the whole story. */

import { childMade, isExec } from "./calls.ts";
import type { CallEntry, Entry } from "./entry.ts";
import { FIRST_COMMON_NUMBER, SYSCALL_NAMES } from "../../../kernel/abi/syscall-numbers.ts";

const OPENS = new Set(["open", "openat", "openat2", "creat", "open64"]);
const CLOSES = new Set(["close", "close_range"]);
const EXITS = new Set(["exit", "exit_group", "_exit"]);
/** No program starts without one of these. */
const START_UP = new Set(["brk", "mmap", "mmap2", "arch_prctl", "set_tid_address", "set_tls", "mprotect", "sysinfo"]);
/** A pattern in fewer calls than this may be chance. */
const TELLING = 3;
/** A shorter log may be a sketch, written by hand. */
const SUBSTANTIAL = 20;
const MAX_NAMED = 8;
const CHANGES_FILES = /^(mk(dir|nod)|rmdir|rename|(un|sym)?link|[fl]?ch(mod|own))/;

/** The text of the set-up event that stands where lines are missing. */
export const GAP = "lines are missing here";
export const HIDES_CHANGES = "it shows no change of a name, mode or owner";
export const LACKS_CHILDREN = "the program started other tasks, but the log has none of their calls";

export class Coverage {
  private calls = 0;
  private failures = 0;
  private injected = 0;
  private gaps = 0;
  private firstGap = 0;
  private firstPid?: number;
  private severalTasks = false;
  private childrenMade = 0;
  private childrenReported = false;
  private readonly unnamed = new Set<string>();
  private closes = false;
  /** Each open's task and descriptor, until a close is seen. */
  private readonly opened = new Set<string>();
  private reopened = false;
  private exitCalls = false;
  private exits = 0;
  private raw = false;
  private showsChanges = false;
  private startsUp = false;
  private callsAfterExec = -1;
  /** Pid minus line, while it is the same for every call. */
  private numbering?: number;

  /** `whole` if the log is known to be neither filtered nor without `-f`. */
  constructor(private readonly whole = false) {}

  see(entry: Entry): void {
    if (entry.kind === "gap") {
      this.gaps++;
      this.firstGap ||= entry.line;
      return;
    }
    if (this.calls === 0 || entry.wasUnnamed) this.firstPid = entry.pid;
    this.severalTasks ||= entry.pid !== this.firstPid;
    if (entry.kind === "call") this.seeCall(entry);
    else if (entry.kind === "enter") this.exitCalls ||= EXITS.has(entry.name);
    else if (entry.kind === "exit") this.exits += Number(entry.code !== undefined && this.calls > 0);
    else if (entry.kind === "signal") this.childrenReported ||= entry.signal === "SIGCHLD";
  }

  private seeCall(call: CallEntry): void {
    const { name, ret } = call;
    const numbering = call.pid === undefined ? undefined : call.pid - call.line;
    this.numbering = this.calls === 0 || numbering === this.numbering ? numbering : undefined;
    this.calls++;
    if (ret === -1) this.failures++;
    if (ret === 0) this.showsChanges ||= CHANGES_FILES.test(name);
    if (call.injected) this.injected++;
    if (ret === null) this.exitCalls ||= EXITS.has(name);
    else if (name === "openat" && ret > 0) this.raw ||= call.args[1]?.startsWith("0x") && !call.headless;
    if (!this.severalTasks && childMade(call) !== undefined) this.childrenMade++;
    if (name.startsWith("syscall_") && this.unnamed.size < MAX_NAMED) this.unnamed.add(name);
    if (!this.startsUp) {
      this.startsUp = START_UP.has(name);
      if (this.callsAfterExec >= 0 || (isExec(name) && ret === 0)) this.callsAfterExec++;
    }
    if (this.closes) return;
    this.closes = CLOSES.has(name);
    if (this.reopened || !OPENS.has(name) || ret === null || ret < 0 || this.opened.size > 4096) return;
    this.reopened = this.opened.has(`${call.pid} ${ret}`);
    this.opened.add(`${call.pid} ${ret}`);
  }

  warnings(): string[] {
    const warnings: string[] = [];
    const filter = this.signOfFilter();
    if (filter && !this.whole) {
      const more = this.showsChanges ? "" : `; ${HIDES_CHANGES}`;
      warnings.push(`the log looks filtered (${filter}), so calls that matter may be missing${more}`);
    }
    if (this.gaps > 0) {
      const where = this.gaps === 1 ? `a gap at line` : `${this.gaps} gaps, the first at line`;
      warnings.push(`the log has ${where} ${this.firstGap}; what happened there is unknown`);
    }
    if (!this.whole && !this.severalTasks && (this.childrenMade > 0 || this.childrenReported)) {
      warnings.push(`${LACKS_CHILDREN}; record with -f to follow them`);
    }
    if (this.numbering !== undefined && this.calls > TELLING) {
      warnings.push(
        "the numbers in front count up as line numbers do, but were read as pids; if they are not, remove them",
      );
    }
    if (this.unnamed.size > 0) {
      const names = [...this.unnamed].map(withName).join(", ");
      warnings.push(`this strace is too old to decode ${names}, so the log lacks the paths; record with a newer one`);
    }
    if (this.raw) warnings.push("the log has addresses in place of paths; record without -e raw=");
    if (this.injected > 0) {
      warnings.push(`results marked (INJECTED) are strace's, not the kernel's: ${this.injected} in all`);
    }
    return warnings;
  }

  private signOfFilter(): string | undefined {
    if (this.calls >= TELLING && this.failures === this.calls) return "every call in it fails";
    if (this.gaps > 0) return undefined;
    if (this.reopened && !this.closes) return "descriptors are reused, but none is closed";
    if (!this.startsUp && this.callsAfterExec >= TELLING) return "a program starts without mapping memory";
    const endsShow = this.exits >= (this.calls < SUBSTANTIAL ? 2 * TELLING : 1);
    if (endsShow && !this.exitCalls) return "tasks end without a call to exit";
  }
}

function withName(call: string): string {
  const number = Number(call.slice("syscall_".length));
  const name = SYSCALL_NAMES[number];
  return name === undefined ? call : `${call} (${name}${number < FIRST_COMMON_NUMBER ? " on x86-64" : ""})`;
}
