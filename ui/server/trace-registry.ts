/** The traces that the dashboard may serve: those named on the command line, the examples, and what the user added. */

import { createHash } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { StartingFacts } from "../../trace/import/starting-facts.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { type Example, examples } from "./examples.ts";
import { RegisteredTrace, type TraceOrigin } from "./registered-trace.ts";

const MAX_UPLOAD_BYTES = 2 ** 30;
/** The files of a folder arrive as one form, which is held in memory. */
const MAX_FOLDER_BYTES = 2 ** 28;

export class TooLarge extends InputError {}

export const uploadTooLarge = (limit: number, name: string): TooLarge =>
  new TooLarge(`an upload may have ${limit} bytes; name it on the command line`, name);

const fileName = (name: string): string => basename(name).slice(-100).replace(/[^\w.-]+/g, "_").replace(/^\.*$/, "_");

/** The first of `spell(1)`, `spell(2)` and so on that is free. */
function firstFree(spell: (copy: number) => string, isTaken: (text: string) => boolean): string {
  let copy = 1;
  while (isTaken(spell(copy))) copy++;
  return spell(copy);
}

export class TraceRegistry {
  readonly examples: readonly Example[] = examples();
  readonly limits: { file: number; folder: number };
  readonly #entries = new Map<string, RegisteredTrace>();
  /** Those of removed traces too, so that an old address never shows another trace. */
  readonly #ids = new Set<string>();
  readonly #folders: string[] = [];
  readonly #redact?: boolean;

  /** `redact` is for what is uploaded, or opened again once it is finished. */
  constructor(
    named: readonly Trace[] = [],
    { uploadLimit = MAX_UPLOAD_BYTES, redact }: { uploadLimit?: number; redact?: boolean } = {},
  ) {
    this.#redact = redact;
    this.limits = { file: uploadLimit, folder: Math.min(uploadLimit, MAX_FOLDER_BYTES) };
    for (const trace of named) this.#add(trace.name === "-" ? "standard input" : trace.name, "named", trace);
    for (const { name, path } of this.examples) {
      this.#entries.set(`example/${name}`, new RegisteredTrace(`example/${name}`, name, "example", path));
    }
  }

  get entries(): RegisteredTrace[] {
    return [...this.#entries.values()];
  }

  get(id: string): RegisteredTrace | undefined {
    return this.#entries.get(id);
  }

  /** `script` is all that decides the run. The same run is listed once. */
  addRun(trace: Trace, script: string): RegisteredTrace {
    const digest = createHash("sha256").update(script).digest("hex");
    return this.#known(digest, {}) ?? Object.assign(this.#add(trace.name, "playground", trace), { digest });
  }

  /** A file's bytes, or a folder's files. They stay in a private folder, and out of the cache, until they are removed. */
  async upload(
    name: string,
    content: AsyncIterable<Uint8Array> | File[],
    facts: StartingFacts = {},
  ): Promise<RegisteredTrace> {
    const path = join(mkdtempSync(join(tmpdir(), "sysreel-upload-")), fileName(name));
    const discard = () => rmSync(dirname(path), { recursive: true, force: true });
    const hash = createHash("sha256").update(name), limit = this.limits.file;
    this.#folders.push(dirname(path));
    let size = 0;
    async function* counted(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
      for await (const chunk of chunks) {
        if ((size += chunk.length) > limit) throw uploadTooLarge(limit, name);
        hash.update(chunk);
        yield chunk;
      }
    }
    try {
      if (Array.isArray(content)) {
        await mkdir(path);
        for (const file of content) await writeFile(join(path, fileName(file.name)), counted(file.stream()));
      } else await writeFile(path, counted(content), { mode: 0o600 });
    } catch (error) {
      discard();
      throw error instanceof InputError ? error : new InputError(`cannot be saved: ${(error as Error).message}`, name);
    }
    const digest = hash.digest("hex"), known = this.#known(digest, facts);
    if (known) discard();
    return known ?? Object.assign(this.#add(name, "upload", path), { digest, facts });
  }

  rename(entry: RegisteredTrace, name: string): void {
    if (name === entry.name) return;
    if (this.#isListed(name)) throw new InputError(`another trace is named ${JSON.stringify(name)}`);
    entry.rename(name);
  }

  /** The file of a trace that was named on the command line stays as it is. */
  remove(entry: RegisteredTrace): void {
    this.#entries.delete(entry.id);
    entry.close();
  }

  close(): void {
    for (const entry of this.#entries.values()) entry.close();
    for (const folder of this.#folders) rmSync(folder, { recursive: true, force: true });
  }

  #known(digest: string, facts: StartingFacts): RegisteredTrace | undefined {
    return this.entries.find((entry) => entry.digest === digest && isDeepStrictEqual(entry.facts, facts));
  }

  #isListed(name: string): boolean {
    return this.entries.some((one) => one.name === name && one.origin !== "example" && one.state.status !== "failed");
  }

  #add(name: string, origin: TraceOrigin, source: Trace | string): RegisteredTrace {
    const id = firstFree((copy) => fileName(name) + (copy > 1 ? `-${copy}` : ""), (id) => this.#ids.has(id));
    const shown = firstFree((copy) => name + (copy > 1 ? ` (${copy})` : ""), (name) => this.#isListed(name));
    const entry = new RegisteredTrace(id, shown, origin, source, this.#redact);
    this.#ids.add(id);
    this.#entries.set(id, entry);
    return entry;
  }
}
