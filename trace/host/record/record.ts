/**
 * Records a real program into an event log, as it runs.
 *
 *     sh (starting facts), then strace ─► FIFO ─► reader ─► importer ─► log
 *                                          refusals and waits ▼    ▲ what the machine shows
 *                                                     snapshotter, outsiders
 */

import { existsSync } from "node:fs";
import type { Event } from "../../../kernel/mod.ts";
import { Importer } from "../../import/importer.ts";
import { linesOf } from "../../io/lines.ts";
import type { Counts } from "../../log/counts.ts";
import { PARTIAL_SUFFIX } from "../../io/atomic-write.ts";
import { headerOf } from "../../log/format.ts";
import { saveLog } from "../../log/writer.ts";
import { chosenProfile } from "../../text/suggest.ts";
import type { Notes, Source } from "../../log/source.ts";
import { recordingOf } from "../../formats/strace/reader.ts";
import { Fifo } from "./fifo.ts";
import { Outsiders } from "./outsiders.ts";
import { Snapshotter } from "./snapshotter.ts";
import type { PathSnapshot } from "../../log/snapshots.ts";
import type { Target } from "./target.ts";
import { Supervisor } from "./supervisor.ts";

export interface Recorded {
  /** The command's exit status. */
  status: number;
  counts: Counts;
  notes: Notes;
}

const TICK_MS = 100;

/** On the clock of `strace -ttt`. */
const now = (): number => Date.now() * 1000;

/** The same batches, and an empty one whenever nothing has come for a while. */
async function* withTicks<Item>(batches: AsyncIterable<Item[]>): AsyncGenerator<Item[]> {
  const iterator = batches[Symbol.asyncIterator]();
  for (let next = iterator.next();;) {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const tick = new Promise<undefined>((resolve) => timer = setTimeout(() => resolve(undefined), TICK_MS));
    const batch = await Promise.race([next, tick]).finally(() => clearTimeout(timer));
    if (batch?.done) return;
    yield batch?.value ?? [];
    if (batch) next = iterator.next();
  }
}

/** strace's text is not kept, so its line numbers would point nowhere. */
function withoutLines(events: Event[]): Event[] {
  for (const event of events) {
    event.line = undefined;
    if (event.kind === "call") event.endLine = undefined;
  }
  return events;
}

export interface RecordOptions {
  output: string;
  /** Takes messages for the user. */
  tell(message: string): void;
  /** Changes the events on their way to the log. */
  filter?(source: Source): Promise<Source>;
}

/** Nothing runs until the log is open for writing. */
export async function record(target: Target, { output, tell, filter }: RecordOptions): Promise<Recorded> {
  const profile = chosenProfile("linux");
  const notes: Notes = { skippedLines: 0, warnings: [] };
  const snapshotter = new Snapshotter(target.root, target.root === "/" ? "self" : target.pid!);
  const fifo = new Fifo(), supervisor = new Supervisor(target, fifo, tell);
  let status: Promise<number> | undefined;

  async function* batches(): AsyncIterable<Event[]> {
    status = supervisor.run();
    status.catch(() => {});
    const lines = linesOf(fifo.bytes(() => supervisor.isOver), output);
    const recording = await recordingOf(lines, output, { live: true, notes });
    const importer: Importer = new Importer(profile, {}, recording, (call) => {
      if (call.errno) snapshotter.note(importer.state, call);
      outsiders.note(call);
    });
    const outsiders = new Outsiders(importer.state, supervisor.isRecorder);
    let snapshots: PathSnapshot[] = [];
    for await (const entries of withTicks(recording.batches)) {
      const events = withoutLines(importer.take(entries));
      supervisor.see(events);
      outsiders.see(events);
      // Snapshots are logged one batch late, so that they follow every call that was made before they were taken.
      yield [...events, ...importer.observe(snapshots), ...importer.observeOutsiders(outsiders.takeIfDue(), now())];
      snapshots = snapshotter.takeIfDue();
    }
    yield [...withoutLines(importer.take([], true)), ...importer.observe(snapshots)];
    yield [...importer.observe(snapshotter.take()), ...importer.observeOutsiders(outsiders.take(), now())];
    await status;
  }

  try {
    const source = { header: headerOf(profile, { kind: "strace" }), notes, batches: batches() };
    const counts = await saveLog(await filter?.(source) ?? source, output, { keepPartial: true }).finally(() =>
      fifo.close()
    );
    return { counts, notes, status: await status! };
  } catch (error) {
    // A command runs to its end, whatever became of the log.
    if (target.pid !== undefined) supervisor.stop();
    await status;
    if (status && existsSync(output + PARTIAL_SUFFIX)) tell(`the events so far are in ${output}${PARTIAL_SUFFIX}`);
    throw error;
  }
}
