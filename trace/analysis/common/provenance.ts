/** Follows stamps back through the log, to the events that made a mode, umask, identity or name what it is. */

import type { Credentials } from "../../../kernel/task/credentials.ts";
import { effectOf } from "../../../kernel/state/effects.ts";
import type { Event } from "../../../kernel/state/event.ts";
import type { Maybe } from "../../../kernel/state/maybe.ts";
import { homeOf } from "../../../kernel/vfs/path.ts";
import type { Inode, Seq, State } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";

const MAX_NAMES = 6;
const MAX_IDENTITIES = 64;
const FIELDS = ["mode", "uid", "gid"] as const;

/** Undoes changes of mode and owner, newest first, until `isFine` may hold. Gives that change and what it left. */
export function lastBreakingChange(
  trace: Trace,
  now: Inode,
  isFine: (inode: Inode) => Maybe,
): { seq: Seq; inode: Inode } | undefined {
  const inode: Inode = { ...now, grants: undefined, stamps: { ...now.stamps } };
  for (let seq; (seq = Math.max(...FIELDS.map((field) => inode.stamps[field] ?? 0)));) {
    const event = trace.event(seq), after = { ...inode };
    for (const field of FIELDS.filter((field) => inode.stamps[field] === seq)) {
      const effect = effectOf(event, `inode.${field}`, now.id) ?? effectOf(event, `inode.${field}`);
      inode[field] = effect?.from;
      inode.stamps[field] = effect?.was !== undefined && effect.was < seq ? effect.was : 0;
    }
    if (isFine(inode) !== false) return { seq, inode: after };
  }
  return now.born ? { seq: now.born, inode } : undefined;
}

/** The umask call in force when an event ran. A child has its parent's mask but not the stamp. */
export function umaskOrigin(trace: Trace, { pid, seq }: Event): Seq | undefined {
  while (pid !== undefined) {
    const state = trace.stateAt(seq - 1), workplace = state.fsContexts.get(state.tasks.get(pid)?.workplace ?? NaN);
    const stamp = workplace?.stamps.umask;
    if (stamp && !onlyPeeked(trace, stamp)) return stamp;
    const earlier = stamp ? effectOf(trace.event(stamp), "workplace.umask")?.was : workplace?.born;
    if (!earlier || earlier >= seq) return undefined;
    seq = earlier;
    pid = effectOf(trace.event(seq), "task.spawned")?.to?.parent ?? trace.event(seq).pid;
  }
}

/** Programs read the mask by setting it to 0 and back. */
function onlyPeeked(trace: Trace, seq: Seq): boolean {
  const effect = effectOf(trace.event(seq), "workplace.umask");
  return effect?.from === 0 && effect.was !== undefined;
}

/** The event that gave a name, then each rename or link before it, back to the file's creation. */
export function nameHistory(trace: Trace, seq: Seq | undefined): Seq[] {
  const found: Seq[] = [];
  while (seq && found.length < MAX_NAMES) {
    found.push(seq);
    const earlier: Seq | undefined = effectOf(trace.event(seq), "link.removed")?.from?.at;
    seq = earlier && earlier < seq ? earlier : undefined;
  }
  return found;
}

/** The change of user, if there was one, and else the last change of groups or capabilities that was asked for. */
export function identityOrigin(trace: Trace, { at, uid }: Credentials): Seq | undefined {
  let asked: Seq | undefined;
  for (let seq = at, steps = 0; seq && steps < MAX_IDENTITIES; steps++) {
    const event = trace.event(seq);
    const from = effectOf(event, "task.credentials")?.from;
    if (from && from.uid.fs !== uid.fs) return seq;
    if (event.kind === "call" && /^(set|capset)/.test(event.call)) asked ??= seq;
    seq = from?.at && from.at < seq ? from.at : undefined;
  }
  return asked;
}

/** A link that climbs out of a directory leads elsewhere once that directory has a new parent. */
export function ancestorMoves(trace: Trace, state: State, link: Inode): Seq[] {
  const moves: Seq[] = [];
  let dir = state.inodes.get(homeOf(link)?.dir ?? NaN);
  for (let rest = link.target ?? ""; dir && rest.startsWith("../"); rest = rest.slice("../".length)) {
    const home = homeOf(dir);
    const at = home && state.entries.get(home.dir, home.name)?.at;
    const left = at && at > link.born ? effectOf(trace.event(at), "link.removed")?.id : undefined;
    if (left !== undefined && left !== home!.dir) moves.push(at!);
    dir = state.inodes.get(home?.dir ?? NaN);
  }
  return moves;
}
