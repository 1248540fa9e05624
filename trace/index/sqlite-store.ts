/** An index in SQLite. A file is written by one process before any other sees it, so it needs no journal on disk. */

import { closeSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import type { Seq } from "../../kernel/mod.ts";
import { InputError } from "../io/input-error.ts";
import { attempt } from "../io/file-errors.ts";
import { type Key, MemoryStore, type Store } from "./store.ts";

const SCHEMA = `
  PRAGMA page_size = 16384;
  PRAGMA journal_mode = MEMORY;
  PRAGMA synchronous = OFF;
  PRAGMA cache_size = -65536;
  CREATE TABLE versions (grp INTEGER, key, since INTEGER, value TEXT, PRIMARY KEY (grp, key, since)) WITHOUT ROWID;
  CREATE TABLE parts (list TEXT, part BLOB);
  CREATE INDEX parts_by_list ON parts (list);`;

/** One statement for many rows takes half the time. */
const ROWS_AT_ONCE = 64, COLUMNS = 4;
const insertion = (rows: number): string =>
  `INSERT OR REPLACE INTO versions VALUES ${Array(rows).fill("(?, ?, ?, ?)")}`;

/** The index's storage failed: its disk is full, or its file is damaged. The trace itself is not at fault. */
export class StoreError extends InputError {}

/** Node has had SQLite since version 22.13, and loading it costs time, so it is fetched only when wanted. */
const sqlite = (): typeof import("node:sqlite") | undefined => process.getBuiltinModule?.("node:sqlite");

export const hasSqlite = (): boolean => sqlite() !== undefined;

export class SqliteStore implements Store {
  readonly #database: DatabaseSync;
  readonly #statements: Record<"put" | "putMany" | "get" | "all" | "append" | "parts", StatementSync>;
  /** The values of the rows that are yet to be inserted. */
  readonly #pending: (Key | null)[] = [];
  /** Called if a read fails, so that a damaged file is not used again. */
  onDamage?: () => void;

  static create(path: string): SqliteStore {
    closeSync(openSync(path, "wx", 0o600));
    return new SqliteStore(path, false);
  }

  static open(path: string): SqliteStore {
    return new SqliteStore(path, true);
  }

  private constructor(private readonly path: string, readOnly: boolean) {
    const database = this.#database = this.#write(() => new (sqlite()!.DatabaseSync)(path, { readOnly }));
    try {
      if (!readOnly) this.#write(() => database.exec(SCHEMA));
      // A transaction is always open. Outside one, each look-up would lock the file and check it for changes.
      database.exec("BEGIN");
      this.#statements = {
        put: database.prepare(insertion(1)),
        putMany: database.prepare(insertion(ROWS_AT_ONCE)),
        get: database.prepare(
          "SELECT value FROM versions WHERE grp = ? AND key = ? AND since <= ? ORDER BY since DESC LIMIT 1",
        ),
        all: database.prepare("SELECT key, value, max(since) FROM versions WHERE grp = ? AND since <= ? GROUP BY key"),
        append: database.prepare("INSERT INTO parts VALUES (?, ?)"),
        parts: database.prepare("SELECT part FROM parts WHERE list = ? ORDER BY rowid"),
      };
    } catch (error) {
      database.close();
      throw error;
    }
  }

  put(group: number, key: Key, since: Seq, value: string | undefined): void {
    if (this.#pending.push(group, key, since, value ?? null) < ROWS_AT_ONCE * COLUMNS) return;
    this.#write(() => this.#statements.putMany.run(...this.#pending.splice(0)));
  }

  get(group: number, key: Key, at: Seq): string | undefined {
    return this.#read(() => this.#statements.get.get(group, key, at))?.value as string | null ?? undefined;
  }

  *all(group: number, at: Seq): Iterable<[Key, string]> {
    for (const { key, value } of this.#read(() => this.#statements.all.all(group, at))) {
      if (value !== null) yield [key as Key, value as string];
    }
  }

  append(list: string, part: Uint8Array): void {
    this.#write(() => this.#statements.append.run(list, part));
  }

  parts(list: string): Iterable<Uint8Array> {
    return this.#read(() => this.#statements.parts.all(list)).map(({ part }) => part as Uint8Array);
  }

  commit(): void {
    this.#write(() => {
      while (this.#pending.length > 0) this.#statements.put.run(...this.#pending.splice(0, COLUMNS));
      this.#database.exec("COMMIT; BEGIN");
    });
  }

  close(): void {
    if (this.#database.isOpen) this.#database.close();
  }

  #write<Result>(operation: () => Result): Result {
    try {
      return operation();
    } catch (error) {
      const advice = "set SYSREEL_CACHE or TMPDIR to a folder with more room";
      throw new StoreError(`cannot write the index in ${this.path}: ${(error as Error).message}; ${advice}`);
    }
  }

  #read<Result>(operation: () => Result): Result {
    if (!this.#database.isOpen) throw new Error("the trace is closed");
    try {
      return operation();
    } catch (error) {
      this.onDamage?.();
      throw new StoreError(`the index is damaged (${(error as Error).message}); try again, and it is rebuilt`);
    }
  }
}

/** A store for this process alone: a temporary file that loses its name at once, and so goes when the process does. */
export function scratchStore(): Store {
  const folder = hasSqlite() ? attempt(() => mkdtempSync(join(tmpdir(), "sysreel-"))) : undefined;
  if (folder === undefined) return new MemoryStore();
  try {
    return SqliteStore.create(join(folder, "index.sqlite"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
