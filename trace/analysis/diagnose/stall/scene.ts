/** What the answers about hangs, loops and delays share: a moment of the trace, and words for those in it. */

import { stripVTControlCharacters } from "node:util";
import { objectKindOf } from "../../../../kernel/ipc/waits.ts";
import { fileOf } from "../../../../kernel/run/query.ts";
import type { CallEvent, EnterEvent } from "../../../../kernel/state/event.ts";
import type { Seq, State, Time } from "../../../../kernel/state/state.ts";
import { pathOf } from "../../../../kernel/vfs/d-path.ts";
import { callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { durationText } from "../../../text/duration.ts";
import { commandOf } from "../../../text/shell-quote.ts";
import { type Cause, causeAt } from "../../common/event-ref.ts";
import { isStartupFile, RUNTIME_FILE } from "../../common/habits.ts";
import { joinWrites, STDERR, STDOUT, writtenText } from "../../common/stderr.ts";
import { needText } from "../../waiting/mod.ts";

/** How many of a task's events are searched for what it said or read last. */
const LOOK_BACK = 400;
const MAX_WRITES = 8;
const MAX_QUOTE = 120;

export const capitalized = (text: string): string => text[0].toUpperCase() + text.slice(1);

export const forTime = (time: Time | undefined): string => time ? ` for ${durationText(time)}` : "";

/** The start of what a call read or wrote, in quotes, if that is text. */
export function quoted(event: CallEvent): string | undefined {
  const data = callOf(event).data, [line] = data?.text.trim().split(/\r?\n/) ?? [];
  if (!line || /[\p{Cc}\uf780-\uf7ff]/u.test(line.replaceAll("\t", " "))) return undefined;
  return `"${line.slice(0, MAX_QUOTE)}${data!.truncated && line === data!.text.trim() ? "…" : ""}"`;
}

export class Scene {
  /** After the event `at`. */
  readonly state: State;

  constructor(readonly trace: Trace, readonly at: Seq) {
    this.state = trace.stateAt(at);
  }

  call(seq: Seq): CallEvent | EnterEvent {
    return this.trace.event(seq) as CallEvent | EnterEvent;
  }

  /** A task's process, by its command and pid. */
  who(pid: number): string {
    const task = this.state.tasks.get(pid), command = commandOf(task?.program), id = task?.tgid ?? pid;
    return command ? `\`${command}\`${id ? ` (pid ${id})` : ""}` : id ? `pid ${id}` : "the program";
  }

  /** For a command to paste, where the log may not show the pid. */
  pidOf(pid: number): string {
    return String(this.state.tasks.get(pid)?.tgid || pid || "PID");
  }

  cause(seq: Seq, text: string): Cause {
    return { ...causeAt(this.trace, seq), text };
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

  /** The last line that a task wrote for a person to read, before an event. */
  lastWords(pid: number, seq: Seq): string | undefined {
    const isShown = (fd = NaN): boolean => {
      const kind = objectKindOf(this.state, fileOf(this.state, pid, fd)?.inode);
      return fd === STDERR || kind === "terminal" || fd === STDOUT && kind !== "socket";
    };
    const writes = this.callsBefore(pid, seq).filter((event) => callOf(event).is("write") && isShown(callOf(event).fd))
      .take(MAX_WRITES).map((event) => writtenText(callOf(event))).toArray().reverse();
    const line = stripVTControlCharacters(joinWrites(writes)).split("\n").findLast((one) => /\p{L}/u.test(one));
    return line?.trim().slice(-MAX_QUOTE);
  }

  /** The last input that a task took in, other than what every program reads. */
  lastRead(pid: number, seq: Seq): { source: string; cause: Cause } | undefined {
    for (const event of this.callsBefore(pid, seq)) {
      const call = callOf(event);
      if (!call.is("read", "receive") || !event.ret || call.fd === undefined) continue;
      const then = new Scene(this.trace, event.seq), source = then.descriptor(pid, call.fd), text = quoted(event);
      if (RUNTIME_FILE.test(source) || isStartupFile(source) || source === "/dev/urandom") continue;
      return { source, cause: this.cause(event.seq, `last read ${text ?? `${event.ret} bytes`} from ${source}`) };
    }
  }
}
