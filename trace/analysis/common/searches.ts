/** Tries of one name in several directories, or of several spellings of it, put together as one search. */

import type { Seq } from "../../../kernel/mod.ts";
import { baseName, dirName } from "../../text/paths.ts";
import { stemOf } from "./attempts.ts";
import { isStartupFile, LOADER_SUBDIRECTORY, SEARCH_ASIDE } from "./habits.ts";
import { RecentMap } from "./recent-map.ts";
import { isAbsent, type Touch } from "./touches.ts";

const MAX_TRIES = 512;
const MAX_OPEN = 16;
/** A search is over once its process has found so many other files. */
const MAX_OTHER_FINDS = 8;

export interface Search {
  /** In order, and each path once. All failed. */
  tries: Touch[];
  /** Its latest try, which may repeat an earlier one. */
  last: Touch;
  /** Every failed call that is part of it. */
  seqs: Seq[];
  found?: Touch;
}

/** `config` for `Config.yml`, `.config` and `libconfig.so`. */
export function keyOf(name: string): string {
  const start = name[0] === "." ? 1 : name.length > 3 && name.startsWith("lib") ? 3 : 0;
  return stemOf(name.slice(start)).toLowerCase();
}

const folderOf = ({ path }: Touch): string => baseName(dirName(path));

/** The searches of one process. */
export class Searches {
  /** Those that have found nothing yet, each with the count of files found by its last try. */
  private readonly open: RecentMap<string, { search: Search; at: number }>;
  private readonly complainedOf = new WeakSet<Search>();
  private latest?: { key: string; search: Search };
  private count = 0;
  private countAtLastTry = -Infinity;
  private aside?: Seq;

  /** `onFailed` gets each search that found nothing, and whether the process complained or ended straight after it. */
  constructor(private readonly onFailed?: (search: Search, isTelling: boolean) => void) {
    this.open = new RecentMap(MAX_OPEN, ({ search }) => this.fail(search));
  }

  /** Gives the search that the touch is part of. A name that is there at the first try starts none. */
  see(touch: Touch): Search | undefined {
    if (SEARCH_ASIDE.test(touch.path)) return void (this.aside = touch.seq);
    if (!touch.errno) return this.isIdle ? undefined : this.find(keyOf(baseName(touch.path)), touch);
    if (!isAbsent(touch)) return undefined;
    const { latest } = this, name = baseName(touch.path), key = keyOf(name);
    // `a/tls` after `a/tls/libz.so`, or `../node_modules` after `node_modules/x.js`: a place to search is missing.
    if (latest && touch.how === "look" && latest.search.tries.some((one) => folderOf(one) === name)) {
      const isNew = !latest.search.tries.some(({ path }) => dirName(path) === touch.path);
      return isNew ? this.add(latest.key, latest.search, { ...touch, isDirectory: true }) : latest.search;
    }
    // `x/init.lua` after `x.lua`.
    if (latest && latest.key === keyOf(folderOf(touch)) && latest.key !== "") {
      return this.add(latest.key, latest.search, touch);
    }
    return this.add(key, this.current(key) ?? this.begin(key, touch), touch);
  }

  /** The process has written to its standard error. */
  complain(): void {
    for (const { search, at } of this.open.values()) if (at === this.count) this.complainedOf.add(search);
  }

  /** Ends them all, as when the process exits or runs another program. */
  end(): void {
    this.complain();
    for (const { search } of this.open.values()) this.fail(search);
    this.open.clear();
    this.latest = undefined;
  }

  /** Every search is over, as for most of a process's life, and nobody waits to be told of them. */
  private get isIdle(): boolean {
    return !this.onFailed && this.count - this.countAtLastTry > MAX_OTHER_FINDS;
  }

  private current(key: string): Search | undefined {
    const { search, at = 0 } = this.open.get(key) ?? {};
    if (!search || this.count - at <= MAX_OTHER_FINDS) return search;
    this.open.delete(key);
    this.fail(search);
  }

  private fail(search: Search): void {
    this.onFailed?.(search, this.complainedOf.has(search));
  }

  private begin(key: string, touch: Touch): Search {
    const { latest } = this;
    // `x.js` after `x/package.json`.
    if (!latest?.search.tries.every((one) => keyOf(folderOf(one)) === key)) return { tries: [], seqs: [], last: touch };
    this.open.delete(latest.key);
    return latest.search;
  }

  private add(key: string, search: Search, touch: Touch): Search {
    if (search.seqs.length < MAX_TRIES) {
      search.seqs.push(touch.seq, ...this.aside ? [this.aside] : []);
      if (!search.tries.some(({ path }) => path === touch.path)) search.tries.push(touch);
    }
    this.aside = undefined;
    search.last = touch;
    this.open.set(key, { search, at: this.count });
    this.countAtLastTry = this.count;
    this.latest = { key, search };
    return search;
  }

  /** Another spelling counts only beside the last try: a compiler that lacks `x.h` goes on to quote from `x.c`. */
  private find(key: string, touch: Touch): Search | undefined {
    const { latest } = this, isInside = latest !== undefined && latest.key === keyOf(folderOf(touch));
    const search = this.current(key) ?? (isInside ? latest.search : undefined), name = baseName(touch.path);
    if (!touch.isDirectory) [this.latest, this.count] = [undefined, this.count + 1];
    if (!search) return undefined;
    const isNext = search === latest?.search && (isInside || dirName(search.last.path) === dirName(touch.path));
    if (!isNext && !search.tries.some(({ path }) => baseName(path) === name)) return undefined;
    this.open.delete(search === latest?.search ? latest.key : key);
    this.latest = undefined;
    search.found = touch;
    return search;
  }
}

/** What a search was after, and where. */
export interface Wanted {
  /** The spellings, in the order tried. */
  names: string[];
  /** The directories, in the order tried. */
  places: string[];
}

export function wantedBy({ tries }: Pick<Search, "tries">): Wanted {
  const files = tries.filter(({ isDirectory }) => !isDirectory);
  const keys = new Set(files.map(({ path }) => keyOf(baseName(path))));
  const names = new Set<string>(), places = new Set<string>();
  for (const touch of tries) {
    const { path, isDirectory } = touch, isInside = keys.size > 1 && keys.has(keyOf(folderOf(touch)));
    const place = isDirectory ? path : isInside ? dirName(dirName(path)) : dirName(path);
    if (!isDirectory) names.add(isInside ? `${folderOf(touch)}/${baseName(path)}` : baseName(path));
    places.add(place);
  }
  const isLoaders = (place: string) =>
    LOADER_SUBDIRECTORY.test(place) && places.has(place.slice(0, place.search(LOADER_SUBDIRECTORY)));
  const plainFirst = [...names].sort((a, b) => Number(a.includes("/")) - Number(b.includes("/")));
  return { names: plainFirst, places: [...places].filter((place) => !isLoaders(place)) };
}

/** Every program of its kind looks for this, and does without. */
export const isRoutineSearch = ({ tries }: Search): boolean => tries.every(({ path }) => isStartupFile(path));
