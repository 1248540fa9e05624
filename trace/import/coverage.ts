/** Tracks what a recording leaves out: so far, for the importer, and in the end, for the trace's notes. */

import { childEnded, childMade, isExec } from "../formats/strace/calls.ts";
import type { CallEntry, Entry } from "../formats/strace/entry.ts";
import { type FILTER_SIGNS, type HiddenCalls, type Loss, noteLoss } from "../log/losses.ts";
import type { Notes } from "../log/source.ts";

const OPENS = /^(open(at2?|64)?|creat)$/;
const CLOSES = /^close(_range)?$/;
const WRITES = /^p?write/;
const EXITS = /^(_?exit|exit_group)$/;
const CHANGES_FILES = /^(mk(dir|nod)|rmdir|rename|(un|sym)?link|[fl]?ch(mod|own))/;
/** No program starts without one of these. */
const START_UP = /^(brk|mmap2?|arch_prctl|set_tid_address|set_tls|mprotect|sysinfo)$/;
/** No class of `-e trace=` has calls of both these kinds, so a log that shows both is unfiltered. */
const MEMORY = /^(brk|mprotect|munmap)$/;
const PROCESS_STATE = /^(arch_prctl|set_tid_address|set_tls|futex|rt_sig\w+|gete?uid\w*)$/;
const KINDS = [CLOSES, WRITES, EXITS, START_UP, MEMORY, PROCESS_STATE];

/** A pattern in fewer calls than this may be chance. */
const MIN_CALLS = 3;
/** A shorter log may be a sketch, written by hand. */
const MIN_REAL_LOG = 20;
const MAX_UNDECODED = 8;
const MAX_OPENS = 4096;

export class Coverage {
  /** Some call has gone unseen so far, so what the model knew may have changed. */
  missedCalls = false;
  private readonly names = new Set<string>();
  private readonly kinds = new Set<RegExp>();
  private calls = 0;
  private failures = 0;
  private exits = 0;
  private injected = 0;
  private gaps?: Extract<Loss, { kind: "gaps" }>;
  private firstPid?: number;
  private severalTasks = false;
  private hasChildren = false;
  /** Each open's task and descriptor, until a close is seen. */
  private readonly opened = new Set<string>();
  private reopened = false;
  private showsChanges = false;
  private callsAfterExec = -1;
  private raw = false;
  private cutStrings = false;
  private attached?: boolean;
  /** Pid minus line, while it is the same for every call. */
  private numbering?: number;

  /** `isWhole` if the log is known to be neither filtered nor without `-f`. */
  constructor(private readonly isWhole: boolean) {}

  get isUnfiltered(): boolean {
    return this.isWhole || (this.kinds.has(MEMORY) && this.kinds.has(PROCESS_STATE));
  }

  get showsWrites(): boolean {
    return this.isUnfiltered || this.kinds.has(WRITES);
  }

  mayHide(call: string): boolean {
    return !this.names.has(call) && !this.isUnfiltered;
  }

  see(entry: Entry): void {
    if (entry.kind === "gap") {
      (this.gaps ??= { kind: "gaps", count: 0, line: entry.line }).count++;
      this.missedCalls = true;
      return;
    }
    if (this.calls === 0 || entry.wasUnnamed) this.firstPid = entry.pid;
    this.severalTasks ||= entry.pid !== this.firstPid;
    if (entry.kind === "exit") this.exits += Number(entry.code !== undefined && this.calls > 0);
    else if (entry.kind === "signal") this.hasChildren ||= entry.signal === "SIGCHLD";
    else {
      this.attached ??= !isExec(entry.name);
      if (!this.names.has(entry.name)) this.seeName(entry.name);
      if (entry.kind === "call") this.seeCall(entry);
    }
  }

  private seeName(name: string): void {
    this.names.add(name);
    for (const kind of KINDS) if (kind.test(name)) this.kinds.add(kind);
  }

  private seeCall(call: CallEntry): void {
    const { name, args, ret, pid } = call;
    const numbering = pid === undefined ? undefined : pid - call.line;
    this.numbering = this.calls++ === 0 || numbering === this.numbering ? numbering : undefined;
    if (call.injected) this.injected++;
    this.cutStrings ||= args.some((arg) => arg.endsWith('"...'));
    if (ret === -1) this.failures++;
    else if (ret === 0) {
      this.showsChanges ||= CHANGES_FILES.test(name);
      this.missedCalls ||= name.startsWith("syscall_");
    } else if (name === "openat" && ret !== null) this.raw ||= args[1]?.startsWith("0x") && !call.headless;
    if (!this.severalTasks) {
      this.hasChildren ||= childMade(call) !== undefined;
      // Without -f, a child comes and goes with no call of its own.
      this.missedCalls ||= childEnded(call) !== undefined;
    }
    if (this.callsAfterExec >= 0 || (isExec(name) && ret === 0)) this.callsAfterExec++;
    if (this.kinds.has(CLOSES) || this.reopened || this.opened.size > MAX_OPENS) return;
    if (ret === null || ret < 0 || !OPENS.test(name)) return;
    this.reopened = this.opened.has(`${pid} ${ret}`);
    this.opened.add(`${pid} ${ret}`);
  }

  /** Adds what the whole log lacks to its notes. */
  report(notes: Notes, file: string): void {
    for (const loss of this.losses()) noteLoss(notes, loss, file);
    const warn = (text: string) => notes.warnings.push(`${file}: ${text}`);
    if (this.numbering !== undefined && this.calls > MIN_CALLS) {
      warn("the numbers in front count up as line numbers do, but were read as pids; if they are not, remove them");
    }
    if (this.injected > 0) warn(`results marked (INJECTED) are strace's, not the kernel's: ${this.injected} in all`);
  }

  private *losses(): Iterable<Loss> {
    const sign = this.isWhole ? undefined : this.signOfFilter();
    const shown = { changes: this.showsChanges, closes: this.kinds.has(CLOSES), writes: this.kinds.has(WRITES) };
    const undecoded = [...this.names].filter((name) => name.startsWith("syscall_")).slice(0, MAX_UNDECODED);
    if (sign) yield { kind: "filtered", sign, hides: (Object.keys(shown) as HiddenCalls[]).filter((is) => !shown[is]) };
    if (this.gaps) yield this.gaps;
    if (!this.isWhole && !this.severalTasks && this.hasChildren) yield { kind: "no-children" };
    if (undecoded.length > 0) yield { kind: "undecoded", calls: undecoded };
    if (this.raw) yield { kind: "raw-arguments" };
    if (this.cutStrings) yield { kind: "cut-strings" };
    if (this.attached) yield { kind: "attached" };
  }

  private signOfFilter(): keyof typeof FILTER_SIGNS | undefined {
    if (this.calls >= MIN_CALLS && this.failures === this.calls) return "only-failures";
    if (this.gaps) return undefined;
    if (this.reopened && !this.kinds.has(CLOSES)) return "no-close";
    if (!this.kinds.has(START_UP) && this.callsAfterExec >= MIN_CALLS) return "no-mmap";
    if (this.exits >= (this.calls < MIN_REAL_LOG ? 2 * MIN_CALLS : 1) && !this.kinds.has(EXITS)) return "no-exit";
  }
}
