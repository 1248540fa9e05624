/** What processes say: their writes to standard error and output, to log files and to the system log. */

import { type CallEvent, fileOf, O_APPEND, type OpenFile, pathOf, type Seq, type State } from "../../../kernel/mod.ts";
import type { Text } from "../../calls/arg.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { LOG_FILE } from "./habits.ts";
import { type Channel, joinWrites, STDERR, STDOUT, syslogWarning, writtenText } from "./stderr.ts";

/** One write. Its text is decoded when it is first read. */
export class Message implements Text {
  private decoded?: Text;

  constructor(
    readonly seq: Seq,
    readonly channel: Channel,
    /** The work that its process had done by then. */
    readonly work: number,
    /** It went to /dev/null, so whoever started the process expected it. */
    readonly muted: boolean,
    private readonly call: Call,
  ) {}

  get text(): string {
    return this.decode().text;
  }

  get truncated(): boolean {
    return this.decode().truncated;
  }

  private decode(): Text {
    return this.decoded ??= syslogWarning(this.call) ?? writtenText(this.call);
  }
}

/** Messages as one text. `quotable` picks the lines worth showing from it. */
export const textOf = (messages: readonly Message[]): string => joinWrites([...messages]);

type Destination = "null" | "log" | "other";

/** Tells messages from other writes. */
export class MessageReader {
  private readonly destinations = new WeakMap<OpenFile, Destination>();

  constructor(private readonly state: State) {}

  /** `stderrCopy` is the event at which the process last copied its standard error, as a shell's `echo >&2` does. */
  read(event: CallEvent, work: number, stderrCopy?: Seq): Message | undefined {
    const call = callOf(event), { seq, pid } = event;
    if (call.is("send")) return syslogWarning(call) && new Message(seq, "syslog", work, false, call);
    const fd = call.fd ?? NaN, destination = this.destinationOf(pid, fd);
    const isStderr = fd === STDERR || fd === STDOUT && stderrCopy !== undefined && this.madeAt(pid, fd) === stderrCopy;
    const channel = isStderr ? "stderr" : fd === STDOUT ? "stdout" : destination === "log" ? "log" : undefined;
    return channel && new Message(seq, channel, work, destination === "null", call);
  }

  private madeAt(pid: number, fd: number): Seq | undefined {
    return this.state.descriptors.get(this.state.tasks.get(pid)?.table ?? NaN, fd)?.at;
  }

  private destinationOf(pid: number, fd: number): Destination {
    const file = fileOf(this.state, pid, fd);
    if (!file) return "other";
    let destination = this.destinations.get(file);
    if (!destination) {
      const path = pathOf(this.state, file) ?? "";
      destination = path === "/dev/null"
        ? "null"
        : (file.flags ?? 0) & O_APPEND || LOG_FILE.test(path)
        ? "log"
        : "other";
      this.destinations.set(file, destination);
    }
    return destination;
  }
}
