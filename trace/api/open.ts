/** Opens any kind of TRACE: as a stream of events, or for random access. */

import { existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Event } from "../../kernel/mod.ts";
import type { StartingFacts } from "../import/starting-facts.ts";
import { sizeOfTrace } from "../index/fingerprint.ts";
import { IndexedTrace } from "../index/indexed-trace.ts";
import { LogBacking, LogIndexer } from "../index/log-backing.ts";
import { type CacheChoice, locateIndex, openOrBuild, teeIntoCache } from "../index/open.ts";
import { SourceLines } from "../index/source-lines.ts";
import { packed, type PackedSource, type Part, unpackAll } from "../index/packed-block.ts";
import { type Onlooker, type Scan, scanWhileOpening } from "../index/scan.ts";
import { storedBacking, storedSource, storeSource } from "../index/stored-source.ts";
import { InputError } from "../io/input-error.ts";
import type { Progress } from "../io/bytes.ts";
import { attempt } from "../io/file-errors.ts";
import { LOG_VERSION, looksLikeHeader } from "../log/format.ts";
import { LogFile } from "../log/log-file.ts";
import { type Input, sniff } from "../io/sniff.ts";
import { logFileSource, logStreamSource } from "../log/reader.ts";
import { PARTIAL_SUFFIX } from "../io/atomic-write.ts";
import { noteCutOff } from "../log/losses.ts";
import type { Notes, Source } from "../log/source.ts";
import type { Recording } from "../formats/strace/reader.ts";
import type { Trace } from "../index/trace.ts";

export interface OpenOptions {
  /** Called as the input is read, with the bytes read and their total, if known. */
  onProgress?: Progress;
  /** False keeps this trace out of the cache, and the cache out of the result. */
  cache?: CacheChoice;
  /** Withholds secrets. Nothing that holds them then reaches the cache either. */
  redact?: boolean;
  /** A file of at least this many bytes is imported on a second thread. By default none is. */
  threadFrom?: number;
  /** For `openTrace`: an analysis that the caller is about to ask for. */
  scan?: Scan;
  /** For `openSource`: the last part of an event that the caller reads. The later ones may be left out. */
  upTo?: Part;
}

/** `inputs` are the files that it reads, which no output may replace. */
export type OpenedSource = Source & { inputs: string[] };

// The importers load on demand, since a log or a cached import needs none.
async function openScenario(input: Input, facts: StartingFacts): Promise<Source> {
  const { scenarioSource } = await import("../emulator/scenario/run.ts");
  let text = "";
  for await (const lines of input.lines) text += lines.join("\n") + "\n";
  if (input.cutShort) throw new InputError(input.cutShort);
  return scenarioSource(text, input.name, facts.profile);
}

async function openStrace(input: Input, facts: StartingFacts): Promise<Source> {
  const { recordingOf } = await import("../formats/strace/reader.ts");
  const notes: Notes = { skippedLines: 0, warnings: [] };
  async function* lines(): AsyncIterable<string[]> {
    yield* input.lines;
    if (input.cutShort) noteCutOff(notes, input.cutShort);
  }
  return await imported(await recordingOf(lines(), input.name, { notes }), facts);
}

async function imported(recording: Recording, facts: StartingFacts): Promise<Source> {
  const { importRecording } = await import("../import/importer.ts");
  return importRecording(recording, facts);
}

/** Anything but a seekable log, from its start. */
async function readFromStart(path: string, facts: StartingFacts, onProgress?: Progress): Promise<Source> {
  const stats = attempt(() => statSync(path));
  if (!stats && existsSync(path + PARTIAL_SUFFIX)) {
    throw new InputError(`no such file, but there is an unfinished log: ${path}${PARTIAL_SUFFIX}`, path);
  }
  if (path !== "-" && (!stats || stats.isDirectory())) {
    const { openRecording } = await import("../formats/strace/reader.ts");
    return await imported(await openRecording(path, { onProgress }), facts);
  }
  const input = await sniff(path, onProgress);
  try {
    if (looksLikeHeader(input.firstLine)) return logStreamSource(input);
    return await (/\.scenario(\.gz)?$/i.test(path) ? openScenario : openStrace)(input, facts);
  } catch (error) {
    await input.close();
    throw error;
  }
}

/** The files that opening a trace reads. */
export const inputsOf = (path: string, { before, modules, mounts }: StartingFacts): string[] =>
  [path, before, modules, mounts].filter((file) => file !== undefined);

export async function withoutSecrets(source: Source): Promise<Source> {
  return (await import("../analysis/redact/redact.ts")).redacted(source);
}

