/** Files that a failed search just missed: in another case, with another extension, or in another directory. */

import { distance } from "fastest-levenshtein";
import { resolveFromRoot } from "../../../../kernel/run/query.ts";
import type { Seq } from "../../../../kernel/state/state.ts";
import { joinPath, pathOfName } from "../../../../kernel/vfs/d-path.ts";
import { namesIn } from "../../../host/path-snapshot.ts";
import type { Trace } from "../../../index/trace.ts";
import type { Observation } from "../../../log/snapshots.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { keyOf, type Wanted } from "../../common/searches.ts";

const MAX_EVENTS = 1000;
const MAX_SHOWN = 3;
/** In a shorter name, one wrong letter makes another word. */
const LEAST_MISSPELT = 6;

export interface NearMiss {
  path: string;
  /** Ends the sentence "PATH is there, ". */
  how: string;
}

/** The files in the searched places, and those of a wanted name anywhere, as far as the log or `record` saw them. */
function* seenFiles(trace: Trace, seq: Seq, { names, places }: Wanted, live: boolean): Iterable<string> {
  const state = trace.stateAt(trace.length), wasThere = (at: Seq = 0) => at < seq;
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
  if (name.length >= LEAST_MISSPELT && distance(name, names[0]) === 1) return "spelled almost the same";
}

/** `used` are files that the process did find, and so did not miss. */
export function nearMissesOf(trace: Trace, seq: Seq, wanted: Wanted, used: string[], live = false): NearMiss[] {
  return [...new Set(seenFiles(trace, seq, wanted, live))].flatMap((path) => {
    const how = used.includes(path) ? undefined : differenceOf(path, wanted);
    return how ? [{ path, how }] : [];
  }).slice(0, MAX_SHOWN);
}
