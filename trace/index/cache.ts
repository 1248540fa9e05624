/**
 * Keeps indexes between commands. An entry is a private folder with one SQLite file and the memos made from it. It is
 * built under a name of its own and renamed when complete, and its index is never written again: commands need no
 * locks, and a crash leaves nothing that could be mistaken for an entry.
 */

import * as fs from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { attempt, codeOf } from "../log/file-errors.ts";
import { parseJson } from "../log/format.ts";
import { readSummary } from "./builder.ts";
import { digest, type Fingerprint } from "./fingerprint.ts";
import type { Memos } from "./indexed-trace.ts";
import { SqliteStore } from "./sqlite-store.ts";

const DEFAULT_LIMIT_MB = 4096;
const INDEX = "index.sqlite";
/** A finished index is given this modification time, so that any later write to it shows. */
const SEAL = new Date("2001-01-01T00:00:00Z");
/** Nothing else in the folder is ever deleted. A draft's name ends in the pid of its writer. */
const ENTRY = /^([0-9a-f]{24})-[0-9a-f]{24}(?:\.(\d+)-\w+)?$/;

const setting = (name: string): string | undefined => attempt(() => process.env[name]) || undefined;

export function cacheFolder(): string | undefined {
  const chosen = setting("SYSREEL_CACHE");
  if (chosen) return chosen === "off" ? undefined : chosen;
  return attempt(() => join(setting("XDG_CACHE_HOME") ?? join(setting("HOME") ?? homedir(), ".cache"), "sysreel"));
}

function limitBytes(): number {
  const megabytes = Number(setting("SYSREEL_CACHE_MB"));
  return (megabytes >= 0 ? megabytes : DEFAULT_LIMIT_MB) * 2 ** 20;
}

const remove = (path: string): void => attempt(() => fs.rmSync(path, { recursive: true, force: true }));

/** An index that is being built. */
export interface Draft {
  store: SqliteStore;
  /** Offers it to later commands. The store stays open either way. */
  publish(): void;
  discard(): void;
}

export class CacheEntry implements Memos {
  private constructor(private readonly path: string, private readonly isCurrent: () => boolean) {}

  /** `isCurrent` tells whether the fingerprint still holds. There is no entry if the cache is switched off. */
  static of({ slot, stamp }: Fingerprint, isCurrent: () => boolean): CacheEntry | undefined {
    const folder = cacheFolder();
    return folder === undefined ? undefined : new CacheEntry(join(folder, `${slot}-${stamp}`), isCurrent);
  }

  /** The stored index, if there is a sound one. */
  open(): SqliteStore | undefined {
    if (!this.#isOurs()) return undefined;
    const file = join(this.path, INDEX);
    const store = attempt(() => fs.statSync(file).mtimeMs === SEAL.getTime() ? SqliteStore.open(file) : undefined);
    if (store && attempt(() => readSummary(store))) {
      store.onDamage = () => remove(this.path);
      attempt(() => fs.utimesSync(this.path, new Date(), new Date()));
      return store;
    }
    store?.close();
    remove(this.path);
  }

  /** `undefined` if the cache cannot be written. */
  draft(): Draft | undefined {
    const folder = attempt(() => {
      fs.mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      tidy(this.path);
      return fs.mkdtempSync(`${this.path}.${process.pid}-`);
    });
    if (folder === undefined) return undefined;
    const discard = () => {
      process.off("exit", discard);
      remove(folder);
    };
    const store = attempt(() => SqliteStore.create(join(folder, INDEX)));
    if (!store) return void discard();
    process.on("exit", discard);
    const publish = () => {
      // The rename fails if another command got there first, and then its entry serves as well.
      if (this.isCurrent() && sizeOf(folder) <= limitBytes()) attempt(() => this.#publish(folder));
      discard();
    };
    return { store, publish, discard };
  }

  recall(key: string): string | undefined {
    const json = this.#isOurs() ? attempt(() => fs.readFileSync(this.#memoPath(key), "utf8")) : undefined;
    return json && parseJson(json) ? json : undefined;
  }

  keep(key: string, json: string): void {
    if (!this.#isOurs()) return;
    const path = this.#memoPath(key), draft = `${path}.${process.pid}`;
    attempt(() => {
      fs.writeFileSync(draft, json, { mode: 0o600 });
      fs.renameSync(draft, path);
    });
    remove(draft);
  }

  #memoPath(key: string): string {
    return join(this.path, `${digest(key)}.json`);
  }

  /** In a shared folder, someone else could have put an entry there. */
  #isOurs(): boolean {
    const stats = attempt(() => fs.lstatSync(this.path)), uid = attempt(() => process.geteuid?.());
    return !!stats?.isDirectory() && (uid === undefined || stats.uid === uid);
  }

  #publish(folder: string): void {
    const fd = fs.openSync(join(folder, INDEX), "r+");
    try {
      fs.futimesSync(fd, SEAL, SEAL);
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(folder, this.path);
    tidy(this.path);
  }
}

/** Removes what `newest` makes stale, the drafts of dead processes, and then the least used until the rest fits. */
function tidy(newest: string): void {
  const folder = dirname(newest), entries: { path: string; used: number }[] = [];
  for (const name of fs.readdirSync(folder)) {
    const [, slot, writer] = ENTRY.exec(name) ?? [], path = join(folder, name);
    if (slot === undefined || (writer && isRunning(Number(writer)))) continue;
    if (path === newest) entries.push({ path, used: Infinity });
    else if (writer || newest.startsWith(join(folder, slot))) remove(path);
    else entries.push({ path, used: attempt(() => fs.statSync(path).mtimeMs) ?? 0 });
  }
  let room = limitBytes();
  for (const { path } of entries.sort((a, b) => b.used - a.used)) if ((room -= sizeOf(path)) < 0) remove(path);
}

const sizeOf = (entry: string): number =>
  attempt(() => fs.readdirSync(entry).reduce((sum, name) => sum + fs.statSync(join(entry, name)).size, 0)) ?? 0;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
