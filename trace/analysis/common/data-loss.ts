/** Where a log lacks calls, any file may have changed. Only the values that it shows after that point can be trusted. */

import type { Event, Id, Seq, State } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { signatureOf } from "../../calls/signature.ts";
import { isGap, lossOf } from "../../log/losses.ts";
import type { Trace } from "../../index/trace.ts";
import type { TreeFile } from "./tree.ts";

const FIELDS = ["type", "mode", "uid", "gid", "links", "size", "target"] as const;

export interface Staleness {
  /** Why some values are withheld. */
  caveat: string;
  /** The file with only those values that no missing call can have changed. */
  fresh(file: TreeFile, inode: Id): TreeFile;
}

const reaps = (event: Event): boolean =>
  event.kind === "call" && event.ret !== null && callOf(event).is("wait") &&
  (callOf(event).childStatus?.ended ?? event.ret > 0);

/** The last event up to `seq` at which calls are missing. */
function lastGap(trace: Trace, seq: Seq, state: State): Seq | undefined {
  const lacksChildren = lossOf(trace.notes, "no-children") !== undefined;
  const hidesChanges = lossOf(trace.notes, "filtered")?.hides.includes("changes");
  const othersRun = lacksChildren && [...state.tasks.values()].filter(({ exit }) => !exit).length > 1;
  if (hidesChanges || othersRun) return seq > 0 ? seq - 1 : undefined;
  if (!lacksChildren && !lossOf(trace.notes, "gaps")) return undefined;
  return trace.memo("staleness.gaps", () => [...gapsIn(trace, lacksChildren)]).findLast((gap) => gap <= seq);
}

function* gapsIn(trace: Trace, lacksChildren: boolean): Iterable<Seq> {
  for (const event of trace.events()) {
    const childActed = lacksChildren && (reaps(event) || (event.kind === "signal" && event.signal === "SIGCHLD"));
    if (childActed || isGap(event)) yield event.seq;
  }
}

/** Undefined if the log lacks no call up to `seq`, whose state this is. Only the last `reach` events refresh a value. */
export function stalenessAt(trace: Trace, seq: Seq, state: State, reach = Infinity): Staleness | undefined {
  const gap = lastGap(trace, seq, state);
  if (gap === undefined) return undefined;
  const seen = new Set<string>();
  for (const event of trace.events(Math.max(gap + 1, seq - reach), seq)) {
    if (event.kind !== "call" || event.errno) continue;
    const stat = callOf(event).is("stat") ? signatureOf(event.call)?.parseOutput(event.args).stat : undefined;
    for (const [field, value] of Object.entries(stat ?? {})) {
      if (value !== undefined) seen.add(`${event.inode} ${field}`);
    }
    for (const { type, id } of event.effects) {
      // A write adds to a size, and a link to a count, that may be stale.
      if (/^inode\.(type|mode|uid|gid|target)$/.test(type)) seen.add(`${id} ${type.slice("inode.".length)}`);
    }
  }
  return {
    caveat: "calls that the log lacks may have changed, moved or removed these files, so older values are shown as ?",
    fresh(file, inode) {
      if ((state.inodes.get(inode)?.born ?? 0) > gap) return file;
      const known = FIELDS.filter((field) => seen.has(`${inode} ${field}`));
      return { ...Object.fromEntries(known.map((field) => [field, file[field]])), path: file.path };
    },
  };
}
