/** Ten times the input, in each direction that a log can grow. Timed within this process, so start-up hides nothing. */

import { writeFileSync } from "node:fs";
import { findingsOf } from "../../trace/analysis/check/check.ts";
import { rankFailures, RANKING } from "../../trace/analysis/rank/rank.ts";
import { openTrace } from "../../trace/api/open.ts";
import type { Bench } from "./bench.ts";
import { atMost, duration, grouped, inTurns, type Row } from "./measure.ts";
import { SHAPES } from "./shapes.ts";

async function secondsToAnalyse(bench: Bench, text: string): Promise<number> {
  const source = bench.at("shape.strace");
  writeFileSync(source, text);
  const start = performance.now();
  const trace = await openTrace(source, { cwd: "/", uid: 0, gid: 0 }, { cache: false, scan: RANKING });
  findingsOf(trace);
  rankFailures(trace);
  trace.close();
  return (performance.now() - start) / 1000;
}

export async function growth(bench: Bench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, [size, logOf]] of Object.entries(SHAPES)) {
    if (!bench.shapes.test(name)) continue;
    const [small] = await inTurns(3, [() => secondsToAnalyse(bench, logOf(size))]);
    const large = await secondsToAnalyse(bench, logOf(size * 10));
    rows.push({
      what: `\`why\` and \`check\`, ${grouped(size * 10)} ${name}`,
      ours: duration(large),
      baseline: `${grouped(size)}: ${duration(small)}`,
      ...atMost(large / small, 12),
    });
  }
  return rows;
}
