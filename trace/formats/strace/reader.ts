/**
 * A strace or truss log, as a stream of entries.
 *
 *     lines ─► envelopes ─► StraceLines or TrussLines ─► Demux ─► batches
 *                           (syntax, sanitize, rejoin)    (pids,
 *     folder ─► a StraceLines a file, merged ──────────────┘ halves)
 */

import { stat } from "node:fs/promises";
import { InputError } from "../../io/input-error.ts";
import { type LineOptions, readLines } from "../../io/lines.ts";
import type { Notes } from "../../log/source.ts";
import { noteCutOff } from "../../log/losses.ts";
import type { Entry, LineEntry } from "./entry.ts";
import { Dumps } from "./dumps.ts";
import { withoutEnvelopes } from "./envelopes.ts";
import { mergedFolder } from "./ff-merge.ts";
import { isBinary, noCalls, refuseOtherTracers } from "./detect.ts";
import { REMARK, Remarks } from "../metadata.ts";
import { summariseSkipped } from "./skipped.ts";
import { type LineReader, type Sink, StraceLines } from "./strace-lines.ts";
import { Demux } from "./demux.ts";
import { isTruss, TrussLines } from "../truss/truss.ts";

export interface Recording {
  name: string;
  dialect: "strace" | "truss";
  /** Can be read once. */
  batches: AsyncIterable<Entry[]>;
  notes: Notes;
  /** What `record` or its script noted. */
  remarks?: Remarks;
}

export interface RecordingOptions {
  /** Never hold entries back to look ahead. The default for the name "-". */
  live?: boolean;
  /** Where to add the warnings, if the source of the lines has some of its own. */
  notes?: Notes;
}

const MAX_LINES_BEFORE_A_CALL = 1_000_000;
const HEAD_LINES = 200;

/** Opens a file, a folder of `strace -ff` files, or standard input for "-". */
export async function openRecording(
  path: string,
  { onProgress }: Pick<LineOptions, "onProgress"> = {},
): Promise<Recording> {
  const notes: Notes = { skippedLines: 0, warnings: [] };
  const isFolder = path !== "-" && await stat(path).then((status) => status.isDirectory(), () => false);
  if (isFolder) return await started({ name: path, dialect: "strace", notes }, readFolder(path, notes));
  const lines = readLines(path, { onProgress, onWarning: (warning) => noteCutOff(notes, warning) });
  return await recordingOf(lines, path, { notes });
}

/** Resolves once the first call is read; rejects with an InputError if there is none. */
export function recordingOf(
  lines: AsyncIterable<string[]>,
  name: string,
  options: RecordingOptions = {},
): Promise<Recording> {
  const { live = name === "-", notes = { skippedLines: 0, warnings: [] } } = options;
  const info: RecordingInfo = { name, dialect: "strace", notes };
  return started(info, readLog(withoutEnvelopes(lines, info, live), info, live));
}

const startsRecording = (text: string): boolean => text.startsWith(`${REMARK}recording `);

type RecordingInfo = Omit<Recording, "batches">;

const isCall = (entry: LineEntry): boolean => "name" in entry;

/** Yields nothing before the first call, and settles the dialect until then. */
async function* readLog(batches: AsyncIterable<string[]>, info: RecordingInfo, live: boolean): AsyncGenerator<Entry[]> {
  const { name, notes } = info;
  const demux = new Demux(), dumps = new Dumps();
  const head: string[] = [];
  let found = false;
  const sink: Sink = {
    add(entry) {
      found ||= isCall(entry);
      demux.add(entry);
    },
    attached: (pid, alone) => demux.attached(pid, alone),
  };
  let reader: LineReader = new StraceLines(name, notes, sink);
  let line = 0;
  for await (const lines of batches) {
    if (!found && lines.slice(0, HEAD_LINES).some(startsRecording)) info.remarks ??= new Remarks(name);
    const { remarks } = info;
    if (!found && !remarks) {
      head.push(...lines.slice(0, HEAD_LINES - head.length));
      refuseOtherTracers(lines, name, line + 1);
      if (info.dialect === "strace" && lines.slice(0, HEAD_LINES).some(isTruss)) {
        info.dialect = "truss";
        reader = new TrussLines(name, notes, sink);
      }
    }
    for (const text of lines) {
      line++;
      if (remarks && text.startsWith(REMARK)) remarks.read(text, line);
      else if (!remarks || !dumps.read(text, line)) reader.read(text, line);
    }
    if (found) yield remarks ? dumps.complete(demux.take(!live)) : demux.take(!live);
    else if (line > MAX_LINES_BEFORE_A_CALL || isBinary(head)) break;
  }
  reader.end();
  if (info.remarks && !found && line > MAX_LINES_BEFORE_A_CALL) {
    throw new InputError(`the listing of --watch is beyond the limit of ${MAX_LINES_BEFORE_A_CALL} lines`, name, line);
  }
  // A process that was attached to may have made no call.
  if (!found && !info.remarks) throw noCalls(head, name);
  yield dumps.complete(demux.take(false), true);
}

async function* readFolder(folder: string, notes: Notes): AsyncGenerator<Entry[]> {
  const demux = new Demux();
  let found = false;
  for await (const entries of mergedFolder(folder, notes)) {
    for (const entry of entries) demux.add(entry);
    if ((found ||= entries.some(isCall))) yield demux.take(false);
  }
  if (!found) throw new InputError("no file in the folder holds a system call", folder);
}

/** Reads the first batch now, so that an input that is no log is refused before anything is done with it. */
async function started(info: RecordingInfo, source: AsyncGenerator<Entry[]>): Promise<Recording> {
  const first = await source.next();
  async function* batches(): AsyncGenerator<Entry[]> {
    try {
      for (let next = first; !next.done; next = await source.next()) {
        if (next.value.length > 0) yield next.value;
      }
    } finally {
      await source.return(undefined);
    }
    summariseSkipped(info.notes, info.name);
  }
  return { ...info, batches: batches() };
}
