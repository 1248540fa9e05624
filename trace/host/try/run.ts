/** One run of a program, from its first execve until its last process has gone. */

import { setImmediate } from "node:timers/promises";
import { errnoText, type Event } from "../../../kernel/mod.ts";
import { callerOfProcess } from "../caller.ts";
import { findCommand } from "./command.ts";
import { confinedProcess } from "./confine.ts";
import { fdStat, isSameFile, statIfThere } from "./disk.ts";
import { removeObjects } from "./handlers/ipc.ts";
import type { Identity } from "./identity.ts";
import { now, syscall } from "./libc.ts";
import type { Session } from "./session.ts";
import { addFirstTask } from "./setup.ts";
import { catchRequestsToEnd, interruptWaits, keepTerminal } from "./signals.ts";
import { Stops } from "./stops.ts";
import { Supervisor } from "./supervisor.ts";
import type { Tracee } from "./tracee.ts";

export interface Launch {
  command: readonly string[];
  identity: Identity;
  /** Takes messages for the user. */
  tell(message: string): void;
}

/** After this many microseconds or events, those so far are handed over and signals are heeded. */
const TICK = 100_000, MAX_BATCH = 500;
/** How long processes may stay once the first has ended, and after how long a signal is a second request. */
const GRACE = 1_000_000;
const CANNOT_RUN = 126, NOT_FOUND = 127;

function holdsOutput(pid: number, fd: number): boolean {
  const theirs = fdStat(pid, fd), is = (path: string) => isSameFile(theirs, statIfThere(path));
  return !is("/dev/null") && (is("/proc/self/fd/1") || is("/proc/self/fd/2"));
}

export class Run {
  /** The program's, as a shell gives it. */
  status: number | undefined = undefined;
  /** When the first process was found to have ended, and when a signal was first passed on to it. */
  #ended = Infinity;
  #signalled = Infinity;
  #toldOfWait = false;
  readonly #caller = callerOfProcess();

  constructor(private readonly session: Session, private readonly launch: Launch) {}

  /** Runs the program, and gives its events as they come. However that ends, no process is left. */
  async *batches(): AsyncGenerator<Event[]> {
    const { session } = this, { machine, threads, network } = session, { events, tx } = machine, stops = new Stops();
    const first = confinedProcess(stops, {
      scratch: machine.files.scratch,
      network,
      watched: machine.watched,
      caller: this.#caller,
    });
    const supervisor = new Supervisor(session, stops, first);
    const undo = [
      keepTerminal(),
      interruptWaits(TICK),
      catchRequestsToEnd(
        this.#caller,
        (signal, fromTerminal) => this.#passOn(supervisor, first.tid, signal, fromTerminal),
      ),
    ];
    try {
      this.#start(supervisor, first);
      while (threads.size > 0) {
        const until = tx.time! + TICK;
        while (supervisor.step() && threads.size > 0 && tx.time! < until && events.length < MAX_BATCH);
        yield machine.takeEvents();
        await setImmediate();
        if (supervisor.status !== undefined && threads.size > 0) this.#handleLeftovers(supervisor);
      }
      this.status ??= supervisor.status;
      // What is left are tasks of the set-up's.
      for (const { id, exit } of [...machine.state.tasks.values()]) if (!exit) machine.end(id, { code: 0 });
      yield machine.takeEvents();
    } finally {
      supervisor.killAll();
      removeObjects(session);
      for (const one of undo) one();
    }
  }

  #start(supervisor: Supervisor, first: Tracee): void {
    const { session, launch: { command, identity, tell } } = this;
    const giveUp = (status: number, why: string): void => {
      tell(`${command[0]}: ${why}`);
      this.status = status;
      supervisor.killAll();
    };
    addFirstTask(session, first.tid, identity);
    const [path, ...argv] = findCommand(session.machine, first.tid, command) ?? [];
    if (path === undefined) return giveUp(NOT_FOUND, "command not found");
    let started = false;
    session.machine.subscribe((event) => {
      if (started || event.kind !== "call") return;
      started = true;
      if (event.errno) giveUp(event.errno === "ENOENT" ? NOT_FOUND : CANNOT_RUN, errnoText(event.errno)!);
    });
    first.divert(this.#caller.blockedSignals, "execve", path, argv, this.#caller.environment);
  }

  /** As a pipeline would, it waits for those processes that may still print. Any others are ended. */
  #handleLeftovers(supervisor: Supervisor): void {
    this.#ended = Math.min(this.#ended, now());
    if (now() < this.#ended + GRACE) return;
    const pids = [...new Set(Array.from(this.session.threads.values(), ({ tracee }) => tracee.tgid))];
    const waits = pids.some((pid) => holdsOutput(pid, 1) || holdsOutput(pid, 2));
    if (waits && this.#toldOfWait) return;
    this.launch.tell(`${waits ? "waiting for" : "ending"} what the program left running: pid ${pids.join(", ")}`);
    this.#toldOfWait = true;
    if (waits) return;
    supervisor.killAll();
    this.#ended = Infinity;
  }

  /** A signal to this process is meant for the program. */
  #passOn(supervisor: Supervisor, first: number, signal: number, fromTerminal: boolean): void {
    const insists = !fromTerminal && now() > this.#signalled + GRACE;
    // Nothing else would end what is left running, or a sleep in the model.
    if (insists || this.#ended < Infinity || this.session.parked.size > 0) return supervisor.killAll();
    if (fromTerminal || supervisor.status !== undefined) return;
    this.#signalled = Math.min(this.#signalled, now());
    syscall("kill", first, signal);
  }
}
