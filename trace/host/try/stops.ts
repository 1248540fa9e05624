/** What the kernel reports of the traced threads. */

import { checked, failure, libc } from "./libc.ts";

export type Stop =
  & { tid: number }
  & (
    | { kind: "exit"; code: number }
    /** `signal`: one is about to be delivered. `paused`: a thread is new, or its process was stopped or continued. */
    | { kind: "killed" | "signal" | "paused"; signal: number }
    /** `syscall`: a call is entered or left, and the supervisor asked to see that. */
    | { kind: "seccomp" | "syscall" | "fork" | "exec" }
  );

const EVENTS = { 1: "fork", 2: "fork", 3: "fork", 4: "exec", 7: "seccomp" } as const;
const EVENT_STOP = 128, SYSCALL_TRAP = 0x85;
/** __WALL and __WNOTHREAD. */
const ALL_OF_THIS_THREAD = 0x60000000;
const EINTR = failure("EINTR");

function decode(tid: number, status: number): Stop {
  const low = status & 0x7f, signal = status >> 8 & 0xff, event = status >> 16;
  if (low === 0) return { tid, kind: "exit", code: signal };
  if (low !== 0x7f) return { tid, kind: "killed", signal: low };
  if (event === EVENT_STOP) return { tid, kind: "paused", signal };
  if (event) return { tid, kind: EVENTS[event as keyof typeof EVENTS] };
  return signal === SYSCALL_TRAP ? { tid, kind: "syscall" } : { tid, kind: "signal", signal };
}

export const isEnd = ({ kind }: Stop): boolean => kind === "exit" || kind === "killed";

/** The thread was killed while the supervisor worked on it. Its end is still to be reported. */
export class ThreadKilled extends Error {}

export class Stops {
  #held: Stop[] = [];
  readonly #status = new Int32Array(new ArrayBuffer(4));

  /** Undefined if a signal came first. */
  next(): Stop | undefined {
    return this.#held.shift() ?? this.#wait();
  }

  /** The next stop of one thread, which takes the id `tgid` if it runs a new program. Others' stops are held back. */
  nextOf(tid: number, tgid: number): Stop {
    while (true) {
      const stop = this.#wait();
      if (!stop) continue;
      if (stop.kind === "exec" && stop.tid === tgid) {
        this.#held = this.#held.filter((held) => held.tid !== tgid);
        return stop;
      }
      if (stop.tid === tid && !isEnd(stop)) return stop;
      this.#held.push(stop);
      if (stop.tid === tid) throw new ThreadKilled();
    }
  }

  #wait(): Stop | undefined {
    const tid = checked(libc.waitpid(-1, this.#status, ALL_OF_THIS_THREAD));
    if (tid === EINTR) return undefined;
    if (tid < 0) throw new Error(`waitpid failed with errno ${-tid}`);
    return decode(tid, this.#status[0]);
  }
}
