/** Sorts the lines of a strace log, however it was pasted, into entries, gaps, other text and unreadable lines. */

import { constants } from "node:os";
import { noteLoss } from "../../log/losses.ts";
import type { Notes } from "../../log/source.ts";
import { isSyscall } from "./calls.ts";
import { Clock, stampsOf } from "./clock.ts";
import { ProgramOutput } from "./program-output.ts";
import type { LineEntry } from "./entry.ts";
import { readPrefix } from "./prefix.ts";
import {
  findStart,
  hasEntities,
  isElision,
  isFence,
  isPrompt,
  restoreCharacters,
  unwrap,
  type Unwrapped,
} from "./sanitize.ts";
import { skipLine } from "./skipped.ts";
import { parseLine } from "./syntax.ts";
import { endingOf, hasOutputInCount, lacksResult, SplitCall } from "./rejoin.ts";

export interface Sink {
  add(entry: LineEntry): void;
  /** strace announced a task; `alone` if nothing was traced before it. */
  attached?(pid: number, alone: boolean): void;
}

export interface LineReader {
  read(text: string, line: number): void;
  end(): void;
}

const MESSAGE =
  /(?:(?:\.{0,2}\/[\w./-]*)?strace: )?Process (\d+) (attached|detached|suspended|resumed)(?: with \d+ threads| - interrupt to quit)?$/;
