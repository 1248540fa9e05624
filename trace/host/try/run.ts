/** One run of a program, from its first execve until its last process has gone. */

import process from "node:process";
import { setImmediate } from "node:timers/promises";
import { SIGNALS } from "../../../kernel/abi/constants.ts";
import { errnoText } from "../../../kernel/abi/errno.ts";
import type { Event } from "../../../kernel/state/event.ts";
import { confinedProcess } from "./confine.ts";
import { fdPath, isSameFile, readText, statIfThere } from "./disk.ts";
import { Unreadable } from "./facts.ts";
import { formatOf } from "./handlers/exec.ts";
import { removeObjects } from "./handlers/ipc.ts";
import type { Identity } from "./identity.ts";
import { ints, libc, syscall, words } from "./libc.ts";
import type { Session } from "./session.ts";
import { addFirstTask } from "./setup.ts";
import { Stops } from "./stops.ts";
import { hasCapacity, Supervisor } from "./supervisor.ts";

export interface Launch {
  command: readonly string[];
  identity: Identity;
  /** Takes messages for the user. */
  tell(message: string): void;
}

/** How often, in microseconds, the events so far are handed over and signals are heeded. */
const TICK = 100_000, MAX_BATCH = 2000;
/** How long processes may stay behind once the first has ended. */
const GRACE = 1_000_000;
const NOT_FOUND = 127, DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin", TIOCGPGRP = 0x540f, TIOCSPGRP = 0x5410;

/** The path and arguments that `execvp` would end up with, in the model. */
function findCommand({ machine }: Session, pid: number, [name, ...args]: readonly string[]): string[] | undefined {
  const folders = name.includes("/")
    ? [""]
    : (process.env.PATH ?? DEFAULT_PATH).split(":").map((one) => `${one || "."}/`);
  for (const path of folders.map((folder) => folder + name)) {
    try {
      const inode = machine.resolve(path, machine.runnable(pid))?.inode;
      if (path !== name && !(inode?.type === "file" && inode.mode! & 0o111)) continue;
      const real = inode?.type === "file" && inode.mode! & 0o111
        ? machine.files.pathOf(machine.files.of(inode.id))
        : undefined;
      return real && formatOf(real).kind === "unknown" ? ["/bin/sh", "sh", path, ...args] : [path, name, ...args];
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
    }
  }
}

/** The group in the foreground of this process's terminal, if it has one. */
function foreground(): { fd: number; group: number } | undefined {
  for (const fd of [0, 1, 2]) {
    const group = ints(0, 0).subarray(0, 4);
    if (syscall("ioctl", fd, TIOCGPGRP, group) === 0) return { fd, group: new Int32Array(group.buffer)[0] };
  }
}

export class Run {
  /** The program's, as a shell gives it. */
  status = NOT_FOUND;

  constructor(private readonly session: Session, private readonly launch: Launch) {}

  /** Runs the program, and gives its events as they come. However that ends, no process is left. */
  async *batches(): AsyncGenerator<Event[]> {
    const { session, launch: { command, identity, tell } } = this,
      { machine, threads } = session,
      { watched } = machine;
    const stops = new Stops(), terminal = foreground();
    const tracee = confinedProcess(stops, { scratch: machine.files.scratch, network: session.network, watched });
    const supervisor = new Supervisor(session, stops, tracee.tid);
    threads.set(tracee.tid, { tracee, generation: 0, watchesWrites: false });
    const stopListening = this.#listen(supervisor, tracee.tid);
    try {
      addFirstTask(session, tracee.tid, identity);
      session.countsWrites = hasCapacity(session);
      const [path, ...argv] = findCommand(session, tracee.tid, command) ?? [];
      if (path === undefined) tell(`${command[0]}: command not found`), supervisor.killAll();
      else tracee.divert("execve", path, argv, readText("/proc/self/environ").split("\0").slice(0, -1));
      let errno: string | undefined;
      machine.subscribe((event) =>
        void (event.kind === "call" && event.call === "execve" && (errno ??= event.errno ?? ""))
      );
      yield* this.#supervise(supervisor);
      if (errno) tell(`${command[0]}: ${errnoText(errno)}`);
      if (path !== undefined) this.status = errno === "ENOENT" ? NOT_FOUND : supervisor.status!;
    } finally {
      supervisor.killAll();
      removeObjects(session);
      stopListening();
      // A shell with job control may have ended without giving the terminal back.
      if (terminal?.group === syscall("getpgrp")) {
        withoutSignal(SIGNALS.SIGTTOU, () => syscall("ioctl", terminal.fd, TIOCSPGRP, ints(terminal.group)));
      }
    }
  }

  async *#supervise(supervisor: Supervisor): AsyncGenerator<Event[]> {
    const { machine, threads } = this.session, { events, tx } = machine;
    let ended: number | undefined, told = false;
    while (threads.size > 0) {
      const until = tx.time! + TICK;
      while (supervisor.step() && threads.size > 0 && tx.time! < until && events.length < MAX_BATCH);
      yield events.splice(0);
      await setImmediate();
      if (supervisor.status === undefined || threads.size === 0 || tx.time! < (ended ??= tx.time!) + GRACE) continue;
      const left = [...threads.values()].filter(({ tracee: { tid, tgid } }) => tid === tgid).map(({ tracee }) =>
        tracee.tid
      );
      // As a pipeline would, it waits for those that may still print.
      const waits = left.some((pid) => [1, 2].some((fd) => holdsOutput(pid, fd)));
      if (!waits) supervisor.killAll();
      if (!waits || !told) {
        this.launch.tell(`${waits ? "waiting for" : "ended"} what the program left running: pid ${left.join(", ")}`);
      }
      told = true;
    }
  }

  /** A signal to this process is meant for the program. Gives the function that undoes this. */
  #listen(supervisor: Supervisor, first: number): () => void {
    const pass = (name: NodeJS.Signals) => () => {
      const fromTerminal = (name === "SIGINT" || name === "SIGQUIT") && foreground()?.group === syscall("getpgrp");
      // Nothing else would end what is left, or a sleep in the model.
      if (supervisor.status !== undefined || this.session.parked.size > 0) supervisor.killAll();
      else if (!fromTerminal) syscall("kill", first, SIGNALS[name]);
    };
    const listeners = (["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"] as const).map((name) => [name, pass(name)] as const);
    for (const [name, listener] of listeners) Deno.addSignalListener(name, listener);
    // The timer's signal breaks the wait for the next stop.
    const wake = () => {};
    Deno.addSignalListener("SIGALRM", wake);
    libc.siginterrupt(SIGNALS.SIGALRM, 1);
    syscall("setitimer", 0, words(0, TICK, 0, TICK), 0);
    return () => {
      syscall("setitimer", 0, words(0, 0, 0, 0), 0);
      Deno.removeSignalListener("SIGALRM", wake);
      for (const [name, listener] of listeners) Deno.removeSignalListener(name, listener);
    };
  }
}

function holdsOutput(pid: number, fd: number): boolean {
  const theirs = statIfThere(fdPath(pid, fd));
  return !isSameFile(theirs, statIfThere("/dev/null")) &&
    [1, 2].some((own) => isSameFile(theirs, statIfThere(`/proc/self/fd/${own}`)));
}

function withoutSignal(signal: number, act: () => void): void {
  const [BLOCK, SET] = [0, 2], old = words(0);
  syscall("rt_sigprocmask", BLOCK, words(2 ** (signal - 1)), old, 8);
  act();
  syscall("rt_sigprocmask", SET, old, 0, 8);
}