/** With no help from the cache, and on this thread. */
async function read(path: string, facts: StartingFacts, { onProgress, redact }: OpenOptions): Promise<Source> {
  const log = LogFile.open(path);
  const source = log ? logFileSource(log, onProgress) : await readFromStart(path, facts, onProgress);
  return redact ? await withoutSecrets(source) : source;
}

/** A pipe's events must not wait for a block to fill, and its size is 0. */
function deservesThread(path: string, { threadFrom = Infinity }: OpenOptions): boolean {
  return path !== "-" && (attempt(() => sizeOfTrace(path)) || -1) >= threadFrom;
}

async function readPacked(path: string, facts: StartingFacts, options: OpenOptions): Promise<PackedSource> {
  if (!deservesThread(path, options)) return packed(await read(path, facts, options));
  const { importOnThread } = await import("./import-thread.ts");
  return await importOnThread({ path, facts, redact: options.redact }, options.onProgress);
}

/** The events of a log, a scenario, a strace log, a folder of them, or standard input ("-"), in order. */
export async function openSource(
  path: string,
  facts: StartingFacts = {},
  options: OpenOptions = {},
): Promise<OpenedSource> {
  const { onProgress, redact } = options, inputs = inputsOf(path, facts), log = redact ? undefined : LogFile.open(path);
  if (log) return { ...logFileSource(log, onProgress), inputs };
  const { entry } = locateIndex(inputs, facts, redact ? false : options.cache), store = entry?.open();
  if (store) return { ...storedSource(store, onProgress, options.upTo), inputs };
  if (!entry && !deservesThread(path, options)) return { ...await read(path, facts, options), inputs };
  const source = await readPacked(path, facts, options), { header, notes } = source;
  return { header, notes, inputs, batches: entry ? teeIntoCache(source, entry) : unpackAll(source.blocks) };
}

/** Any of the same, indexed. Close it when done. */
export const openTrace = (path: string, facts: StartingFacts = {}, options: OpenOptions = {}): Promise<Trace> =>
  scanWhileOpening(options.scan, (onlooker) => openIndexed(path, facts, options, onlooker));

async function openIndexed(
  path: string,
  facts: StartingFacts,
  options: OpenOptions,
  onlooker?: Onlooker,
): Promise<Trace> {
  const log = LogFile.open(path);
  if (log?.header.version === LOG_VERSION && !options.redact) return await openLog(log, options, onlooker);
  // An older format is upgraded once, into the index, which then holds the events as it does those of an import.
  log?.close();
  const location = locateIndex(inputsOf(path, facts), options.redact ? ["redacted", facts] : facts, options.cache);
  const store = await openOrBuild(location, async (store) => {
    await storeSource(await readPacked(path, facts, options), store, onlooker);
  });
  const lines = path === "-" || options.redact ? undefined : new SourceLines(resolve(path));
  const sourceLine = log && !options.redact ? originalLines(log) : (event: Event) => lines?.of(event);
  return new IndexedTrace(path, { ...storedBacking(store), memos: location.entry, sourceLine });
}

async function openLog(log: LogFile, { onProgress, cache }: OpenOptions, onlooker?: Onlooker): Promise<Trace> {
  try {
    let backing: LogBacking;
    if (log.path.endsWith(PARTIAL_SUFFIX)) backing = await LogBacking.following(log, onProgress);
    else {
      const { size, ino } = log.stats(), named = locateIndex([log.path], "log", cache);
      // If the file was replaced after it was opened, the cache entry belongs to the new one.
      const location = attempt(() => statSync(log.path).ino) === ino ? named : {};
      const store = await openOrBuild(location, (store) => new LogIndexer(log, store, onlooker).catchUp(onProgress));
      backing = new LogBacking(log, size, store, location.entry);
    }
    backing.sourceLine = originalLines(log);
    return new IndexedTrace(log.path, backing);
  } catch (error) {
    log.close();
    throw error;
  }
}

/** A log may come from a stranger, so the source that it names is only believed about lines that hold its calls. */
function originalLines({ path, header: { source: { name } } }: LogFile): (event: Event) => string | undefined {
  const found = name ? [resolve(name), resolve(dirname(path), name)].find((file) => existsSync(file)) : undefined;
  const lines = found === undefined ? undefined : new SourceLines(found);
  return (event) => {
    const text = event.kind === "call" ? lines?.of(event) : undefined;
    return event.kind === "call" && /^\w+$/.test(event.call) && text?.includes(`${event.call}(`) ? text : undefined;
  };
}
