/** The tree of processes as the pass goes by: what each runs, what it has said, and how it ended. */

import type { CallEvent, Effect, Event, Program, Seq, State, TaskFacts, Time } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { attemptOf } from "../common/attempts.ts";
import { RecentMap } from "../common/recent-map.ts";
import { type Exit, hasFailed } from "../common/task.ts";
import { STDERR, STDOUT } from "../common/stderr.ts";
import { progressOf } from "../common/weights.ts";
import { type Message, MessageReader } from "../common/messages.ts";

const MAX_COMPLAINTS = 64;
const MAX_OUTPUT = 16;
const MAX_FAILED_CHILDREN = 8;
/** A log without exits would otherwise keep every process that it ever showed. */
const MAX_PROCESSES = 1 << 16;

/** A process with all its threads. It stays valid after its exit, so it can be the key of a `WeakMap`. */
export interface Process {
  pid: number;
  /** The process that started it, even if that has ended since. */
  parent?: Process;
  /** What it runs now; `commandOf` gives the command line. */
  program: Program;
  /** Its first event, and the last of any of its threads. */
  born: Seq;
  last: Event;
  /** A measure of what it has got done: about 1 for each file that it opened or changed, and each child. */
  work: number;
  /** Its last writes to standard error and warnings to the system log, oldest first. */
  complaints: Message[];
  /** Its last writes to standard output and to log files. */
  output: Message[];
  /** `parentWork` is the work that its parent had done by then. */
  exit?: Exit & { seq: Seq; time?: Time; parentWork: number };
  /** The last few of its children that failed. */
  failedChildren: Process[];
  /** The event at which it last copied its standard error to another descriptor. */
  stderrCopy?: Seq;
  /** It, or a process above it, replaced its standard output, so another command may depend on what it prints. */
  isRedirected?: boolean;
}

/** A process descends from itself too. */
export function descendsFrom(process: Process | undefined, ancestor: Process): boolean {
  while (process && process !== ancestor) process = process.parent;
  return process !== undefined;
}

/** A command that failed in silence, and was run again until it succeeded. A copy of a shell is no command. */
function wasPoll({ program: { argv }, exit, complaints, parent }: Process, later: Process): boolean {
  const line = argv?.join("\0");
  return line !== undefined && line === later.program.argv?.join("\0") && line !== parent?.program.argv?.join("\0") &&
    later.born > exit!.seq && !exit!.signal && complaints.every(({ muted }) => muted);
}

/** Adds to a list that holds only the last few. */
export function keep<Item>(list: Item[], item: Item, most: number): void {
  if (list.push(item) > most) list.shift();
}

const changesLife = ({ type }: Effect): boolean =>
  type === "task.spawned" || type === "task.exited" || type === "task.program" || type === "task.reaped";

export class Processes {
  /** The first process of the log. */
  root?: Process;
  /** What the current event said, and the processes that it ended. */
  message?: Message;
  ended: Process[] = [];
  /** By the pid of each task. */
  private readonly byTask = new RecentMap<number, Process>(MAX_PROCESSES);
  private readonly messages: MessageReader;

  constructor(state: State) {
    this.messages = new MessageReader(state);
  }

  of(pid: number | undefined): Process | undefined {
    return this.byTask.get(pid ?? NaN);
  }

  /** Those that have not ended, oldest first. */
  live(): Process[] {
    return [...new Set(this.byTask.values())].filter(({ exit }) => !exit);
  }

  /** Gives the event's process. */
  see(event: Event): Process | undefined {
    this.message = undefined;
    if (this.ended.length > 0) this.ended = [];
    const process = event.effects.some(changesLife) ? this.seeLives(event) : this.of(event.pid);
    if (!process) return undefined;
    process.last = event;
    if (event.kind === "call" && event.ret !== null && !event.errno) this.succeed(event, process);
    return process;
  }

  private seeLives(event: Event): Process | undefined {
    const known = this.of(event.pid);
    for (const effect of event.effects) {
      if (effect.type === "task.spawned" && effect.to) this.start(effect.id, effect.to, event);
      else if (effect.type === "task.exited" && effect.to) this.exit(effect.id, effect.to, event);
      else if (effect.type === "task.program" && effect.to) this.run(effect.id, effect.to);
    }
    const process = this.of(event.pid) ?? known;
    for (const { type, id } of event.effects) if (type === "task.reaped") this.forget(id, event);
    return process;
  }

  private succeed(event: CallEvent, process: Process): void {
    const call = callOf(event);
    if (call.is("write", "send")) {
      const message = this.message = this.messages.read(event, process.work, process.stderrCopy);
      if (message?.channel === "stdout" || message?.channel === "log") keep(process.output, message, MAX_OUTPUT);
      else if (message) keep(process.complaints, message, MAX_COMPLAINTS);
    } else if (call.is("dup")) {
      if (call.fd === STDERR) process.stderrCopy = event.seq;
      if (event.ret === STDOUT) process.isRedirected = true;
    } else if (call.is("open", "exec", "fork", "bind", "mount", "umount") || call.changesNames || call.changesInode) {
      process.work += progressOf(attemptOf(event), event);
    }
  }

  private start(pid: number, { tgid, parent: parentPid, program }: TaskFacts, event: Event): void {
    // The first process of a log may get its number late.
    const former = event.effects.find(({ type, origin }) => type === "task.reaped" && origin === "learned")?.id;
    const same = this.of(tgid === pid ? former : tgid), parent = this.of(parentPid);
    const process = same ?? {
      pid: tgid,
      parent,
      program,
      born: event.seq,
      last: event,
      work: 0,
      complaints: [],
      output: [],
      exit: undefined,
      failedChildren: [],
      stderrCopy: parent?.stderrCopy,
      isRedirected: parent?.isRedirected,
    };
    process.pid = tgid;
    this.root ??= process;
    this.byTask.set(pid, process);
  }

  private run(pid: number, program: Program): void {
    const process = this.of(pid);
    if (process?.pid === pid) process.program = program;
  }

  private exit(pid: number, exit: Exit, event: Event): void {
    const process = this.of(pid);
    if (!process || process.exit) return;
    if (process.pid !== pid && !exit.signal && !(event.kind === "call" && event.call === "exit_group")) return;
    // A log that was filtered or cut may not show who started a process.
    const parent = process.parent ?? (process === this.root ? undefined : this.root);
    process.exit = { ...exit, seq: event.seq, time: event.time, parentWork: parent?.work ?? 0 };
    if (parent && hasFailed(exit)) keep(parent.failedChildren, process, MAX_FAILED_CHILDREN);
    else if (parent?.failedChildren.length) {
      parent.failedChildren = parent.failedChildren.filter((earlier) => !wasPoll(earlier, process));
    }
    this.ended.push(process);
  }

  /** A task can be collected, and its pid given out again, in one event. */
  private forget(pid: number, { effects }: Event): void {
    const last = effects.findLast(({ type, id }) => id === pid && (type === "task.reaped" || type === "task.spawned"));
    if (last?.type === "task.reaped") this.byTask.delete(pid);
  }
}
