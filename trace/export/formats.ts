/** Writes a trace for other tools. The command line and the dashboard's downloads both come here. */

import type { Seq } from "../../kernel/mod.ts";
import { temporaryTrace } from "../index/open.ts";
import { sourceOfTrace } from "../index/stored-source.ts";
import type { Trace } from "../index/trace.ts";

/** Gives the file in pieces, and reads events only as the pieces are asked for. */
type Exporter = (trace: Trace) => Iterable<string | Uint8Array>;

export interface Format {
  extension: string;
  mediaType: string;
  load(): Promise<Exporter>;
}

export const format = (extension: string, mediaType: string, load: Format["load"]): Format => ({
  extension,
  mediaType,
  load,
});

export const EXPORT_FORMATS = {
  perfetto: format("json", "application/json", async () => (await import("./perfetto.ts")).perfettoJson),
  parquet: format("parquet", "application/vnd.apache.parquet", async () => (await import("./parquet.ts")).parquetBytes),
  strace: format("strace", "text/plain; charset=utf-8", async () => (await import("./strace.ts")).straceText),
  log: format("jsonl", "application/jsonl", async () => (await import("./log.ts")).logText),
};

export type ExportFormat = keyof typeof EXPORT_FORMATS;

const PIECE_LENGTH = 256 * 1024;

export interface ExportOptions {
  /** Only these events, after the state that they start in. */
  from?: Seq;
  to?: Seq;
  redact?: boolean;
}

/** The trace must stay open until the last piece. */
export async function* exportTrace(
  trace: Trace,
  format: ExportFormat | Format,
  options: ExportOptions = {},
): AsyncIterable<Uint8Array> {
  const { from = 1, to = trace.length, redact } = options;
  if (!redact && from === 1 && to === trace.length) return yield* encoded(trace, format);
  // Redaction comes first, since a secret may show as one only before the part.
  const source = redact
    ? (await import("../analysis/redact/redact.ts")).redacted(sourceOfTrace(trace))
    : (await import("./part.ts")).partOf(trace, from, to);
  const derived = await temporaryTrace(source, trace.name);
  try {
    yield* exportTrace(derived, format, redact ? { from, to } : {});
  } finally {
    derived.close();
  }
}

async function* encoded(trace: Trace, format: ExportFormat | Format): AsyncIterable<Uint8Array> {
  const exporter = await (typeof format === "string" ? EXPORT_FORMATS[format] : format).load();
  const encoder = new TextEncoder();
  let text = "";
  for (const piece of exporter(trace)) {
    if (typeof piece !== "string") yield piece;
    else if ((text += piece).length >= PIECE_LENGTH) {
      yield encoder.encode(text);
      text = "";
    }
  }
  if (text) yield encoder.encode(text);
}
