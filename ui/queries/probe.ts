/** Runs a probe program on a trace that is open. */

import { setImmediate } from "node:timers/promises";
import { probeReport, type Report } from "../../trace/probe/report.ts";
import type { Source } from "../../trace/log/source.ts";
import type { Trace } from "../../trace/index/trace.ts";

/** A pass over a trace, during which the server goes on answering. */
function passOver(trace: Trace): Source {
  async function* batches() {
    for (const { firstSeq, lastSeq } of trace.blocks()) {
      yield [...trace.events(firstSeq, lastSeq)];
      await setImmediate();
    }
  }
  return { header: trace.header, notes: trace.notes, batches: batches() };
}

const TAB = 8;

const untabbed = (line: string): string =>
  line.split("\t").reduce((done, part) => done.padEnd(done.length + TAB - done.length % TAB) + part);

export async function probeOf(trace: Trace, program: string, parameters?: string[]): Promise<Report> {
  const report = await probeReport(program, () => passOver(trace), { parameters, timeLimit: 120_000 });
  for (const item of report.items) if (item.type === "line") item.text = untabbed(item.text);
  return report;
}
