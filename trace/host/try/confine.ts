/**
 * Makes the process that will become the program. It starts as a shell that stops itself at once, and is then made to
 * apply each guard to itself. No code of the program's runs unless all of them hold.
 */

import { MAX_SIGNAL, PRCTL, SIG_DFL, SIG_IGN, SIGNALS, strerror } from "../../../kernel/mod.ts";
import { InputError } from "../../io/input-error.ts";
import { type Caller, signalBit } from "../caller.ts";
import { stringList } from "../ffi.ts";
import { readText } from "./disk.ts";
import { landlockAbi, LEAST_ABI, restrict } from "./landlock.ts";
import { cString, ints, libc, syscall, words } from "./libc.ts";
import { confiningFilter, installFilter } from "./seccomp.ts";
import type { Stops } from "./stops.ts";
import { Tracee } from "./tracee.ts";

export interface Confinement {
  scratch: string;
  network: boolean;
  caller: Caller;
  /** Calls of the allow-list that are to stop all the same. */
  watched: ReadonlySet<string>;
}

const PTRACE_SEIZE = 0x4206;
/** TRACESYSGOOD, TRACEFORK, TRACEVFORK, TRACECLONE, TRACEEXEC, TRACESECCOMP and EXITKILL. */
const PTRACE_OPTIONS = 0x1f | 0x80 | 0x100000;
const WUNTRACED = 2, CAPABILITY_VERSION = 0x20080522, RLIMIT_CORE = 4, RLIMIT_NOFILE = 7;

const unavailable = (why: string): InputError => new InputError(`try cannot confine a program here: ${why}`);

function must(what: string, result: number): void {
  if (result !== 0) throw unavailable(`${what} failed (${strerror(Math.abs(result))})`);
}

function stoppedShell(): number {
  const argv = stringList(["sh", "-c", "kill -STOP $$"]), pid = new Int32Array(1);
  must("starting /bin/sh", libc.posix_spawn(pid, cString("/bin/sh"), null, null, argv, words(0)));
  libc.waitpid(pid[0], null, WUNTRACED);
  return pid[0];
}

/** Undoes what Deno and the shell have done to the caller's signals and limits. */
function restoreCaller(tracee: Tracee, { ignoredSignals, openFiles }: Caller): void {
  const ignored = BigInt(`0x${/^SigIgn:\s*(\w+)/m.exec(readText(`/proc/${tracee.tid}/status`))?.[1] ?? 0}`);
  for (let signal = 1; signal <= MAX_SIGNAL; signal++) {
    const handler = ignoredSignals & signalBit(signal) ? SIG_IGN : SIG_DFL;
    // Setting its action also discards the SIGCONT that woke the shell, which the program would otherwise get.
    if (signal === SIGNALS.SIGCONT || (ignored ^ ignoredSignals) & signalBit(signal)) {
      tracee.perform("rt_sigaction", signal, words(handler, 0, 0, 0), 0, 8);
    }
  }
  const limit = words(0, 0);
  if (openFiles === undefined || syscall("getrlimit", RLIMIT_NOFILE, limit) < 0) return;
  limit.set(words(openFiles));
  tracee.perform("setrlimit", RLIMIT_NOFILE, limit);
}

function applyGuards(tracee: Tracee, { scratch, network, watched }: Confinement): void {
  // Redirected paths are relative to it.
  must("entering the scratch folder", tracee.perform("chdir", scratch));
  tracee.perform("umask", 0o077);
  // A limit of 1 also keeps a crash from the system's core handler, which would write a file.
  tracee.perform("setrlimit", RLIMIT_CORE, words(1, 1));
  must("no_new_privs", tracee.perform("prctl", PRCTL.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
  must("Landlock", restrict(tracee, scratch, { network }));
  must("dropping capabilities", tracee.perform("capset", ints(CAPABILITY_VERSION, 0), words(0, 0, 0)));
  must("closing inherited descriptors", tracee.perform("close_range", 3, 2 ** 32 - 1, 0));
  must("seccomp", installFilter(tracee, confiningFilter(watched)));
}

/** Gives the process, stopped. It and all its descendants die with this thread. */
export function confinedProcess(stops: Stops, confinement: Confinement): Tracee {
  const abi = landlockAbi();
  if (abi < LEAST_ABI) {
    const found = abi < 0 ? `none (${strerror(-abi)})` : `ABI ${abi}`;
    throw unavailable(`it needs Landlock ABI ${LEAST_ABI}, from Linux 6.2, and this kernel offers ${found}`);
  }
  const pid = stoppedShell(), tracee = new Tracee(pid, pid, stops);
  try {
    must("ptrace", syscall("ptrace", PTRACE_SEIZE, pid, 0, PTRACE_OPTIONS));
    stops.nextOf(pid, pid);
    syscall("kill", pid, SIGNALS.SIGCONT);
    tracee.load(false);
    restoreCaller(tracee, confinement.caller);
    applyGuards(tracee, confinement);
    return tracee;
  } catch (error) {
    syscall("kill", pid, SIGNALS.SIGKILL);
    throw error;
  }
}
