/**
 * Keeps indexes between commands. An entry is a private folder with one SQLite file and the memos made from it. It is
 * built under a name of its own and renamed when complete, and its index is never written again: commands need no
 * locks, and a crash leaves nothing that could be mistaken for an entry. Every file has a checksum, which is tested
 * before the file is used: SQLite notices little damage, and a command that has begun to print cannot start again.
 */

import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import * as zlib from "node:zlib";
import { attempt } from "../io/file-errors.ts";
import { readSummary } from "./builder.ts";
import { digest, type Fingerprint } from "./fingerprint.ts";
import type { Memos } from "./indexed-trace.ts";
import { SqliteStore } from "./sqlite-store.ts";

const DEFAULT_LIMIT_MB = 4096;
const INDEX = "index.sqlite";
const CHECKSUM = "index.crc32";
const BLOCK_BYTES = 256 * 1024;
/** Nothing else in the folder is ever deleted. A draft's name has a further part. */
const ENTRY = /^([0-9a-f]{24})-[0-9a-f]{24}(\.draft-\w+)?$/;
/** A draft untouched for this long is taken to be left by a crash. A writer that was only slow goes without caching. */
const ABANDONED_MS = 10 * 60 * 1000;

const setting = (name: string): string | undefined => attempt(() => process.env[name]) || undefined;

export interface CacheSettings {
  folder: string;
  limitBytes: number;
}

/** What the environment asks for. `undefined` if the cache is switched off, or has nowhere to go. */
export function cacheSettings(): CacheSettings | undefined {
  const folder = setting("SYSREEL_CACHE") ??
    attempt(() => join(setting("XDG_CACHE_HOME") ?? join(setting("HOME") ?? homedir(), ".cache"), "sysreel"));
  if (folder === undefined || folder === "off") return undefined;
  const megabytes = Number(setting("SYSREEL_CACHE_MB"));
  return { folder, limitBytes: (megabytes >= 0 ? megabytes : DEFAULT_LIMIT_MB) * 2 ** 20 };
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
  private readonly path: string;

  /** `isCurrent` tells whether the fingerprint still holds. */
  constructor(
    private readonly settings: CacheSettings,
    { request, version }: Fingerprint,
    private readonly isCurrent: () => boolean,
  ) {
    this.path = join(settings.folder, `${request}-${version}`);
  }

  /** The stored index, if there is a sound one. */
  open(): SqliteStore | undefined {
    if (!this.#isOurs()) return undefined;
    const file = join(this.path, INDEX);
    const isSound = attempt(() => fs.readFileSync(join(this.path, CHECKSUM), "utf8") === checksumOf(file));
    const store = isSound ? attempt(() => SqliteStore.open(file)) : undefined;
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
      fs.mkdirSync(this.settings.folder, { recursive: true, mode: 0o700 });
      tidy(this.path, this.settings);
      return fs.mkdtempSync(`${this.path}.draft-`);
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
      if (this.isCurrent() && sizeOf(folder) <= this.settings.limitBytes) attempt(() => this.#publish(folder));
      discard();
    };
    return { store, publish, discard };
  }

  recall(key: string): string | undefined {
    const memo = this.#isOurs() ? attempt(() => fs.readFileSync(this.#memoPath(key), "utf8")) : undefined;
    const json = memo?.slice(memo.indexOf("\n") + 1);
    return json && memo === withChecksum(json) ? json : undefined;
  }

  keep(key: string, json: string): void {
    if (!this.#isOurs()) return;
    const path = this.#memoPath(key), draft = `${path}.${process.pid}`;
    attempt(() => {
      fs.writeFileSync(draft, withChecksum(json), { mode: 0o600 });
      fs.renameSync(draft, path);
    });
    remove(draft);
  }

  #memoPath(key: string): string {
    return join(this.path, `${digest(key)}.memo`);
  }

  /** In a shared folder, someone else could have put an entry there. */
  #isOurs(): boolean {
    const stats = attempt(() => fs.lstatSync(this.path)), uid = attempt(() => process.geteuid?.());
    return !!stats?.isDirectory() && (uid === undefined || stats.uid === uid);
  }

  #publish(folder: string): void {
    fs.writeFileSync(join(folder, CHECKSUM), checksumOf(join(folder, INDEX)), { mode: 0o600 });
    fs.renameSync(folder, this.path);
    tidy(this.path, this.settings);
  }
}

const withChecksum = (json: string): string => `${zlib.crc32(json)}\n${json}`;

function checksumOf(file: string): string {
  const fd = fs.openSync(file, "r"), block = Buffer.allocUnsafe(BLOCK_BYTES);
  try {
    let sum = 0;
    for (let size; (size = fs.readSync(fd, block)) > 0;) sum = zlib.crc32(block.subarray(0, size), sum);
    return String(sum);
  } finally {
    fs.closeSync(fd);
  }
}

/** Removes what `newest` makes stale, abandoned drafts, and then the least used until the rest fits. */
function tidy(newest: string, { folder, limitBytes }: CacheSettings): void {
  const entries: { path: string; used: number }[] = [];
  for (const name of fs.readdirSync(folder)) {
    const [, request, draft] = ENTRY.exec(name) ?? [], path = join(folder, name);
    if (request === undefined || (draft && Date.now() - lastWritten(path) < ABANDONED_MS)) continue;
    if (path === newest) entries.push({ path, used: Infinity });
    else if (draft || newest.startsWith(join(folder, request))) remove(path);
    else entries.push({ path, used: attempt(() => fs.statSync(path).mtimeMs) ?? 0 });
  }
  let room = limitBytes;
  for (const { path } of entries.sort((a, b) => b.used - a.used)) if ((room -= sizeOf(path)) < 0) remove(path);
}

const lastWritten = (draft: string): number =>
  (attempt(() => fs.statSync(join(draft, INDEX))) ?? attempt(() => fs.statSync(draft)))?.mtimeMs ?? 0;

const sizeOf = (entry: string): number =>
  attempt(() => fs.readdirSync(entry).reduce((sum, name) => sum + fs.statSync(join(entry, name)).size, 0)) ?? 0;
