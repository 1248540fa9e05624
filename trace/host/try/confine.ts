/**
 * Makes the process that will become the program. It starts as a shell that stops itself at once, and is then made to
 * put on each guard. No code of the program's runs unless all of them hold.
 */

import { SIGNALS } from "../../../kernel/abi/constants.ts";
import { strerror } from "../../../kernel/abi/errno.ts";
import { InputError } from "../../io/input-error.ts";
import { landlockAbi, LEAST_ABI, restrict } from "./landlock.ts";
import { addressOf, cString, ints, libc, stringList, syscall, words } from "./libc.ts";
import { confiningFilter, installFilter } from "./seccomp.ts";
import type { Stops } from "./stops.ts";
import { Tracee } from "./tracee.ts";

export interface Confinement {
  scratch: string;
  network: boolean;
  /** Calls of the allow-list that are to stop all the same. */
  watched: ReadonlySet<string>;
}

const PTRACE_SEIZE = 0x4206;
/** TRACESYSGOOD, TRACEFORK, TRACEVFORK, TRACECLONE, TRACEEXEC, TRACESECCOMP and EXITKILL. */
const PTRACE_OPTIONS = 0x1f | 0x80 | 0x100000;
const WUNTRACED = 2, PR_SET_NO_NEW_PRIVS = 38, CAPABILITY_VERSION = 0x20080522, RLIMIT_CORE = 4;

const unavailable = (why: string): InputError => new InputError(`try cannot confine a program here: ${why}`);

function must(what: string, result: number): void {
  if (result !== 0) throw unavailable(`${what} failed (${strerror(Math.abs(result))})`);
}

function stoppedShell(): number {
  const command = ["sh", "-c", "kill -STOP $$"], pid = new Int32Array(1);
  const argv = new Uint8Array(new ArrayBuffer(stringList(command, 0).length));
  argv.set(stringList(command, Number(addressOf(argv))));
  must("starting /bin/sh", libc.posix_spawn(pid, cString("/bin/sh"), null, null, argv, words(0)));
  libc.waitpid(pid[0], null, WUNTRACED);
  return pid[0];
}

function putOnGuards(tracee: Tracee, { scratch, network, watched }: Confinement): void {
  // Redirected paths are relative to it.
  must("entering the scratch folder", tracee.perform("chdir", scratch));
  tracee.perform("umask", 0o077);
  // Deno ignores the one, and bash the other.
  for (const signal of [SIGNALS.SIGPIPE, SIGNALS.SIGQUIT]) {
    tracee.perform("rt_sigaction", signal, words(0, 0, 0, 0), 0, 8);
  }
  // A limit of 1 also keeps a crash from the system's core handler, which would write a file.
  tracee.perform("setrlimit", RLIMIT_CORE, words(1, 1));
  must("no_new_privs", tracee.perform("prctl", PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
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
    putOnGuards(tracee, confinement);
    return tracee;
  } catch (error) {
    syscall("kill", pid, SIGNALS.SIGKILL);
    throw error;
  }
}
