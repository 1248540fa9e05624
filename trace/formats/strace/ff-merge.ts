/**
 * Merges the files of `strace -ff`, one a task, into one log.
 *
 * A task starts after the fork that made it, and ends before the wait or SIGCHLD that reports its end. Within those
 * bounds the earliest stamp goes first. Without stamps the youngest task does, which is how a shell script runs.
 */

import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Time } from "../../../kernel/mod.ts";
import { InputError } from "../../io/input-error.ts";
import { fileError } from "../../io/file-errors.ts";
import { readLines } from "../../io/lines.ts";
import { noteCutOff, noteLoss } from "../../log/losses.ts";
import type { Notes } from "../../log/source.ts";
import { childEnded, childMade, isExec } from "./calls.ts";
import { Clock, onDayOf, type Stamps, stampsOf } from "./clock.ts";
import type { LineEntry } from "./entry.ts";
import { readPrefix } from "./prefix.ts";
import { StraceLines } from "./strace-lines.ts";
import { parseLine } from "./syntax.ts";

const TASK_FILE = /^(.*)\.(\d+)(?:\.gz)?$/i;
const BATCH = 1000;

interface TaskFile {
  name: string;
  pid: number;
  start?: Time;
  isChild?: true;
  isThread?: true;
}

export async function* mergedFolder(folder: string, notes: Notes): AsyncGenerator<LineEntry[]> {
  const files = await listTasks(folder);
  const stamps = await scanTasks(folder, files);
  const timed = stamps !== undefined && stamps !== "relative";
  if (!timed && files.size > 1) noteLoss(notes, { kind: "unordered" }, folder);
  const roots = [...files.values()].filter((file) => !file.isChild);
  if (timed) roots.sort((a, b) => (a.start ?? 0) - (b.start ?? 0));
  const merge = new Merge(files, roots, timed, (file, near) => entriesOf(folder, file, notes, timed, near));
  try {
    for (let batch; (batch = await merge.next()).length > 0;) yield batch;
  } finally {
    await merge.close();
  }
}

async function listTasks(folder: string): Promise<Map<number, TaskFile>> {
  const names = await readdir(folder).catch((error) => Promise.reject(fileError("read", folder, error)));
  const matches = names.sort().map((name) => TASK_FILE.exec(name)).filter((match) => match !== null);
  if (matches.length === 0) {
    throw new InputError("the folder holds no files of `strace -ff`, named as trace.1234", folder);
  }
  const other = matches.find((match) => match[1] !== matches[0][1]);
  if (other) {
    throw new InputError(
      `${matches[0][0]} and ${other[0]} are from different runs; give each run its own folder`,
      folder,
    );
  }
  return new Map(matches.sort((a, b) => +a[2] - +b[2]).map(([name, , pid]) => [+pid, { name, pid: +pid }]));
}

/** A first pass, to learn when each task starts and whether a fork in the log made it. */
async function scanTasks(folder: string, files: Map<number, TaskFile>): Promise<Stamps | undefined> {
  let stamps: Stamps | undefined;
  let origin: Time | undefined;
  for (const file of files.values()) {
    for await (const lines of readLines(join(folder, file.name), { onWarning() {} })) {
      stamps ??= stampsOf(lines[0]);
      file.start ??= readPrefix(lines[0]).time;
      for (const text of lines) {
        const entry = text.includes("clone") || text.includes("fork") ? parseLine(text, 0) : undefined;
        const child = entry && files.get(childMade(entry) ?? -1);
        if (!child || child === file) continue;
        child.isChild = true;
        if (text.includes("CLONE_THREAD")) child.isThread = true;
      }
    }
    if (stamps === "time of day" && file.start !== undefined) file.start = onDayOf(file.start, origin ??= file.start);
  }
  return stamps;
}

async function* entriesOf(folder: string, file: TaskFile, notes: Notes, timed: boolean, near?: Time): Batches {
  const path = join(folder, file.name);
  const entries: LineEntry[] = [];
  const add = (entry: LineEntry): void => {
    entry.pid = file.pid;
    entry.file = file.name;
    // -r counts from the line before in any of the files.
    if (!timed && entry.time !== undefined) Object.assign(entry, { time: undefined, endTime: undefined });
    entries.push(entry);
  };
  const reader = new StraceLines(path, notes, { add }, new Clock(near));
  let line = 0;
  for await (const lines of readLines(path, { onWarning: (warning) => noteCutOff(notes, warning) })) {
    for (const text of lines) reader.read(text, ++line);
    if (entries.length > 0) yield entries.splice(0);
  }
  reader.end();
  if (entries.length > 0) yield entries;
}

