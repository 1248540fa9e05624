/** A program's whole result as plain data, for a page to show. */

import type { Seq } from "../../kernel/mod.ts";
import type { Source } from "../log/source.ts";
import { type Diagnostic, ProbeError } from "./diagnostics.ts";
import type { MapOutput, Output } from "./output/output.ts";
import { asText, keyText, valueText } from "./output/text.ts";
import { loadProgram } from "./program.ts";
import { runProgram } from "./run.ts";

export interface ReportLine {
  type: "line";
  /** Without its newline. */
  text: string;
  /** The event at which it began; missing for BEGIN, END and intervals. */
  seq?: Seq;
}

export interface ReportMap {
  type: "map";
  name: string;
  kind: MapOutput["kind"];
  /** In rising order. `key` is empty in a map without keys. A histogram has `buckets` in place of a `value`. */
  rows: { key: string; value?: string; buckets?: { label: string; count: number }[] }[];
  /** How many of the smallest rows were left out. */
  omitted?: number;
  seq?: Seq;
}

export interface Report {
  items: (ReportLine | ReportMap)[];
  /** Lines or rows were left out. The program still ran to its end, so its totals are whole. */
  truncated: boolean;
  /** How many items come before the output that was left out, if any was. */
  cutAt?: number;
  warnings: string[];
  /** Why the program was refused, or stopped. */
  error?: Diagnostic;
}

export interface ReportOptions {
  parameters?: readonly string[];
  /** The most lines to keep, and the most rows of one map. */
  limit?: number;
  /** Milliseconds after which the program is stopped with an error. */
  timeLimit?: number;
  signal?: AbortSignal;
  /** Asked even inside a loop, where no signal can arrive. True counts as the end of the time limit. */
  isCancelled?(): boolean;
}

/** A line that is never ended is broken here. */
const MAX_LINE = 10_000;

function mapItem({ name, kind, rows, seq }: MapOutput & Output, limit: number): ReportMap {
  const shown = rows.slice(-limit).map((row) =>
    "buckets" in row
      ? { key: keyText(row), buckets: row.buckets.map(({ label, count }) => ({ label, count })) }
      : { key: keyText(row), value: valueText(row) }
  );
  return { type: "map", name, kind, rows: shown, seq, ...rows.length > limit && { omitted: rows.length - limit } };
}

/** The trace is opened only if the program passes its checks. */
export async function probeReport(
  text: string,
  open: () => Source | Promise<Source>,
  { parameters, limit = 5000, timeLimit = 30_000, signal, isCancelled }: ReportOptions = {},
): Promise<Report> {
  const report: Report = { items: [], truncated: false, warnings: [] };
  let openLine: ReportLine | undefined, room = limit, ended = false;

  function print(output: Output): void {
    if (output.type === "end") return void (ended = true);
    // END often prints the totals, so what belongs to no event has as much room again.
    if (room <= (output.seq === undefined ? -limit : 0) && !ended) {
      report.truncated = true;
      report.cutAt ??= report.items.length;
      return openLine = undefined;
    }
    if (output.type === "map") {
      if (output.rows.length > 0) report.items.push(mapItem(output, limit));
      report.truncated ||= output.rows.length > limit;
      room -= output.rows.length;
      return openLine = undefined;
    }
    for (const part of asText(output).match(/[^\n]*\n|[^\n]+/g) ?? []) {
      if (!openLine) room--, report.items.push(openLine = { type: "line", text: "", seq: output.seq });
      openLine.text += part.replace("\n", "");
      if (part.endsWith("\n") || openLine.text.length > MAX_LINE) openLine = undefined;
    }
  }

  try {
    const program = loadProgram({ name: "program", text }, { parameters }), source = await open();
    const warn = (message: string): void => void report.warnings.push(message);
    const deadline = performance.now() + timeLimit;
    const sink = {
      print,
      warn,
      get deadline() {
        return isCancelled?.() ? -1 : deadline;
      },
    };
    await runProgram(program, source, sink, { signal });
  } catch (error) {
    if (!(error instanceof ProbeError)) throw error;
    report.error = error.diagnostic;
  }
  return report;
}
