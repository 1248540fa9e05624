/** Reads the output of Solaris's truss, giving its calls the shape that strace's have. */

import { Buffer } from "node:buffer";
import { nameFromBytes } from "../../../kernel/mod.ts";
import type { Notes } from "../../log/source.ts";
import type { CallEntry, EnterEntry, SignalEntry } from "../strace/entry.ts";
import { isElision, restoreCharacters } from "../strace/sanitize.ts";
import * as scan from "../../calls/scan.ts";
import { skipLine } from "../strace/skipped.ts";
import type { LineReader, Sink } from "../strace/strace-lines.ts";
import { parseNumber, quote, unquote } from "../../calls/values.ts";

const MARK =
  /\)\s+(?:Err#\d+ E[A-Z\d]+(?: \[\w+\])?|argc = \d+|\(sleeping\.\.\.\))\s*$|^\d*(?:\/\d+)?:\t[ \d.]*\w+\(|\)\t+= \w+(?: \[\w+\])?$/;
/** The pid (-f), the thread (-l), and up to three times (-d, -D, -E). */
const PREFIX = /^[> ]*(?:(\d+)?(?:\/(\d+))?: +)?(?:(\d+\.\d+) +(?:\d+\.\d+ +){0,2})?/;
const RESULT =
  /^ *(?:Err#\d+ (E\w+)|(argc) = \d+|(?:\(returning as child \.\.\.\) +)?= (-?\w+)|(\(sleeping\.\.\.\))|$)/;
const SIGNAL = /^Received signal #\d+, (SIG\w+)(?:.*\[(\w+)\])?/;
const WITH_BUFFER = /^(?:p?read|p?write|send|recv|sendto|recvfrom)(?:64)?$/;
const AT_FDCWD = /^(?:-3041965|4291925331|0x(?:F{8})?FFD19553)$/;

export function isTruss(text: string): boolean {
  const end = text.slice(-400);
  return !text.includes(") = -1 ") && (MARK.test(end) || MARK.test(restoreCharacters(end, "\t")));
}

export class TrussLines implements LineReader {
  /** A call that sleeps is printed twice: when it has slept a second, and whole when it returns. */
  private readonly sleeping = new Map<number | undefined, EnterEntry>();
  private readonly lastSignal = new Map<number | undefined, string>();
  /** A signal is held back until the next line, which may be its siginfo. */
  private signal?: SignalEntry;
  /** Only -d prints this, and the times of -D and -E are not points in time. */
  private base?: number;
  private started = false;

  constructor(private readonly name: string, private readonly notes: Notes, private readonly sink: Sink) {}

  read(raw: string, line: number): void {
    const text = restoreCharacters(raw);
    const [prefix, process, thread = "1", stamp] = PREFIX.exec(text)!;
    const body = text.slice(prefix.length);
    const pid = process ? Number(process) : undefined;
    const time = stamp && this.base !== undefined ? Math.round((this.base + Number(stamp)) * 1e6) : undefined;
    const name = body.slice(0, scan.skipWord(body, 0));
    const signal = SIGNAL.exec(body)?.[1].replace("SIGCLD", "SIGCHLD");
    if (this.signal && body.startsWith("siginfo:")) this.signal.info = signalInfo(body);
    this.end();
    if (name && body[name.length] === "(") {
      const call: CallEntry = { kind: "call", line, pid, time, name, args: [], ret: null };
      if (!this.readCall(call, body.slice(name.length + 1), thread === "1")) skipLine(this.notes, this.name, line, raw);
    } else if (signal) {
      this.lastSignal.set(pid, signal);
      this.signal = { kind: "signal", line, pid, time, signal };
    } else if (body.startsWith("*** process killed ***")) {
      this.sink.add({ kind: "exit", line, pid, time, signal: this.lastSignal.get(pid) });
    } else if (body.startsWith("Base time stamp:")) this.base = Number(/[\d.]+/.exec(body)?.[0] ?? 0);
    else if (this.started && isElision(body)) this.sink.add({ kind: "gap", line });
  }

  end(): void {
    if (this.signal) this.sink.add(this.signal);
    this.signal = undefined;
  }

  private readCall(call: CallEntry, text: string, isMainThread: boolean): boolean {
    const { line, pid, time, name, args } = call;
    if (WITH_BUFFER.test(name)) text = withPlainBuffer(text);
    const close = scan.splitList(text, 0, text.length, scan.CLOSE_PAREN, args);
    const match = close < 0 || close === text.length ? null : RESULT.exec(text.slice(close + 1));
    if (!match) return false;
    const [result, errno, argc, value, sleeps] = match;
    this.started = true;
    if (result.includes("returning as child")) return true;
    args.forEach((arg, at) => args[at] = AT_FDCWD.test(arg) ? "AT_FDCWD" : arg);
    if (sleeps) {
      // A process's threads go by one pid, which can be inside only one call.
      if (!isMainThread) return true;
      const enter: EnterEntry = { kind: "enter", line, pid, time, name, args, text: args.join(", ") };
      this.sleeping.set(pid, enter);
      this.sink.add(enter);
      return true;
    }
    call.ret = errno ? -1 : argc ? 0 : parseNumber(value ?? "") ?? null;
    if (errno === "ERESTART") Object.assign(call, { ret: null, result: "? ERESTART" });
    else if (errno) call.errno = errno;
    else if (call.ret === null) call.result = "?";
    else if (value && value !== String(call.ret)) call.result = value;
    const enter = isMainThread ? this.sleeping.get(pid) : undefined;
    if (enter) this.sleeping.delete(pid);
    if (enter?.name === name) {
      Object.assign(call, { line: enter.line, time: enter.time, endLine: line, endTime: time });
    }
    this.sink.add(call);
    if (name === "_exit") this.sink.add({ kind: "exit", line, pid, time, code: parseNumber(args[0] ?? "") });
    return true;
  }
}

/** truss gives each byte of a buffer two columns: `" h i\n07"..` is `"hi\n\7"...`. */
function withPlainBuffer(text: string): string {
  const start = text.indexOf('"');
  const end = text.lastIndexOf('"');
  if (end <= start) return text;
  const bytes = text.slice(start + 1, end).replace(
    / (.)|(\\.)|([\dA-F]{2})/g,
    (_, plain, escape, hex) =>
      plain ?? (escape ? unquote(`"${escape}"`)!.text : String.fromCharCode(parseInt(hex, 16))),
  );
  const rest = text.slice(end + 1).replace(/^\.\.+/, "...");
  return text.slice(0, start) + quote(nameFromBytes(Buffer.from(bytes, "latin1"))) + rest;
}

/** `siginfo: SIGSEGV SEGV_MAPERR addr=0x18` or `siginfo: SIGTERM pid=7 uid=0`, as strace would print it. */
function signalInfo(text: string): string {
  const [, signal, ...words] = text.split(/\s+/);
  const code = words.find((word) => /^[A-Z]+_[A-Z]+$/.test(word)) ?? (text.includes(" pid=") ? "SI_USER" : "SI_KERNEL");
  const fields = words.filter((word) => /^(?:addr|pid|uid)=\w+$/.test(word)).map((word) => `, si_${word}`);
  return `{si_signo=${signal}, si_code=${code}${fields.join("")}}`;
}
