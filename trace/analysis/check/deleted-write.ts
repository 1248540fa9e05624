/** Writes to a file that another process deleted or replaced: they succeed, and nobody will ever read them. */

import {
  type CallEvent,
  type EffectOf,
  type Event,
  fileOf,
  filesOn,
  type Holder,
  holdersOf,
  type Id,
  isSpecial,
  labelOf,
  opensForReading,
  opensForWriting,
  type Seq,
  type State,
} from "../../../kernel/mod.ts";
import type { FdOperand } from "../../calls/call.ts";
import { counted } from "../../text/words.ts";
import { LOG_FILE, TEMPORARY_FILE } from "../common/habits.ts";
import { InodeMap } from "../common/inode-map.ts";
import { taskOf } from "../common/task.ts";
import type { StreamDetector } from "./detector.ts";

interface DeletedFile {
  path: string;
  /** Unknown if it happened outside the log. */
  deletion?: { seq: Seq; tgid: number; replaced: boolean };
  /** The name was a temporary one, or the file may be temporary. */
  scratch: boolean;
  first?: { seq: Seq; pid: number; opened: Seq };
  last?: Seq;
  writes: number;
  bytes: number;
}

/** Deleting a file that one holds open, with a way to read it back and every way to write it, is how temporary files are made. */
function isMadeAnonymous(state: State, inode: Id, tgid: number): boolean {
  const holders = holdersOf(state, filesOn(state, inode));
  const own = holders.filter(({ task }) => task.tgid === tgid);
  const isShared = ({ file }: Holder) => !opensForWriting(file.flags ?? 0) || own.some((one) => one.file === file);
  return own.some(({ file }) => file.flags === undefined || opensForReading(file.flags)) && holders.every(isShared);
}

export const deletedWrites: StreamDetector = (pass, report) => {
  const { state } = pass, deleted = new InodeMap<DeletedFile>();

  function noteDeletion({ id, to, origin }: EffectOf<"inode.orphaned">, event: Event): void {
    const inode = to ? state.inodes.get(id) : undefined;
    if (!inode || inode.opens === 0 || inode.type === "directory" || isSpecial(inode)) return;
    if (pass.before(() => state.inodes.get(id)?.links ?? 1) > 1) return;
    const tgid = origin ? undefined : taskOf(state, event)?.tgid;
    if (tgid !== undefined && isMadeAnonymous(state, id, tgid)) return;
    const path = labelOf(state, id);
    const replaced = event.effects.some((effect) => effect.type === "link.added" && effect.from?.inode === id);
    const deletion = tgid === undefined ? undefined : { seq: event.seq, tgid, replaced };
    const scratch = (!deletion || TEMPORARY_FILE.test(path)) && !LOG_FILE.test(path);
    deleted.set(id, { path, deletion, scratch, writes: 0, bytes: 0 });
  }

  /** `strace -y` marks a descriptor whose file was deleted, even before the log began. */
  function markedDeleted(sink: FdOperand, inode: Id): DeletedFile | undefined {
    const path = sink.deleted ? sink.annotation?.replace(/ \(deleted\)$/, "") : undefined;
    if (path === undefined || state.inodes.get(inode)?.orphanOf || !LOG_FILE.test(path)) return undefined;
    return deleted.set(inode, { path, scratch: false, writes: 0, bytes: 0 }).get(inode);
  }

  function noteWrite(event: CallEvent, sink: FdOperand): void {
    const file = fileOf(state, event.pid, sink.fd);
    const inode = file?.inode ?? event.inode;
    if (inode === undefined) return;
    const lost = deleted.get(inode) ?? markedDeleted(sink, inode);
    if (!lost) return;
    // The deleter writes to it itself, so it is a temporary file, for its children too.
    if (lost.deletion && lost.deletion.tgid === taskOf(state, event)?.tgid) {
      return void (lost.first || deleted.delete(inode));
    }
    lost.first ??= { seq: event.seq, pid: event.pid, opened: file?.born ?? 0 };
    lost.last = event.seq;
    lost.writes++;
    lost.bytes += event.ret!;
  }

  function finish({ path, deletion, scratch, first, last, writes, bytes }: DeletedFile): void {
    if (!first) return;
    const fate = deletion ? `another process ${deletion.replaced ? "replaced" : "deleted"} it` : "it was deleted";
    report({
      kind: "deleted-write",
      level: scratch ? "note" : "trouble",
      path,
      seq: first.seq,
      pid: first.pid,
      text: `${counted(bytes, "byte")} in ${counted(writes, "write")} went to ${path} after ${fate}` +
        `${deletion ? "" : " outside the log"}. They are lost when the file is closed.`,
      cause: [deletion?.seq, deletion?.replaced ? "put another file in its place" : "deleted it while it was open"],
      evidence: [[first.opened, "opened it"], [last, "wrote to it last"]],
      advice: "Truncate the file in place, or make the writer reopen it. " +
        "While the writer lives, /proc/PID/fd holds the data.",
    });
  }

  pass.onEffect(["inode.orphaned"], noteDeletion);
  deleted.follow(pass, finish);
  pass.onSuccess(["write", "copy"], (event, { sink }) => {
    if (sink && event.ret! > 0) noteWrite(event, sink);
  });
  return () => deleted.forEach(finish);
};
