/** Runs the processes of a recording, a shell that notes the starting facts and then strace, and passes signals on. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { type Event, signalNumber, SIGNALS } from "../../../kernel/mod.ts";
import { InputError } from "../../io/input-error.ts";
import { attempt } from "../../io/file-errors.ts";
import { callerOfProcess, signalBit } from "../caller.ts";
import type { Fifo } from "./fifo.ts";
import { type Child, spawnAs } from "./spawn.ts";
import { NOTE_START } from "./script.ts";
import { cannotAttach } from "./strace.ts";
import type { Target } from "./target.ts";
import { textOf } from "./processes.ts";

const PASSED_ON = ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP"] as const;
type Signal = typeof PASSED_ON[number];

/** How long the processes that a command leaves behind get to end too. */
const GRACE_MS = 1000;

/** As a shell reports it. */
const statusOf = (code: number | null | undefined, signal: string | null | undefined): number =>
  code ?? 128 + (signalNumber(signal ?? "") ?? 0);

/** A terminal sends Ctrl-C to its whole foreground group, which then includes the command. */
function isInForeground(): boolean {
  const [, , group, , , foreground] = textOf("/proc/self/stat").split(") ").at(-1)!.split(" ");
  return group === foreground;
}

export class Supervisor {
  /** Whether nothing more will be written. */
  isOver = false;
  /** The shell that notes the starting facts, and then strace. */
  private child?: { pid: number; isStrace: boolean };
  private commandPid?: number;
  private commandStatus?: number;
  private interruption?: Signal;
  private grace?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly target: Target,
    private readonly fifo: Fifo,
    private readonly tell: (message: string) => void,
  ) {}

  /** Writes the whole text of the recording to the pipe. Gives the command's exit status, or 0 for an attachment. */
  async run(): Promise<number> {
    const { pid, watch, strace } = this.target, { path } = this.fifo, caller = callerOfProcess();
    // The handlers are never removed, so that a second Ctrl-C does not cut the saving short.
    for (const signal of PASSED_ON) {
      const isIgnored = pid === undefined && caller.ignoredSignals & signalBit(SIGNALS[signal]);
      process.on(signal, () => isIgnored || this.interrupt(signal));
    }
    try {
      const noteStart = ["/bin/sh", "-c", NOTE_START, "sh", path, String(pid ?? ""), ...watch];
      await this.waitFor(spawnAs(caller, noteStart), false);
      if (this.interruption) throw new InputError("interrupted before anything was recorded");
      if (pid !== undefined) return await this.attach(pid, ["-o", path, ...strace]);
      const status = await this.waitFor(spawnAs(caller, ["strace", "-o", path, ...strace]), true);
      return this.commandStatus ?? status;
    } finally {
      this.isOver = true;
      clearTimeout(this.grace);
    }
  }

  /** Learns the command's pid from the first event, and its status from its exit. */
  see(events: readonly Event[]): void {
    if (this.target.pid !== undefined || this.commandStatus !== undefined) return;
    for (const event of events) {
      this.commandPid ??= event.pid;
      if (event.kind !== "exit" || event.pid !== this.commandPid || event.supersededBy !== undefined) continue;
      this.commandStatus = statusOf(event.code, event.signal);
      if (!this.isOver) this.grace = setTimeout(() => this.onlyChildrenLeft(), GRACE_MS);
    }
  }

  /** Ends the tracing. The kernel lets a dead tracer's processes run on. */
  stop(): void {
    const { child, target } = this;
    if (child) attempt(() => process.kill(child.pid, target.pid === undefined ? "SIGKILL" : "SIGTERM"));
  }

  /** Whether a process is this one, or a helper of the recording. */
  readonly isRecorder = (pid: number): boolean => [process.pid, this.child?.pid, this.fifo.cleanerPid].includes(pid);

  private onlyChildrenLeft(): void {
    if (this.interruption) this.stop();
    else this.tell("the command has ended, but processes that it started are still being recorded; Ctrl-C stops that");
  }

  private interrupt(signal: Signal): void {
    this.interruption = signal;
    const commandPid = this.commandPid ?? this.childOfStrace();
    const cameByKey = (signal === "SIGINT" || signal === "SIGQUIT") && isInForeground();
    if (commandPid === undefined || this.commandStatus !== undefined) this.stop();
    else if (!cameByKey) attempt(() => process.kill(commandPid, signal));
  }

  /** For a signal that comes before the first event has been read. */
  private childOfStrace(): number | undefined {
    const { pid, isStrace } = this.child ?? {};
    return isStrace && parseInt(textOf(`/proc/${pid}/task/${pid}/children`)) || undefined;
  }

  private async attach(pid: number, args: string[]): Promise<number> {
    const strace = spawn("strace", args, { stdio: ["ignore", "ignore", "pipe"] });
    const status = once(strace, "close").then(([code, signal]) => statusOf(code, signal));
    const running = this.waitFor({ pid: strace.pid!, status }, true);
    let complaint = "";
    strace.stderr.on("data", (text) => complaint = (complaint + text).slice(-1000));
    this.tell(`recording process ${pid}; Ctrl-C ends the recording and leaves the process running`);
    if (await running === 1 && /attach/.test(complaint)) throw cannotAttach(pid, complaint.trim().split("\n").at(-1)!);
    return 0;
  }

  private async waitFor({ pid, status }: Child, isStrace: boolean): Promise<number> {
    this.child = { pid, isStrace };
    this.fifo.setWriter(pid);
    try {
      return await status;
    } finally {
      this.child = undefined;
      this.fifo.setWriter();
    }
  }
}