type Batches = AsyncGenerator<LineEntry[]>;

interface Cursor {
  file: TaskFile;
  batches: Batches;
  entries: LineEntry[];
  at: number;
  /** The next entry's position in the order. */
  rank: number;
  /** The task that must end before the next entry. */
  after?: number;
}

class Merge {
  /** In the order of their starts. */
  private readonly running = new Map<number, Cursor>();
  private nextRoot = 0;

  constructor(
    private readonly unstarted: Map<number, TaskFile>,
    private readonly roots: TaskFile[],
    private readonly timed: boolean,
    private readonly open: (file: TaskFile, near?: Time) => Batches,
  ) {}

  async next(): Promise<LineEntry[]> {
    const batch: LineEntry[] = [];
    while (batch.length < BATCH) {
      const cursor = this.earliest();
      const due = this.due(cursor);
      if (due) await this.start(due, due.start);
      else if (!cursor) break;
      else {
        const entry = cursor.entries[cursor.at++];
        batch.push(entry);
        if (cursor.at < cursor.entries.length) this.updateRank(cursor);
        else await this.refill(cursor);
        const child = this.unstarted.get(childMade(entry) ?? -1);
        if (child) await this.start(child, entry.time);
      }
    }
    return batch;
  }

  async close(): Promise<void> {
    for (const { batches } of this.running.values()) await batches.return(undefined);
  }

  private earliest(): Cursor | undefined {
    let best: Cursor | undefined;
    let blocked: Cursor | undefined;
    for (const cursor of this.running.values()) {
      if (cursor.after !== undefined && this.running.has(cursor.after)) blocked = cursor;
      else if (!best || cursor.rank <= best.rank) best = cursor;
    }
    // Tasks can seem to wait for each other when a pid was reused.
    return best ?? blocked;
  }

  /** The task that no fork has started, and that has to start before `cursor` goes on. */
  private due(cursor: Cursor | undefined): TaskFile | undefined {
    const awaited = this.unstarted.get(cursor?.after ?? -1);
    if (awaited) return awaited;
    while (this.nextRoot < this.roots.length && !this.unstarted.has(this.roots[this.nextRoot].pid)) this.nextRoot++;
    const root = this.roots.at(this.nextRoot);
    if (!cursor) return root ?? this.unstarted.values().next().value;
    return this.timed && root && (root.start ?? 0) < cursor.rank ? root : undefined;
  }

  private start(file: TaskFile, near?: Time): Promise<void> {
    const cursor: Cursor = { file, batches: this.open(file, near), entries: [], at: 0, rank: 0 };
    this.unstarted.delete(file.pid);
    this.running.set(file.pid, cursor);
    return this.refill(cursor);
  }

  private async refill(cursor: Cursor): Promise<void> {
    const { done, value } = await cursor.batches.next();
    if (done) return void this.running.delete(cursor.file.pid);
    cursor.entries = value;
    cursor.at = 0;
    this.updateRank(cursor);
  }

  private updateRank(cursor: Cursor): void {
    const entry = cursor.entries[cursor.at];
    cursor.after = entry.kind === "exit" ? entry.supersededBy : childEnded(entry);
    if (!this.timed) cursor.rank = comesLast(entry, cursor.file) ? 1 : 0;
    else if (entry.kind === "call" && childMade(entry) === undefined) {
      cursor.rank = entry.endTime ?? entry.time ?? cursor.rank;
    } else cursor.rank = entry.time ?? cursor.rank;
  }
}

/** A death by signal waits for the kill, and a thread that ends its process waits for the other threads' work. */
function comesLast(entry: LineEntry, file: TaskFile): boolean {
  if (entry.kind === "exit") return entry.signal !== undefined;
  return file.isThread === true && "name" in entry && (entry.name === "exit_group" || isExec(entry.name));
}
