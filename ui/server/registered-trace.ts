/** One trace of the dashboard, from its import to its removal. */

import { existsSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { openTrace } from "../../trace/api/open.ts";
import type { StartingFacts } from "../../trace/import/starting-facts.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { isBeingWritten, PARTIAL_SUFFIX } from "../../trace/io/atomic-write.ts";
import { InputError } from "../../trace/io/input-error.ts";

export type TraceOrigin = "named" | "example" | "upload" | "playground";

export type Status =
  | { status: "opening"; read: number; total?: number }
  | { status: "failed"; message: string }
  | { status: "ready"; trace: Trace };

/** Of a log that was being written when it was opened. `stopped`: the writer gave up, was killed or is suspended. */
export type Writing = "following" | "finished" | "stopped";

export class RegisteredTrace {
  state: Status = { status: "opening", read: 0 };
  writing?: Writing;
  /** Of an upload. */
  facts: StartingFacts = {};
  /** Of what was uploaded or played, to know it when it comes again. */
  digest?: string;
  #opened?: Promise<void>;
  #refreshed: Promise<void> = Promise.resolve();
  /** An earlier one stays open, since a download or a probe may still be reading it. */
  readonly #traces: Trace[] = [];

  /** `source` is the trace, or the path to import it from. An upload has a private folder to itself. */
  constructor(
    readonly id: string,
    public name: string,
    readonly origin: TraceOrigin,
    readonly source: Trace | string,
    private readonly redact?: boolean,
  ) {
    if (typeof source === "string") return;
    this.#show(source);
    if (origin === "named" && source.name.endsWith(PARTIAL_SUFFIX)) this.writing = "following";
  }

  /** Starts the import, unless that has happened. Resolves when it has ended, well or badly. */
  open(): Promise<void> {
    return this.#opened ??= this.#import();
  }

  rename(name: string): void {
    this.name = name;
    // Exports and explanations quote a trace's name, and the path of an upload means nothing to the user.
    if (this.origin !== "named" && this.state.status === "ready") Object.assign(this.state.trace, { name });
  }

  /** Imports an upload again. */
  async setFacts(facts: StartingFacts): Promise<void> {
    await this.open();
    this.facts = facts;
    this.state = { status: "opening", read: 0 };
    this.#opened = undefined;
  }

  /** Takes in what a log has gained. Once its writer has given it its final name, that file takes its place. */
  refresh(): Promise<void> {
    return this.#refreshed = this.#refreshed.catch(() => {}).then(async () => {
      if (this.state.status !== "ready") return;
      const { trace } = this.state, whole = trace.name.slice(0, -PARTIAL_SUFFIX.length);
      const isUnfinished = this.writing === "following" || this.writing === "stopped";
      if (isUnfinished) this.writing = isBeingWritten(trace.name) ? "following" : "stopped";
      if (!isUnfinished || existsSync(trace.name) || !existsSync(whole)) return void await trace.refresh();
      this.#show(await openTrace(whole, {}, { redact: this.redact }));
      if (this.name === trace.name) this.name = whole;
      this.writing = "finished";
    });
  }

  /** A message, with the trace's name in place of the path at which an upload is kept. */
  withOwnName(message: string): string {
    return this.origin === "upload" ? message.replaceAll(this.source as string, () => this.name) : message;
  }

  close(): void {
    for (const trace of this.#traces) trace.close();
    if (this.origin === "upload") rmSync(dirname(this.source as string), { recursive: true, force: true });
  }

  #show(trace: Trace): void {
    this.#traces.push(trace);
    this.state = { status: "ready", trace };
    this.rename(this.name);
  }

  async #import(): Promise<void> {
    if (typeof this.source !== "string") return;
    const onProgress = (read: number, total?: number) => this.state = { status: "opening", read, total };
    try {
      this.#show(
        await openTrace(this.source, this.facts, { onProgress, redact: this.redact, cache: this.origin !== "upload" }),
      );
    } catch (error) {
      if (!(error instanceof InputError)) console.error(error);
      this.state = { status: "failed", message: this.withOwnName((error as Error).message) };
    }
  }
}
