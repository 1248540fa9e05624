/** Writes a trace for other tools. The command line and the dashboard's downloads both come here. */

import type { Trace } from "../index/trace.ts";

/** Gives the file in pieces, and reads events only as the pieces are asked for. */
type Exporter = (trace: Trace) => Iterable<string | Uint8Array>;

interface Format {
  extension: string;
  mediaType: string;
  load(): Promise<Exporter>;
}

export type ExportFormat = "perfetto" | "parquet" | "strace";

export const EXPORT_FORMATS: Readonly<Record<ExportFormat, Format>> = {
  perfetto: {
    extension: "json",
    mediaType: "application/json",
    load: async () => (await import("./perfetto.ts")).perfettoJson,
  },
  parquet: {
    extension: "parquet",
    mediaType: "application/vnd.apache.parquet",
    load: async () => (await import("./parquet.ts")).parquetBytes,
  },
  strace: {
    extension: "strace",
    mediaType: "text/plain; charset=utf-8",
    load: async () => (await import("./strace.ts")).straceText,
  },
};

const PIECE_LENGTH = 256 * 1024;

/** The trace must stay open until the last piece. */
export async function* exportTrace(trace: Trace, format: ExportFormat): AsyncIterable<Uint8Array> {
  const exporter = await EXPORT_FORMATS[format].load();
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
