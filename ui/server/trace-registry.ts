/** The traces that the dashboard may serve: those named on the command line, the examples, and what the user added. */

import { mkdtempSync, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { InputError } from "../../trace/io/input-error.ts";
import type { Progress } from "../../trace/io/bytes.ts";
import { openTrace } from "../../trace/api/open.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { type Example, examples } from "./examples.ts";

const MAX_UPLOAD_BYTES = 2 ** 30;

export type TraceOrigin = "named" | "example" | "upload" | "playground";

export type Status =
  | { status: "opening"; read: number; total?: number }
  | { status: "failed"; message: string }
  | { status: "ready"; trace: Trace };

export class RegisteredTrace {
  state: Status = { status: "opening", read: 0 };
  #opened?: Promise<void>;

  /** `folder` holds an upload. Its path is kept out of the messages that the page shows. */
  constructor(
    readonly id: string,
    readonly name: string,
    readonly origin: TraceOrigin,
    private readonly source: Trace | ((onProgress: Progress) => Promise<Trace>),
    private readonly folder?: string,
  ) {
    if (typeof source !== "function") this.state = { status: "ready", trace: source };
  }

  /** Starts the import, unless that has happened. Resolves when it has ended, well or badly. */
  open(): Promise<void> {
    return this.#opened ??= this.#import();
  }

  withoutFolder(message: string): string {
    return this.folder === undefined ? message : message.replaceAll(join(this.folder, "/"), "");
  }

  async #import(): Promise<void> {
    if (typeof this.source !== "function") return;
    try {
      const trace = await this.source((read, total) => this.state = { status: "opening", read, total });
      this.state = { status: "ready", trace };
    } catch (error) {
      if (!(error instanceof InputError)) console.error(error);
      this.state = { status: "failed", message: this.withoutFolder((error as Error).message) };
    }
  }
}

export class TooLarge extends InputError {}

async function* limited(body: AsyncIterable<Uint8Array>, limit: number, name: string): AsyncIterable<Uint8Array> {
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > limit) throw new TooLarge(`an upload may have ${limit} bytes; name it on the command line`, name);
    yield chunk;
  }
}

const fileName = (name: string): string => basename(name).slice(-100).replace(/[^\w.-]+/g, "_").replace(/^\.*$/, "_");

export class TraceRegistry {
  readonly examples: readonly Example[] = examples();
  readonly #entries = new Map<string, RegisteredTrace>();
  readonly #folders: string[] = [];

  constructor(named: readonly Trace[] = [], readonly uploadLimit: number = MAX_UPLOAD_BYTES) {
    for (const trace of named) this.add(trace, "named");
    for (const { name, path } of this.examples) {
      const open = (onProgress: Progress) => openTrace(path, {}, { onProgress });
      this.#keep(new RegisteredTrace(`example/${name}`, name, "example", open));
    }
  }

  get entries(): RegisteredTrace[] {
    return [...this.#entries.values()];
  }

  get(id: string): RegisteredTrace | undefined {
    return this.#entries.get(id);
  }

  add(trace: Trace, origin: TraceOrigin): RegisteredTrace {
    const name = trace.name === "-" ? "standard input" : trace.name;
    return this.#keep(new RegisteredTrace(this.#freeId(name), name, origin, trace));
  }

  /** The file stays in a private folder, and out of the cache, until `close`. */
  async upload(name: string, body: AsyncIterable<Uint8Array>): Promise<RegisteredTrace> {
    const folder = mkdtempSync(join(tmpdir(), "sysreel-upload-"));
    const path = join(folder, fileName(name));
    this.#folders.push(folder);
    try {
      await writeFile(path, limited(body, this.uploadLimit, name), { mode: 0o600 });
    } catch (error) {
      rmSync(folder, { recursive: true });
      throw error instanceof InputError ? error : new InputError(`cannot be saved: ${(error as Error).message}`, name);
    }
    const open = (onProgress: Progress) => openTrace(path, {}, { onProgress, cache: false });
    return this.#keep(new RegisteredTrace(this.#freeId(name), name, "upload", open, folder));
  }

  close(): void {
    for (const { state } of this.#entries.values()) if (state.status === "ready") state.trace.close();
    for (const folder of this.#folders) rmSync(folder, { recursive: true, force: true });
  }

  #keep(entry: RegisteredTrace): RegisteredTrace {
    this.#entries.set(entry.id, entry);
    return entry;
  }

  #freeId(name: string): string {
    let id = fileName(name);
    for (let copy = 2; this.#entries.has(id); copy++) id = `${fileName(name)}-${copy}`;
    return id;
  }
}
