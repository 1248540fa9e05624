/** Two processes read a file, and then each wrote it anew: the second never saw what the first wrote. */

import {
  type CallEvent,
  effectOf,
  fileOf,
  type Id,
  O_APPEND,
  O_TRUNC,
  type OpenFile,
  pathOf,
  pathOfName,
  type Seq,
  type Task,
} from "../../../kernel/mod.ts";
import { isSystemFile } from "../common/habits.ts";
import { RecentMap } from "../common/recent-map.ts";
import { ancestry, taskOf } from "../common/task.ts";
import type { StreamDetector } from "./detector.ts";

const MAX_FILES = 4096;
const MAX_READERS = 32;
/** A script leaves reading and writing to its children and theirs, as in `n=$(cat f | tr -d x)`. */
const GENERATIONS = 3;

interface History {
  /** The last read by each process, or by one below it. A process is known by its first event, as pids are reused. */
  reads: RecentMap<string, Seq>;
  /** The last time that a process which had read it wrote it anew, and that process with those above it. */
  update?: { seq: Seq; read: Seq; line: string[] };
}

export const lostUpdates: StreamDetector = (pass, report) => {
  const { state } = pass, histories = new RecentMap<string, History>(MAX_FILES);
  /** Only the first read through an open file needs its path. */
  const byFile = new Map<Id, History | null>();

  const lineOf = (event: CallEvent): string[] =>
    ancestry(state, taskOf(state, event)).filter(({ id, tgid }: Task) => id === tgid).map(({ id, born }) =>
      `${id} ${born}`
    );

  function historyOf(file: OpenFile): History | null {
    const path = state.inodes.get(file.inode)?.type === "fifo" ? undefined : pathOf(state, file);
    if (path === undefined || isSystemFile(path)) return null;
    return histories.set(path, histories.get(path) ?? { reads: new RecentMap(MAX_READERS) }).get(path)!;
  }

  function noteRead(event: CallEvent, file: OpenFile): void {
    if (!byFile.has(file.id)) byFile.set(file.id, historyOf(file));
    const history = byFile.get(file.id);
    if (history) { for (const process of lineOf(event).slice(0, GENERATIONS)) history.reads.set(process, event.seq); }
  }

  function noteUpdate(event: CallEvent, path = ""): void {
    const history = histories.get(path);
    if (!history) return;
    const whole = lineOf(event), at = whole.slice(0, GENERATIONS).findIndex((process) => history.reads.has(process));
    const line = whole.slice(at), read = history.reads.get(line[0])!, first = history.update;
    history.update = at < 0 ? undefined : { seq: event.seq, read, line };
    // A process that waits for its own child has no race with it.
    if (at < 0 || !first || first.seq < read || first.line.includes(line[0]) || line.includes(first.line[0])) return;
    report({
      kind: "lost-update",
      level: "trouble",
      path,
      seq: event.seq,
      pid: event.pid,
      text: `An update of ${path} was lost: two processes read it, and then each wrote it anew. ` +
        "The second overwrote what the first had written, and never saw it.",
      cause: [first.seq, "wrote it first, after the other had read it"],
      evidence: [[first.read, "read it for the first update"], [read, "read it for the second update"]],
      advice: "Hold one lock, such as flock, from the read to the end of the write.",
    });
  }

  pass.onEffect(["file.closed"], ({ id }) => byFile.delete(id));
  pass.onSuccess(["rename"], (event) => {
    const link = effectOf(event, "link.added");
    if (link) noteUpdate(event, pathOfName(state, { dir: link.id, name: String(link.key) }));
  });
  pass.onSuccess(["open"], (event, call) => {
    if ((call.flags.bits ?? 0) & O_TRUNC) noteUpdate(event, pathOf(state, event.inode ?? NaN));
  });
  pass.onSuccess((call) => call.is("read") || call.name === "write", (event, call) => {
    const file = fileOf(state, event.pid, call.fd ?? NaN);
    if (!file) return;
    if (call.is("read")) noteRead(event, file);
    // It has read the file, gone back to its start, and now writes over it.
    else if (byFile.get(file.id) && file.offset === event.ret && !((file.flags ?? 0) & O_APPEND)) {
      noteUpdate(event, pathOf(state, file));
    }
  });
};
