/** Follows the program's threads from stop to stop. */

import { CLONE, type Event, LIMIT_OPTIONS, signalName, SIGNALS } from "../../../kernel/mod.ts";
import { BadAddress } from "./arguments.ts";
import { Unreadable } from "./facts.ts";
import { WRITES } from "./handlers/io.ts";
import { handle } from "./handlers/table.ts";
import { syscall } from "./libc.ts";
import { followCopies } from "./reopen.ts";
import { Request, resultOf } from "./request.ts";
import { installFilter, watchingFilter } from "./seccomp.ts";
import type { Session, Thread } from "./session.ts";
import { printInfo } from "./siginfo.ts";
import { isEnd, type Stop, type Stops, ThreadKilled } from "./stops.ts";
import { Tracee } from "./tracee.ts";

const { SIGKILL, SIGTRAP } = SIGNALS;

export class Supervisor {
  /** As a shell gives it, once the first process has ended. */
  status: number | undefined = undefined;
  /** By tid: the stop of a new thread that came before its parent's. */
  readonly #early = new Map<number, Stop>();

  constructor(private readonly session: Session, private readonly stops: Stops, private readonly first: Tracee) {
    session.threads.set(first.tid, { tracee: first, generation: 0, watchesWrites: false });
    session.countsWrites = hasCapacity(session);
    session.machine.subscribe((event) => this.#see(event));
  }

  /** Deals with the next stop. False if a signal came first. */
  step(): boolean {
    const stop = this.stops.next();
    this.session.machine.tick();
    if (stop) this.#follow(stop);
    return stop !== undefined;
  }

  killAll(): void {
    const unborn = [...this.#early.values()].filter((stop) => !isEnd(stop)).map(({ tid }) => tid);
    for (const tid of [...this.session.threads.keys(), ...unborn]) syscall("tkill", tid, SIGKILL);
  }

  #follow(stop: Stop): void {
    const thread = this.session.threads.get(stop.tid);
    if (!thread) return void this.#early.set(stop.tid, stop);
    const { tracee } = thread;
    try {
      switch (stop.kind) {
        case "seccomp":
          return this.#call(thread);
        case "syscall":
          return tracee.returned();
        case "fork":
          return this.#fork(thread);
        case "signal":
          this.session.machine.signal(stop.tid, signalName(stop.signal), printInfo(stop.signal, tracee.signalInfo()));
          return tracee.resume(stop.signal);
        case "paused":
          return stop.signal === SIGTRAP ? tracee.resume() : tracee.listen();
        case "exit":
          return this.#end(stop.tid, stop.code, { code: stop.code });
        case "killed":
          return this.#end(stop.tid, 128 + stop.signal, { signal: signalName(stop.signal) });
      }
    } catch (error) {
      if (!(error instanceof ThreadKilled)) throw error;
    }
  }

  #call(thread: Thread): void {
    const { session } = this, { tracee } = thread;
    tracee.load(true);
    if (session.countsWrites && !thread.watchesWrites) {
      thread.watchesWrites = true;
      installFilter(tracee, watchingFilter(Object.keys(WRITES)));
      return tracee.restart();
    }
    if (followCopies(session, tracee.tid)) return tracee.restart();
    const request = new Request(session, tracee, tracee.call);
    try {
      handle(request);
    } catch (error) {
      if (error instanceof BadAddress) return request.fail("EFAULT");
      if (!(error instanceof Unreadable)) throw error;
      session.report(`the caller may not look at ${error.path}`);
      request.finish(error.result);
    }
  }

  #fork(parent: Thread): void {
    const { session } = this, { tracee } = parent, tid = tracee.eventMessage();
    tracee.load(false);
    const flags = tracee.call === "clone" ? tracee.int(0) >>> 0 : 0;
    new Request(session, tracee, tracee.call).model(tracee.call === "clone" ? [flags] : []).commit({ pid: tid });
    const child = new Tracee(tid, flags & CLONE.CLONE_THREAD ? tracee.tgid : tid, this.stops),
      early = this.#early.get(tid);
    session.threads.set(tid, { ...parent, tracee: child });
    this.#early.delete(tid);
    if (early) this.#follow(early);
    tracee.resume();
  }

  #end(tid: number, status: number, exit: { code?: number; signal?: string }): void {
    const { threads, parked, contents, machine } = this.session;
    if (tid === this.first.tid) this.status ??= status;
    threads.delete(tid);
    parked.delete(tid);
    contents.syncAll();
    machine.end(tid, exit);
  }

  /** Wakes a thread whose call has completed in the model, and notices a file system with a capacity. */
  #see(event: Event): void {
    const { session } = this;
    if (event.kind !== "call") return;
    if (event.call === "mount") session.countsWrites ||= hasCapacity(session);
    const sleeper = event.entered === undefined ? undefined : session.parked.get(event.pid);
    if (!sleeper) return;
    session.parked.delete(event.pid);
    try {
      sleeper.answer(resultOf(event));
    } catch (error) {
      if (!(error instanceof ThreadKilled)) throw error;
    }
  }
}

const hasCapacity = ({ machine }: Session): boolean =>
  [...machine.state.fileSystems.values()].some(({ counted, options }) =>
    counted && LIMIT_OPTIONS.some((name) => options?.[name])
  );
