/** Real programs on the emulator, beside PRoot and the bare kernel. */

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Bench } from "./bench.ts";
import { atMost, duration, execute, grouped, inTurns, type Row } from "./measure.ts";

const FOLDERS = 500, FILES = 40, SOURCES = 40, FUNCTIONS = 20, ROUNDS = 3;

const upTo = (count: number): number[] => [...Array(count).keys()];

function makeTree(folder: string): void {
  for (const number of upTo(FOLDERS)) {
    const path = join(folder, "tree", `${number % 20}`, `${number}`);
    mkdirSync(path, { recursive: true });
    for (const file of upTo(FILES)) writeFileSync(join(path, `${file}.txt`), "some words\n".repeat(10 * file));
  }
}

function makeSources(folder: string): void {
  const headers = ["stdio", "stdlib", "string", "unistd", "sys/stat"].map((name) => `#include <${name}.h>\n`).join("");
  for (const source of upTo(SOURCES)) {
    const functions = upTo(FUNCTIONS).map((number) =>
      `int f${source}_${number}(char *s) { int n = ${number}; while (*s) n += atoi(s++); return printf("%d", n); }\n`
    );
    writeFileSync(join(folder, `${source}.c`), headers + functions.join("") + (source ? "" : "int main(void) {}\n"));
  }
  const objects = upTo(SOURCES).map((source) => `${source}.o`).join(" ");
  writeFileSync(join(folder, "Makefile"), `CFLAGS = -O1\napp: ${objects}\n\tcc -o $@ $^\n`);
}

/** Each leaves its folder as it was. */
export const JOBS = [
  {
    what: `copy, chmod and delete ${grouped(FOLDERS * FILES)} files`,
    prepare: makeTree,
    script: "cp -r tree copy && chmod -R go-rwx copy && rm -r copy",
  },
  { what: `build ${SOURCES} C files`, prepare: makeSources, script: "make -s -j2 && ./app && rm app *.o" },
];

export async function realPrograms(bench: Bench): Promise<Row[]> {
  const rows: Row[] = [], folder = bench.at("try"), log = bench.at("try.jsonl");
  for (const { what, prepare, script } of JOBS) {
    mkdirSync(folder);
    prepare(folder);
    const args = ["-c", `cd "$0" && ${script}`, folder];
    const [ours, proot, native] = await inTurns(ROUNDS, [
      async () => (await bench.sysreel("try", "--as-user", 0, "-o", log, "--", "sh", ...args)).seconds,
      async () => (await execute("proot", ["-0", "sh", ...args])).seconds,
      async () => (await execute("sh", args)).seconds,
    ]).finally(() => rmSync(folder, { recursive: true }));
    const row = { what: `\`try\`: ${what}`, ours: duration(ours) };
    rows.push(
      { ...row, baseline: `\`proot -0\`: ${duration(proot)}`, ...atMost(ours / proot, 1) },
      { ...row, baseline: `native: ${duration(native)}`, result: `${(ours / native).toFixed(1)}×` },
    );
  }
  return rows;
}
