/** What a log that lacks changing calls can still say about a file: only what it has shown since the last hole. */

import type { Event } from "../../../kernel/state/event.ts";
import type { Id, Seq, State } from "../../../kernel/state/state.ts";
import { signatureOf } from "../../calls/signature.ts";
import type { Listed } from "../../formats/listing.ts";
import { childEnded } from "../../formats/strace/calls.ts";
import { GAP, HIDES_CHANGES, LACKS_CHILDREN } from "../../formats/strace/coverage.ts";
import type { Trace } from "../../index/trace.ts";

const FIELDS = ["type", "mode", "uid", "gid", "links", "size", "target"] as const;

export interface Staleness {
  /** Why some values are withheld. */
  caveat: string;
  /** The file with only those values that no missing call can have changed. */
  fresh(file: Listed, inode: Id): Listed;
}

const reaps = (event: Event): boolean =>
  event.kind === "call" && childEnded({ ...event, name: event.call } as Parameters<typeof childEnded>[0]) !== undefined;

/** The last event up to `seq` at which calls are missing. */
function lastHole(trace: Trace, seq: Seq, state: State): Seq | undefined {
  const warns = (text: string) => trace.notes.warnings.some((warning) => warning.includes(text));
  const lacksChildren = warns(LACKS_CHILDREN);
  const othersRun = lacksChildren && [...state.tasks.values()].filter(({ exit }) => !exit).length > 1;
  if (warns(HIDES_CHANGES) || othersRun) return seq > 0 ? seq - 1 : undefined;
  if (!lacksChildren && !warns("what happened there is unknown")) return undefined;
  return trace.memo("staleness.holes", () => [...holesIn(trace, lacksChildren)]).findLast((hole) => hole <= seq);
}

function* holesIn(trace: Trace, lacksChildren: boolean): Iterable<Seq> {
  for (const event of trace.events()) {
    const childActed = lacksChildren && (reaps(event) || (event.kind === "signal" && event.signal === "SIGCHLD"));
    if (childActed || (event.kind === "setup" && event.text === GAP)) yield event.seq;
  }
}

/** Undefined if the log has no hole up to `seq`, whose state this is. Only the last `reach` events refresh a value. */
export function stalenessAt(trace: Trace, seq: Seq, state: State, reach = Infinity): Staleness | undefined {
  const hole = lastHole(trace, seq, state);
  if (hole === undefined) return undefined;
  const seen = new Set<string>();
  for (const event of trace.events(Math.max(hole + 1, seq - reach), seq)) {
    if (event.kind !== "call" || event.errno) continue;
    const stat = event.call.includes("stat") ? signatureOf(event.call)?.parseOutput(event.args).stat : undefined;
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
      if ((state.inodes.get(inode)?.born ?? 0) > hole) return file;
      const known = FIELDS.filter((field) => seen.has(`${inode} ${field}`));
      return { ...Object.fromEntries(known.map((field) => [field, file[field]])), path: file.path };
    },
  };
}
