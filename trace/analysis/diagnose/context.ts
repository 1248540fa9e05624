/** What the answers of diagnosers share: the trace at one point, and words for its processes and files. */

import { stripVTControlCharacters } from "node:util";
import {
  type CallEvent,
  type EnterEvent,
  type Event,
  fileOf,
  objectKindOf,
  pathOf,
  type Seq,
  type State,
  type Task,
  type Time,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { durationText } from "../../text/duration.ts";
import { shortened, wholeSlice } from "../../text/printable.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { type Cause, markOf } from "../common/event-ref.ts";
import { isRuntimeFile } from "../common/habits.ts";
import { processText } from "../common/process-words.ts";
import { joinWrites, STDERR, STDOUT, writtenText } from "../common/stderr.ts";
import { needText } from "../waiting/mod.ts";

/** How many of a task's events are searched for what it said or read last. */
const LOOK_BACK = 400;
const MAX_WRITES = 8;
const MAX_QUOTE = 120;
/** A prompt comes within so many calls of the read. */
const PROMPT_DISTANCE = 40;
const BRIEF = 48;

/** A chain names each command several times. */
const brief = (command: string | undefined): string | undefined => command && shortened(command, BRIEF);

export const forTime = (time: Time | undefined): string => time ? ` for ${durationText(time)}` : "";

/** The start of what a call read or wrote, in quotes, if that is text. */
export function quoted(event: CallEvent): string | undefined {
  const data = callOf(event).data, [line] = data?.text.trim().split(/\r?\n/) ?? [];
  if (!line || /[\p{Cc}\uf780-\uf7ff]/u.test(line.replaceAll("\t", " "))) return undefined;
  return `"${line.slice(0, MAX_QUOTE)}${data!.truncated && line === data!.text.trim() ? "…" : ""}"`;
}

export class TraceContext {
  /** After the event `at`. */
  readonly state: State;

  constructor(readonly trace: Trace, readonly at: Seq) {
    this.state = trace.stateAt(at);
  }

  call(seq: Seq): CallEvent | EnterEvent {
    return this.trace.event(seq) as CallEvent | EnterEvent;
  }

  /** A task's process, by its command and pid. */
  who(pid: number, isBrief = false): string {
    const task = this.state.tasks.get(pid), command = commandOf(task?.program);
    return processText({ command: isBrief ? brief(command) : command, pid: task?.tgid ?? pid });
  }

  /** For a command to paste, where the log may not show the pid. */
  pidOf(pid: number): string {
    return String(this.state.tasks.get(pid)?.tgid || pid || "PID");
  }

  /** An event, put down to its own process or to another. */
  cause(seq: Seq, text: string, actor?: number): Cause {
    const event = this.trace.event(seq),
      pid = actor ?? event.pid,
      task = this.trace.stateAt(seq - 1).tasks.get(pid ?? NaN);
    return { ...markOf(event), pid: task?.tgid ?? pid, command: brief(commandOf(task?.program)), text };
  }

  /** The file behind a descriptor, or the kind of thing that it is. */
  descriptor(pid: number, fd: number): string {
    const inode = fileOf(this.state, pid, fd)?.inode;
    return needText(this.state, {
      awaited: { kind: "input", fd, inode },
      object: objectKindOf(this.state, inode),
      inode,
      parties: [],
    });
  }

  pathAt(pid: number, fd: number | undefined): string | undefined {
    const file = fileOf(this.state, pid, fd ?? NaN);
    return file && pathOf(this.state, file);
  }

  /** The successful calls of a task before an event, the latest first. */
  callsBefore(pid: number, seq: Seq): IteratorObject<CallEvent> {
    return Iterator.from(this.trace.touchingBackwards({ pid }, seq - 1)).take(LOOK_BACK)
      .filter((event) => event.kind === "call").filter((event) => event.pid === pid && !event.errno);
  }

  /** What a task wrote for a person to read, in so many calls before an event. */
  private written(pid: number, seq: Seq, calls: number): string {
    const isShown = (fd = NaN): boolean => {
      const kind = objectKindOf(this.state, fileOf(this.state, pid, fd)?.inode);
      return fd === STDERR || kind === "terminal" || fd === STDOUT && kind !== "socket";
    };
    const writes = this.callsBefore(pid, seq).take(calls).map(callOf).filter((call) =>
      call.is("write") && isShown(call.fd)
    );
    return stripVTControlCharacters(joinWrites(writes.take(MAX_WRITES).map(writtenText).toArray().reverse()));
  }

  /** The last line of that, if there is one. */
  lastWords(pid: number, seq: Seq, calls = LOOK_BACK): string[] {
    const lines = this.written(pid, seq, calls).split("\n").filter((line) => /\p{L}/u.test(line));
    return lines.slice(-1).map((line) => wholeSlice(line.trim(), 0, MAX_QUOTE));
  }

  /** A question or an unfinished line just before a read. A script may print it, and run a command to read the answer. */
  promptBefore(pid: number, seq: Seq): string | undefined {
    const asker = [pid, this.state.tasks.get(pid)?.parent ?? pid].find((one) =>
      this.written(one, seq, PROMPT_DISTANCE)
    );
    if (asker === undefined) return undefined;
    const isOpen = /[^\n]$|[?:…]\s*$/.test(this.written(asker, seq, PROMPT_DISTANCE));
    return isOpen ? this.lastWords(asker, seq, PROMPT_DISTANCE)[0] : undefined;
  }

  /** The last input that a task took in, other than what every program reads. */
  lastRead(pid: number, seq: Seq): { source: string; cause: Cause } | undefined {
    for (const event of this.callsBefore(pid, seq)) {
      const call = callOf(event);
      if (!call.is("read", "receive") || !event.ret || call.fd === undefined) continue;
      const then = new TraceContext(this.trace, event.seq),
        source = then.descriptor(pid, call.fd),
        text = quoted(event);
      if (isRuntimeFile(source) || source === "/dev/urandom") continue;
      return { source, cause: this.cause(event.seq, `last read ${text ?? `${event.ret} bytes`} from ${source}`) };
    }
  }
}

/** One task, in the state before an event. */
export class EventContext extends TraceContext {
  readonly event: Event;
  readonly task?: Task;

  constructor(trace: Trace, seq: Seq, pid?: number) {
    super(trace, seq - 1);
    this.event = trace.event(seq);
    this.task = this.state.tasks.get(pid ?? this.event.pid ?? NaN);
  }
}
