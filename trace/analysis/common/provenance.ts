/** Follows stamps back through the log, to the events that made a mode, umask, identity or name what it is. */

import {
  AT_FDCWD,
  type Credentials,
  effectOf,
  type Event,
  type Inode,
  type Maybe,
  primaryName,
  type Reason,
  reasonFor,
  rootContext,
  type Seq,
  type State,
  walk,
} from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import { fsContextOf } from "./task.ts";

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
export function umaskOrigin(trace: Trace, { pid, seq }: Pick<Event, "pid" | "seq">): Seq | undefined {
  const fs = fsContextOf(trace.stateAt(seq - 1), { pid });
  if (!fs) return undefined;
  const stamp = skipUmaskReads(trace, fs.stamps.umask ?? 0);
  if (stamp || !fs.born || fs.born >= seq) return stamp || undefined;
  const fork = trace.event(fs.born);
  return umaskOrigin(trace, { seq: fork.seq, pid: effectOf(fork, "task.spawned")?.to?.parent ?? fork.pid });
}

/** The only way to read the umask is to set it and set it back. Gives the last change that is no such pair, or 0. */
function skipUmaskReads(trace: Trace, stamp: Seq): Seq {
  while (stamp) {
    const last = effectOf(trace.event(stamp), "workplace.umask");
    if (!last) return 0;
    const before = last.was ? trace.event(last.was) : undefined;
    const previous = before && effectOf(before, "workplace.umask", last.id);
    if (!previous || before.kind !== "call" || (previous.from ?? before.ret) !== last.to) break;
    stamp = previous.was ?? 0;
  }
  return stamp;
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

/**
 * The change of user, if there was one. Otherwise the last change of group, or the last that a call asked for: an exec
 * adjusts capabilities in passing.
 */
export function identityOrigin(trace: Trace, { at, uid }: Credentials): Seq | undefined {
  let asked: Seq | undefined;
  for (let seq = at, steps = 0; seq && steps < MAX_IDENTITIES; steps++) {
    const event = trace.event(seq);
    const { from, to } = effectOf(event, "task.credentials") ?? {};
    if (from && from.uid.fs !== uid.fs) return seq;
    if (to && (from?.gid.fs !== to.gid.fs || !effectOf(event, "task.program"))) asked ??= seq;
    seq = from?.at && from.at < seq ? from.at : undefined;
  }
  return asked;
}

/** A link that climbs out of a directory leads elsewhere once that directory has a new parent. */
export function ancestorMoves(trace: Trace, state: State, link: Inode): Seq[] {
  const moves: Seq[] = [];
  let dir = state.inodes.get(primaryName(link)?.dir ?? NaN);
  for (let rest = link.target ?? ""; dir && rest.startsWith("../"); rest = rest.slice("../".length)) {
    const home = primaryName(dir);
    const at = home && state.entries.get(home.dir, home.name)?.at;
    const left = at && at > link.born ? effectOf(trace.event(at), "link.removed")?.id : undefined;
    if (left !== undefined && left !== home!.dir) moves.push(at!);
    dir = state.inodes.get(home?.dir ?? NaN);
  }
  return moves;
}

/** Why the link at a path is known to lead nowhere. Undefined if it leads somewhere, or may. */
export function brokenLink(state: State, path: string): (Reason & { errno: string }) | undefined {
  const ctx = rootContext(state), end = walk(ctx, AT_FDCWD, path);
  if (!end.refused || !["ENOENT", "ENOTDIR", "ELOOP"].includes(end.errno)) return undefined;
  return { ...reasonFor(ctx, "stat", end), errno: end.errno };
}
