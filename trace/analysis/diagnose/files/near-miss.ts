/** Files that a failed search just missed: in another case, with another extension, or in another directory. */

import { distance } from "fastest-levenshtein";
import {
  AT_FDCWD,
  fileOf,
  joinPath,
  pathOf,
  pathOfName,
  resolveFromRoot,
  type Seq,
  type State,
} from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { namesIn } from "../../../host/path-snapshot.ts";
import type { Trace } from "../../../index/trace.ts";
import type { Observation } from "../../../log/snapshots.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { spaced } from "../../../text/words.ts";
import { type Cause, causeSaying } from "../../common/event-ref.ts";
import { ODD_NAMES } from "../../common/habits.ts";
import { keyOf, type Wanted } from "../../common/searches.ts";
import type { Answer } from "../../explain/mod.ts";

const MAX_EVENTS = 1000;
const MAX_SHOWN = 3;
/** In a shorter name, one wrong letter makes another word. */
const LEAST_MISSPELT = 5;

/** The files in the searched places, and those of a wanted name anywhere, as far as the log or `record` saw them. */
function* seenFiles(trace: Trace, state: State, seq: Seq, { names, places }: Wanted, live: boolean): Iterable<string> {
  const wasThere = (at: Seq = 0) => at < seq;
  for (const place of places) {
    const entries = state.entries.of(resolveFromRoot(state, place)?.inode.id ?? NaN);
    for (const [name, { at }] of entries) if (wasThere(at)) yield joinPath(place, name);
    const [snapshot] = trace.touching({ observed: place }, seq) as Iterable<Observation>;
    for (const { path, error } of snapshot?.observed ?? []) if (!error) yield path;
    if (live) yield* namesIn(place).map((name) => joinPath(place, name));
  }
  for (const { effects } of Iterator.from(trace.touching(names.map((name) => ({ name })))).take(MAX_EVENTS)) {
    for (const { type, id: dir, key } of effects) {
      const entry = type === "link.added" ? state.entries.get(dir, String(key)) : undefined;
      if (entry && wasThere(entry.at)) yield pathOfName(state, { dir, name: String(key) });
    }
  }
}

function differenceOf(path: string, { names, places }: Wanted): string | undefined {
  const name = baseName(path), isSearched = places.includes(dirName(path));
  if (names.includes(name)) return isSearched ? undefined : "in a directory that it did not search";
  if (!isSearched) return undefined;
  if (names.some((one) => one.toLowerCase() === name.toLowerCase())) return "spelled in another case";
  if (keyOf(name) === keyOf(names[0])) return "with another extension or version";
  if (keyOf(name).length >= LEAST_MISSPELT && distance(name, names[0]) === 1) return "spelled almost the same";
}

/** A sentence for each of the first few, or nothing. `seq` is a try of the search. */
export function nearMissText(trace: Trace, seq: Seq, wanted: Wanted, live = false): string {
  const state = trace.stateAt(trace.length), { pid } = trace.event(seq);
  // A file that the process itself opened is not what it lacks, as x.c is not when it wants x.h.
  const isUsed = (path: string): boolean =>
    Iterator.from(trace.touching({ inode: resolveFromRoot(state, path)?.inode.id ?? NaN })).take(MAX_EVENTS)
      .some((event) => event.pid === pid && event.kind === "call" && callOf(event).is("open", "exec"));
  return new Set(seenFiles(trace, state, seq, wanted, live)).values().flatMap((path) => {
    const how = differenceOf(path, wanted);
    return how && !isUsed(path) ? [`${path} is there, ${how}.`] : [];
  }).take(MAX_SHOWN).toArray().join(" ");
}

/** The first of some paths that the log, or with `live` this machine, shows to be there. */
export function firstThere(trace: Trace, paths: string[], live = false): string | undefined {
  const state = trace.stateAt(trace.length);
  return paths.find((path) => resolveFromRoot(state, path) || live && namesIn(dirName(path)).includes(baseName(path)));
}

export const oddityOf = (name: string): string | undefined => ODD_NAMES.find(([pattern]) => pattern.test(name))?.[1];

/** For a name with a carriage return, the last read of a text that has them. */
export function lineEndsBefore(trace: Trace, seq: Seq, name: string): Cause[] {
  for (let at = seq - 1; name.includes("\r") && at > Math.max(0, seq - MAX_EVENTS); at--) {
    const event = trace.event(at), call = event.kind === "call" ? callOf(event) : undefined;
    if (!call?.is("read") || !/^[^\0]*\r\n/.test(call.arg(1).text ?? "")) continue;
    const state = trace.stateAt(at), file = fileOf(state, event.pid!, call.fd!), path = file && pathOf(state, file);
    if (path) return [causeSaying(trace, at, `read ${path}, which has such line ends`)];
  }
  return [];
}

/** Gives the working directory, if `written` is the relative name of `path`. */
export const relativeText = (path: string, written: string): string | false =>
  written !== "" && path.endsWith(`/${written}`) &&
  `The name is relative, and the working directory was ${path.slice(0, -written.length - 1)}.`;

/** Adds to the answer for a call that found one name missing: what is odd about the name, and its near misses. */
export function withNearMisses(trace: Trace, seq: Seq, answer: Answer, live?: boolean): Answer {
  const { path, chain = [] } = answer, event = trace.event(seq);
  if (!path || chain.length > 0 || event.kind !== "call" || event.errno !== "ENOENT") return answer;
  if (event.why?.check && event.why.check !== "path.missing") return answer;
  const { path: written = "", dirfd = AT_FDCWD } = callOf(event).paths[0] ?? {}, odd = oddityOf(written);
  const near = nearMissText(trace, seq, { names: [baseName(path)], places: [dirName(path)] }, live);
  const cwd = !odd && dirfd === AT_FDCWD && relativeText(path, written);
  const headline = spaced(answer.headline, odd, cwd, near);
  return { ...answer, headline, chain: lineEndsBefore(trace, seq, written) };
}