/** strace's other output: its messages, the -c table, -k stacks and dumps of data. */
const OTHER_OUTPUT =
  /^\S*strace: |\[ Process PID=|^% time|^-{6} |^ *[\d.]+ +[\d.]+ +\d+ |^System call usage|^ [>|*] |^(?:#|\/\/|<-+) /;
/** Starts the table of -C, whichever columns -U chose. */
const SUMMARY_HEADING = /^(?: *(?:% time|seconds|usecs\/call|calls|errors|syscall|shortest|longest))+$/;
const ERRNOS = Object.keys(constants.errno);

export class StraceLines implements LineReader {
  private split?: SplitCall;
  private readonly programOutput = new ProgramOutput();
  private started = false;
  /** The line of a gap that is reported once an entry follows it. */
  private gap?: number;
  private grepped?: Unwrapped;
  private isHtml = false;
  private isInSummary = false;
  /** Whether the log is as `strace -f -o` wrote it, where no other text belongs. */
  private isClean = true;
  private hasUnknownPrefix = false;

  constructor(
    private readonly name: string,
    private readonly notes: Notes,
    private readonly sink: Sink,
    private readonly clock = new Clock(),
  ) {}

  read(text: string, line: number): void {
    if (text === "") return;
    const suspect = this.split !== undefined || text.includes("\x1b") || this.programOutput.mayBeIn(text) ||
      (this.isHtml && text.includes("&"));
    const entry = suspect ? undefined : parseLine(text, line);
    if (entry && isIntact(entry, text)) this.emit(entry, text);
    else if (!(text.startsWith(" > /") && text.endsWith("]"))) this.readMessy(text, line);
  }

  end(): void {
    const enter = this.started || this.split?.isAllCall ? this.split?.unfinished() : undefined;
    if (!enter) return this.skipSplit();
    noteLoss(this.notes, { kind: "cut-off", call: enter.name }, `${this.name}:${enter.line}`);
    this.emit(enter, this.split!.text);
  }

  private readMessy(raw: string, line: number): void {
    this.isHtml ||= hasEntities(raw) && !raw.includes('"');
    const restored = this.programOutput.strip(this.withoutMessage(restoreCharacters(raw)));
    const unwrapped = unwrap(restored);
    const { text } = unwrapped;
    if (text === "") return;
    if (unwrapped.starts && this.readStart(unwrapped, line)) return;
    const rejoined = this.split?.finish(text);
    if (rejoined) {
      if (unwrapped.number !== undefined && this.grepped) this.grepped.number = unwrapped.number;
      return this.emitRejoined(rejoined);
    }
    this.isInSummary ||= SUMMARY_HEADING.test(restored);
    if ((this.isInSummary || OTHER_OUTPUT.test(restored)) && endingOf(text) < 0) return;
    if (!unwrapped.starts && this.readBehindText(restored, line)) return;
    if (isElision(text.trim()) || isFence(text.trim()) || isPrompt(restored)) {
      if (this.started && !this.split) this.gap ??= line;
      this.isClean = false;
    } else if (!this.started && endingOf(text) < 0) this.isClean = false;
    else if (this.isClean || (!this.split && endingOf(text) >= 0)) this.skip(line, raw);
  }

  /** Reads a line that starts like one of strace's. Gives false if it proves to be something else. */
  private readStart(unwrapped: Unwrapped, line: number): boolean {
    const { text } = unwrapped;
    const entry = parseLine(text, line);
    const intact = entry !== undefined && isIntact(entry, text);
    const { pid, time, end } = readPrefix(text);
    const name = /^\w*/.exec(text.slice(end, end + 40))![0];
    const isStraces = pid !== undefined || time !== undefined || (name ? isSyscall(name) : intact || text[end] === "<");
    if (!isStraces && (!intact || this.split)) return false;
    this.skipSplit();
    this.followGrep(unwrapped, line);
    if (intact) this.emit(entry, text);
    else if (entry && "errno" in entry && entry.errno && !hasOutputInCount(entry)) this.skip(line, text);
    else if (!name && text[end] !== "<") this.skip(line, text);
    else {
      this.split = new SplitCall(text, line);
      this.programOutput.expect(this.split.buffer);
      const whole = this.split.whole();
      if (whole) this.emitRejoined(whole);
    }
    return true;
  }

  /**
   * A call behind unknown text must be whole, or prose that mentions `open()` would count. Once one has been, a
   * first half is accepted too.
   */
  private readBehindText(restored: string, line: number): boolean {
    const text = findStart(restored);
    if (text === undefined) return false;
    const entry = parseLine(text, line);
    const whole = entry !== undefined && !lacksResult(entry);
    if (!whole && !(this.hasUnknownPrefix && /\(\d+, ["[]|\(-?\w+, ?$/.test(text))) return false;
    this.hasUnknownPrefix = true;
    return this.readStart({ text, starts: true }, line);
  }

  /** Takes `strace: Process 7 attached` off the end of a line. */
  private withoutMessage(text: string): string {
    const tail = text.slice(-200);
    const match = tail.includes("Process ") ? MESSAGE.exec(tail) : null;
    if (!match) return text;
    const before = text.slice(0, -match[0].length);
    if (match[2] === "attached") this.sink.attached?.(Number(match[1]), !this.started && !before.includes("("));
    this.isClean = false;
    return before;
  }

  private followGrep(unwrapped: Unwrapped, line: number): void {
    const last = this.grepped;
    if (last?.number !== undefined && unwrapped.number !== undefined && unwrapped.number !== last.number + 1) {
      this.gap ??= line;
    }
    this.grepped = unwrapped.file !== undefined || unwrapped.number !== undefined ? unwrapped : undefined;
  }

  private emitRejoined(entry: LineEntry): void {
    const { text } = this.split!;
    this.split = undefined;
    this.emit(entry, text);
  }

  private emit(entry: LineEntry, text: string): void {
    if (this.gap !== undefined) this.sink.add({ kind: "gap", line: this.gap });
    this.gap = undefined;
    if (entry.time !== undefined) {
      this.clock.stamps ??= stampsOf(text);
      this.clock.adjust(entry);
    }
    if (entry.pid === undefined) {
      this.isClean = false;
      // grep over the files of `strace -ff` shows the pid in the file's name.
      const pid = this.grepped?.file?.match(/\.(\d{2,7})$/)?.[1];
      if (pid) entry.pid = Number(pid);
    } else if (this.isClean && text[0] === "[") this.isClean = false;
    if (!this.isClean) this.programOutput.see(entry);
    this.started = true;
    this.isInSummary = false;
    this.sink.add(entry);
  }

  private skipSplit(): void {
    if (this.split) this.skip(this.split.line, this.split.text);
    this.split = undefined;
  }

  private skip(line: number, text: string): void {
    skipLine(this.notes, this.name, line, text);
  }
}

/** Whether a line that parses is also whole, and free of other output. */
function isIntact(entry: LineEntry, text: string): boolean {
  if (lacksResult(entry) || hasOutputInCount(entry)) return false;
  const errno = entry.kind === "call" || entry.kind === "resumed" ? entry.errno : undefined;
  if (errno === undefined || !text.endsWith(errno)) return true;
  return ERRNOS.includes(errno) || !ERRNOS.some((known) => known.startsWith(errno));
}
