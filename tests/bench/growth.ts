/** Ten times the input, in each direction that a log can grow. Timed within this process, so start-up hides nothing. */

import { rmSync, writeFileSync } from "node:fs";
import { findingsOf } from "../../trace/analysis/check/check.ts";
import { rankFailures } from "../../trace/analysis/rank/rank.ts";
import { saveLog } from "../../trace/log/writer.ts";
import { openSource, openTrace } from "../../trace/api/open.ts";
import type { Bench } from "./bench.ts";
import { atMost, duration, grouped, inTurns, type Row } from "./measure.ts";
import { SHAPES } from "./shapes.ts";

async function secondsToAnalyse(bench: Bench, text: string): Promise<number> {
  const source = bench.at("shape.strace"), log = bench.at("shape.jsonl");
  writeFileSync(source, text);
  rmSync(log, { force: true });
  const start = performance.now();
  await saveLog(await openSource(source, { cwd: "/", uid: 0, gid: 0 }, { cache: false }), log);
  const trace = await openTrace(log, {}, { cache: false });
  findingsOf(trace);
  rankFailures(trace);
  trace.close();
  return (performance.now() - start) / 1000;
}

export async function growth(bench: Bench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, [size, logOf]] of Object.entries(SHAPES)) {
    const contenders = [logOf(size * 10), logOf(size)].map((text) => () => secondsToAnalyse(bench, text));
    const [large, small] = await inTurns(3, contenders);
    rows.push({
      what: `Import, index, check and why, ${grouped(size * 10)} ${name}`,
      ours: duration(large),
      baseline: `${grouped(size)}: ${duration(small)}`,
      ...atMost(large / small, 12),
    });
  }
  return rows;
}
