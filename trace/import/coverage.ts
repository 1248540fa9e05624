/** Tracks what a recording leaves out: so far, for the importer, and in the end, for the trace's notes. */

import { type CallClass, classOf, syscallInfo } from "../../kernel/mod.ts";
import type { Call } from "../calls/call.ts";
import { childEnded, childMade } from "../formats/strace/calls.ts";
import type { CallEntry, Entry } from "../formats/strace/entry.ts";
import { type FILTER_SIGNS, type HiddenCalls, type Loss, noteLoss } from "../log/losses.ts";
import type { Notes } from "../log/source.ts";

/** No program starts without one of these. */
const START_UP = ["brk", "mmap", "arch_prctl", "set_tid_address", "set_tls", "mprotect", "sysinfo"];
/** No class of `-e trace=` has calls of both these kinds, so a log that shows both is unfiltered. */
const MEMORY = ["brk", "mprotect", "munmap"];
// deno-fmt-ignore
const PROCESS_STATE = [
  "arch_prctl", "set_tid_address", "set_tls", "futex", "getuid", "geteuid", "rt_sigaction", "rt_sigprocmask",
  "rt_sigreturn", "rt_sigpending", "rt_sigtimedwait", "rt_sigqueueinfo", "rt_sigsuspend",
];

/** A pattern in fewer calls than this may be chance. */
const MIN_CALLS = 3;
/** A shorter log may be a sketch, written by hand. */
const MIN_REAL_LOG = 20;
const MAX_UNDECODED = 8;
const MAX_OPENS = 4096;

export class Coverage {
  /** Some call has gone unseen so far, so what the model knew may have changed. */
  missedCalls = false;
  /** The log has proved to hold every kind of call. */
  isUnfiltered: boolean;
  private readonly names = new Set<string>();
  /** The classes and the lists above of which the log has shown a call. */
  private readonly shown = new Set<CallClass | string[]>();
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
  constructor(private readonly isWhole: boolean) {
    this.isUnfiltered = isWhole;
  }

  get showsWrites(): boolean {
    return this.isUnfiltered || this.shown.has("write");
  }

  mayHide(call: string): boolean {
    return !this.isUnfiltered && !this.names.has(call);
  }

  /** Takes every entry but the completed calls. */
  see(entry: Exclude<Entry, CallEntry>): void {
    if (entry.kind === "gap") {
      (this.gaps ??= { kind: "gaps", count: 0, line: entry.line }).count++;
      this.missedCalls = true;
      return;
    }
    this.seeTask(entry);
    if (entry.kind === "exit") this.exits += Number(entry.code !== undefined && this.calls > 0);
    else if (entry.kind === "signal") this.hasChildren ||= entry.signal === "SIGCHLD";
    else this.seeName(entry.name);
  }

  private seeTask({ pid, wasUnnamed }: Entry): void {
    if (this.calls === 0 || wasUnnamed) this.firstPid = pid;
    this.severalTasks ||= pid !== this.firstPid;
  }

  private seeName(name: string): void {
    if (this.names.has(name)) return;
    this.attached ??= classOf(name) !== "exec";
    this.names.add(name);
    this.shown.add(classOf(name));
    const usual = syscallInfo(name)?.name ?? name;
    for (const list of [START_UP, MEMORY, PROCESS_STATE]) if (list.includes(usual)) this.shown.add(list);
    this.isUnfiltered ||= this.shown.has(MEMORY) && this.shown.has(PROCESS_STATE);
  }

  seeCall(entry: CallEntry, call: Call): void {
    const { name, ret, pid } = entry;
    if (!this.severalTasks) this.seeTask(entry);
    this.seeName(name);
    const numbering = pid === undefined ? undefined : pid - entry.line;
    this.numbering = this.calls++ === 0 || numbering === this.numbering ? numbering : undefined;
    if (entry.injected) this.injected++;
    // Reads and writes have their buffer second. Decoding each would be slow.
    this.cutStrings ||= entry.args[1]?.endsWith('"...') ?? false;
    if (ret === -1) this.failures++;
    else if (ret === 0) {
      this.showsChanges ||= call.changesNames || call.class === "chmod" || call.class === "chown";
      this.missedCalls ||= call.class === "other" && name.startsWith("syscall_");
    } else if (name === "openat" && ret !== null) {
      this.raw ||= !entry.headless && call.arg(1).number !== undefined;
    }
    if (!this.severalTasks && call.is("fork", "wait")) {
      this.hasChildren ||= childMade(entry) !== undefined;
      // Without -f, a child comes and goes with no call of its own.
      this.missedCalls ||= childEnded(entry) !== undefined;
    }
    if (this.callsAfterExec >= 0 || (call.class === "exec" && ret === 0)) this.callsAfterExec++;
    if (call.class !== "open" || ret === null || ret < 0) return;
    if (this.shown.has("close") || this.reopened || this.opened.size > MAX_OPENS) return;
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
    const shown = { changes: this.showsChanges, closes: this.shown.has("close"), writes: this.shown.has("write") };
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
    if (this.reopened && !this.shown.has("close")) return "no-close";
    if (!this.shown.has(START_UP) && this.callsAfterExec >= MIN_CALLS) return "no-mmap";
    if (this.exits >= (this.calls < MIN_REAL_LOG ? 2 * MIN_CALLS : 1) && !this.shown.has("exit")) return "no-exit";
  }
}
