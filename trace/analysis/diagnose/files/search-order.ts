/** The search paths of a process, as its own searches, its arguments and its environment show them. */

import { joinPath } from "../../../../kernel/mod.ts";
import type { Text } from "../../../calls/arg.ts";
import { baseName, dirName, isWithin } from "../../../text/paths.ts";
import { isSystemFile } from "../../common/habits.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { type Search, wantedBy } from "../../common/searches.ts";
import { tidy, type Touch } from "../../common/touches.ts";

const MAX_PLACES = 32;
/** `lib/Shop/Cart/Item.pm` is found through `lib`. */
const MAX_DEPTH = 4;

/** Where a file stands on a search path. */
export interface Standing {
  place: string;
  /** Its name from there. */
  name: string;
  later: string[];
}

export class SearchOrder {
  private readonly later = new RecentMap<string, string[]>(MAX_PLACES);
  /** The directories that it has looked at since it last found a file, as Python does to check its listings. */
  private sweep: string[] = [];

  /** Takes a touch that succeeded. */
  see(touch: Touch, search?: Search): void {
    const { path } = touch, { sweep } = this;
    if (search?.tries.some((one) => !isSystemFile(one.path))) {
      this.learn(wantedBy({ tries: [...search.tries, touch] }).places);
    }
    if (touch.isDirectory) {
      if (sweep.length < MAX_PLACES && !sweep.includes(path)) sweep.push(path);
    } else if (sweep.length > 0) {
      // The steps of one path are no search.
      if (sweep.some((dir) => !isWithin(path, dir))) this.learn(sweep);
      this.sweep = [];
    }
  }

  /** Takes the arguments and variables that a program starts with: `-I a -I b`, and `a:b` for a path. */
  start(texts: Text[], cwd: string): void {
    // Of a word that strace cut short, only the places before the last colon are whole.
    const words = texts.map(({ text, truncated }) =>
      truncated ? text.slice(0, Math.max(0, text.lastIndexOf(":"))) : text
    );
    const lists = words.flatMap((word, at) => {
      const list = /^\w*(?:PATH|LIB)=(.*)/.exec(word)?.[1] ?? (/^-(cp|-?class-?path)$/.test(words[at - 1]) ? word : "");
      return list.includes(":") ? [list.split(":")] : [];
    });
    for (const flag of ["-I", "-L"]) {
      lists.push(
        words.flatMap((word, at) => word.startsWith(flag) && (word.slice(flag.length) || words[at + 1]) || []),
      );
    }
    const placeOf = (dir: string) => tidy(dir[0] === "/" ? dir : joinPath(cwd, dir));
    for (const list of lists) this.learn([...new Set(list.slice(0, MAX_PLACES).map(placeOf))]);
  }

  /** Set if a search has gone past a directory above the file. */
  standingOf(path: string): Standing | undefined {
    if (this.later.size === 0) return undefined;
    for (let place = dirName(path), depth = 0; depth < MAX_DEPTH; place = dirName(place), depth++) {
      const later = this.later.get(place)?.filter((dir) => !isWithin(dirName(path), dir) || !isWithin(dir, place));
      if (later?.length) return { place, name: depth ? path.slice(place.length + 1) : baseName(path), later };
    }
  }

  private learn(places: string[]): void {
    places.forEach((place, at) => {
      const rest = places.length - at - 1, known = this.later.get(place)?.length ?? 0;
      if (rest > known && !isSystemFile(place)) this.later.set(place, places.slice(at + 1));
    });
  }
}
