/** Ten times the input, in each direction that a log can grow. Timed within this process, so start-up hides nothing. */

import { rmSync, writeFileSync } from "node:fs";
import { saveLog } from "../../trace/log/writer.ts";
import { openSource, openTrace } from "../../trace/api/open.ts";
import type { Bench } from "./bench.ts";
import { atMost, duration, grouped, inTurns, type Row } from "./measure.ts";

const repeat = (count: number, lines: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => lines(index)).join("");

/** The smaller size, and the strace log of any size. */
const SHAPES: Record<string, [number, (size: number) => string]> = {
  "events": [
    30_000,
    (size) => '1 mkdir("/d", 0755) = 0\n1 chmod("/d", 0700) = 0\n1 rmdir("/d") = 0\n'.repeat(size / 3),
  ],
  "files in one directory": [
    10_000,
    (size) => repeat(size, (n) => `1 symlink("t", "/d/f${n}") = 0\n1 readlink("/d/f${n >> 1}", "t", 64) = 1\n`),
  ],
  "live processes": [
    5000,
    (size) =>
      repeat(size, (n) => `1 fork() = ${n + 2}\n${n + 2} chdir("/d") = 0\n`) +
      repeat(size, (n) => `${n + 2} +++ exited with 0 +++\n1 wait4(-1, NULL, 0, NULL) = ${n + 2}\n`),
  ],
  "open descriptors": [
    10_000,
    (size) =>
      repeat(size, (n) => `1 openat(AT_FDCWD, "/d/f${n}", O_RDWR|O_CREAT, 0644) = ${n + 3}\n`) +
      repeat(size, (n) => `1 close(${n + 3}) = 0\n`),
  ],
  "components in each path": [
    100,
    (size) =>
      repeat(size, (n) => `1 mkdir("${"/d".repeat(n + 1)}", 0755) = 0\n`) +
      repeat(5000, (n) => `1 chmod("${"/d".repeat(size)}", 07${n % 8}0) = 0\n`),
  ],
  "levels of directories": [10_000, (size) => '1 mkdir("d", 0755) = 0\n1 chdir("d") = 0\n'.repeat(size)],
};

async function secondsToImportAndIndex(bench: Bench, text: string): Promise<number> {
  const source = bench.at("shape.strace"), log = bench.at("shape.jsonl");
  writeFileSync(source, text);
  rmSync(log, { force: true });
  const start = performance.now();
  await saveLog(await openSource(source, { cwd: "/", uid: 0, gid: 0 }, { cache: false }), log);
  (await openTrace(log, {}, { cache: false })).close();
  return (performance.now() - start) / 1000;
}

export async function growth(bench: Bench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, [size, logOf]] of Object.entries(SHAPES)) {
    const contenders = [logOf(size * 10), logOf(size)].map((text) => () => secondsToImportAndIndex(bench, text));
    const [large, small] = await inTurns(3, contenders);
    rows.push({
      what: `Import and index, ${grouped(size * 10)} ${name}`,
      ours: duration(large),
      baseline: `${grouped(size)}: ${duration(small)}`,
      ...atMost(large / small, 12),
    });
  }
  return rows;
}
