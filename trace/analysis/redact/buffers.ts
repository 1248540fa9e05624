/** What is left of a buffer: what explanations read, which is messages and a few facts, and no more. */

import { type CallEvent, type EnterEvent, ERRNOS, fileOf, pathOf, type Seq, type State } from "../../../kernel/mod.ts";
import type { Text } from "../../calls/arg.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { baseName } from "../../text/paths.ts";
import { LOCK_FILE, PROMPT, TROUBLE, WORDS } from "../common/habits.ts";
import { MessageReader } from "../common/messages.ts";
import { STDERR } from "../common/stderr.ts";
import { type Credentials, WITHHELD } from "./credentials.ts";

/** Beside the calls that read, write, send and receive. */
const CARRY_DATA = new Set(
  `getrandom add_key request_key keyctl ioctl setsockopt getsockopt msgsnd msgrcv mq_timedsend mq_timedreceive vmsplice
   process_vm_readv process_vm_writev io_submit io_getevents syslog ptrace bpf init_module`.split(/\s+/),
);
const KERNEL_FACTS = /^\/(sys\/module\/.*\/(refcnt|initstate)|proc\/(modules|sys\/(fs|kernel)\/\w+))$/;
/** What tells which interpreter a program needs. */
const PROGRAM_START = /^#!.*\n?|^.ELF/;
const ERRNO_TEXTS = Object.values(ERRNOS).map(([, text]) => text);
const MAX_MISSED = 16;

export function carriesData(call: Call): boolean {
  if (call.is("getxattr", "setxattr")) return !call.arg("name").text?.startsWith("system.posix_acl");
  return call.is("read", "write", "send", "receive") || CARRY_DATA.has(call.name);
}

export class Buffers {
  /** How many lost some of their contents. */
  count = 0;
  private readonly messages: MessageReader;
  /** By pid, the event that last copied standard error. */
  private readonly stderrCopies = new Map<number, Seq>();
  /** The names that calls have failed on of late. */
  private readonly missed: string[] = [];

  constructor(private readonly state: State, private readonly credentials: Credentials) {
    this.messages = new MessageReader(state);
  }

  /** Takes each call, after its effects. */
  see(event: CallEvent): void {
    const call = callOf(event);
    if (call.is("dup") && call.fd === STDERR) this.stderrCopies.set(event.pid, event.seq);
    if (call.is("fork") && this.stderrCopies.has(event.pid)) {
      this.stderrCopies.set(event.ret!, this.stderrCopies.get(event.pid)!);
    }
    if (call.is("exit")) this.stderrCopies.delete(event.pid);
    const name = event.errno && baseName(call.paths[0]?.path ?? "");
    if (name && name.length > 2 && this.missed.push(name) > MAX_MISSED) this.missed.shift();
  }

  /** Gives the function that redacts each buffer of this call. */
  filterFor(event: CallEvent | EnterEvent): (buffer: Text) => Text {
    const keep = this.keptPartOf(event);
    return (buffer) => {
      const kept = keep(buffer), text = this.credentials.inText(kept.text, kept.truncated);
      if (kept.text !== buffer.text) {
        this.count++;
        this.credentials.learn(buffer.text);
      }
      return { text, truncated: kept.truncated };
    };
  }

  private keptPartOf(event: CallEvent | EnterEvent): (buffer: Text) => Text {
    const call = callOf(event);
    if (call.is("write", "send")) {
      const channel = this.messages.read(event as CallEvent, 0, this.stderrCopies.get(event.pid))?.channel;
      if (channel === "stderr" || channel === "syslog") return (buffer) => buffer;
      if (channel) return (buffer) => this.complaintsIn(buffer);
    }
    const file = call.is("read", "write") ? fileOf(this.state, event.pid, call.fd ?? NaN) : undefined;
    const path = (file && pathOf(this.state, file)) ?? "";
    if (KERNEL_FACTS.test(path)) return (buffer) => buffer;
    const fact = LOCK_FILE.test(path) ? /^\s*\d{1,7}\s*$/ : PROGRAM_START;
    return ({ text, truncated }) => {
      const start = file && fact.exec(text)?.[0] || "";
      return { text: start, truncated: truncated || start !== text };
    };
  }

  /** Standard output and log files hold data too, so only the lines that complain or ask stay. */
  private complaintsIn({ text, truncated }: Text): Text {
    const isKept = (line: string): boolean =>
      line.trim() === "" || [TROUBLE, ...Object.values(WORDS)].some((words) => words.test(line)) ||
      (!truncated && PROMPT.test(line)) || [...ERRNO_TEXTS, ...this.missed].some((part) => line.includes(part));
    const lines = text.split(/(?<=\n)/).map((line) =>
      isKept(line) ? line : WITHHELD + (line.endsWith("\n") ? "\n" : "")
    );
    return { text: lines.filter((line, at) => line !== `${WITHHELD}\n` || lines[at - 1] !== line).join(""), truncated };
  }
}
