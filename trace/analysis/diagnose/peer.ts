/**
 * Diagnoses the failures in which another process has a hand. It keeps each process's latest trouble with a connection,
 * an address or a lock until that process gets through, and ties it to a complaint that names the port or the file.
 */

import { type CallEvent, fileOf, type Id, primaryName, type Seq, stampOf } from "../../../kernel/mod.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { baseName } from "../../text/paths.ts";
import { attemptOf, connectionIn } from "../common/attempts.ts";
import { namesErrno } from "../common/failures.ts";
import { routineOf } from "../common/habits.ts";
import { answerFor, explainFoundLock, explainHangup, findsLock } from "../explain/mod.ts";
import { connectionOf, type Moment, momentOf } from "./connection.ts";
import type { Diagnoser, Diagnosis, Watcher } from "./diagnoser.ts";
import { type Ending, wasStopped } from "./ending.ts";
import { IdleSpells, withIdleTime } from "./idle-connection.ts";
import type { Pass } from "./pass.ts";
import type { Process } from "./processes.ts";

const MAX_TROUBLES = 8;
const MAX_TRIES = 16;

/** Failures of one process over one port, path or file. */
interface Trouble {
  /** The port, or the file's own name, as a complaint would have it. */
  name: string;
  /** Missing for a connection that ended without an answer, and a lock that F_GETLK found. */
  errno?: string;
  tries: Seq[];
  last: Moment;
}

const ERRNOS = new Set(["ECONNREFUSED", "EADDRINUSE", "ECONNRESET", "EPIPE"]);
const LOCKED = new Set(["EAGAIN", "EACCES", "EDEADLK"]);
const SUCCESSES = ["bind", "connect", "getsockopt", "read", "receive", "flock", "fcntl"];

class PeerWatcher implements Watcher<null> {
  private readonly troubles = new WeakMap<Process, Trouble[]>();
  private readonly idleSpells: IdleSpells;

  constructor(private readonly pass: Pass) {
    this.idleSpells = new IdleSpells(pass);
    pass.onFailure((event, _, process) => this.see(event, process));
    pass.onSuccess(SUCCESSES, (event, _, process) => this.see(event, process));
  }

  private see(event: CallEvent, process: Process): void {
    if (event.ret === null) return;
    const errno = event.errno ?? connectionIn(event)?.errno;
    if (errno) return this.isPeers(event, errno) ? this.add(event, process, errno) : undefined;
    if (event.ret === 0 && (this.isUnanswered(event, process) || findsLock(callOf(event)))) {
      return this.add(event, process);
    }
    if (this.troubles.get(process)?.length) this.succeed(event, process);
  }

  *end(ending: Ending): Iterable<Diagnosis<null>> {
    for (const process of ending.failed.filter(({ exit }) => !exit || !wasStopped(exit) && exit.signal !== "SIGPIPE")) {
      for (const { name, errno, tries, last } of this.troubles.get(process) ?? []) {
        const connection = connectionOf(
          ending,
          last,
          (text) => name.length > 2 && text.includes(name) || namesErrno(text, { errno }),
        );
        // Programs get over these all the time, so one counts only if the process gave up at once or names it.
        if (!connection || connection.kind === "possible" || (!process.exit && connection.kind !== "named")) continue;
        yield { seq: tries[0], connection, covers: tries.slice(1), detail: null };
      }
    }
  }

  private isPeers(event: CallEvent, errno: string): boolean {
    if (LOCKED.has(errno)) return callOf(event).lock !== undefined && event.why?.check.startsWith("lock.") === true;
    if (!ERRNOS.has(errno) && !(errno === "ENOENT" && event.call === "connect")) return false;
    return this.socketOf(event) !== undefined && !routineOf(attemptOf(event), event);
  }

  /** A client finds the end of its connection, and has received nothing since it last sent. */
  private isUnanswered(event: CallEvent, process: Process): boolean {
    const socket = callOf(event).is("read", "receive") ? this.socketOf(event) : undefined;
    const buffer = socket?.sent && socket.remote && socket.phase === "connected" &&
      this.pass.state.buffers.get(socket.id);
    if (!buffer || buffer.noReader || stampOf(socket, "sent") <= stampOf(buffer, "read")) return false;
    // What a client sends straight after an answer may be its goodbye, to which none is due.
    return buffer.read === 0 || this.idleSpells.endsOne(event, process, buffer);
  }

  private inodeOf(event: CallEvent): Id | undefined {
    return fileOf(this.pass.state, event.pid, callOf(event).fd ?? -1)?.inode;
  }

  private socketOf(event: CallEvent) {
    return this.pass.state.sockets.get(this.inodeOf(event) ?? NaN);
  }

  private nameOf(event: CallEvent, call: Call): string {
    const inode = (call.lock || findsLock(call)) && this.pass.state.inodes.get(this.inodeOf(event) ?? NaN),
      socket = this.socketOf(event);
    if (inode) return primaryName(inode)?.name ?? "";
    const { port, path = "", abstract } =
      (call.is("connect", "bind") ? call.address : socket?.remote ?? socket?.address) ?? {};
    return String(port ?? abstract ?? baseName(path));
  }

  private add(event: CallEvent, process: Process, errno?: string): void {
    const call = callOf(event), name = this.nameOf(event, call), last = momentOf(event, process);
    const troubles = this.troubles.get(process) ?? [], same = troubles.find((one) => one.name === name);
    if (same) {
      same.last = last;
      if (same.tries.length < MAX_TRIES) same.tries.push(event.seq);
      return;
    }
    const trouble = { name, errno, tries: [event.seq], last };
    this.troubles.set(process, [...troubles, trouble].slice(-MAX_TROUBLES));
  }

  /** Getting the same lock, the address or an answer ends the trouble. A database takes other locks on the way. */
  private succeed(event: CallEvent, process: Process): void {
    const call = callOf(event),
      isLocking = call.lock?.type === "exclusive" || (call.lock?.type && call.name === "flock");
    const isThrough = call.is("bind", "connect") || connectionIn(event) ||
      (call.is("read", "receive") && event.ret! > 0);
    if (!isLocking && !(isThrough && this.socketOf(event))) return;
    if (call.lock?.type === "unlock") return;
    const name = this.nameOf(event, call);
    this.troubles.set(process, this.troubles.get(process)!.filter((one) => one.name !== name));
  }
}

export const peers: Diagnoser<null> = {
  name: "peer",
  watch: (pass) => new PeerWatcher(pass),
  explain(trace, { seq }, options) {
    const event = trace.event(seq) as CallEvent, hasFailed = event.errno ?? connectionIn(event)?.errno;
    if (findsLock(callOf(event))) return explainFoundLock(trace, event);
    return withIdleTime(trace, event, hasFailed ? answerFor(trace, event, options) : explainHangup(trace, event));
  },
};
