/** Timing, and the rows of the table. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import process from "node:process";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { attempt } from "../../trace/io/file-errors.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export interface Row {
  what: string;
  ours: string;
  baseline?: string;
  result?: string;
  target?: string;
  met?: boolean;
}

export const note = (message: string): void => console.error(`… ${message}`);

export const grouped = (value: number): string => Math.round(value).toLocaleString("en-US");
export const perSecond = (rate: number, unit: string): string => `${grouped(Number(rate.toPrecision(3)))} ${unit}/s`;
export const duration = (seconds: number): string =>
  seconds < 1 ? `${grouped(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`;
export const megabytes = (bytes: number): string => `${grouped(bytes / 1e6)} MB`;

type Verdict = Pick<Row, "result" | "target" | "met">;

export const atLeast = (ratio: number, bound: number): Verdict => ({
  result: `${ratio.toFixed(1)}×`,
  target: `≥ ${bound}×`,
  met: ratio >= bound,
});

export const atMost = (ratio: number, bound: number): Verdict => ({
  result: `${ratio.toFixed(1)}×`,
  target: `≤ ${bound}×`,
  met: ratio <= bound,
});

export const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];

export const median = (values: number[]): number => percentile(values, 0.5);

/** The median of each contender's results. They take turns, so that a busy machine slows all alike. */
export async function inTurns(rounds: number, contenders: (() => number | Promise<number>)[]): Promise<number[]> {
  const results: number[][] = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) results[index].push(await contender());
  }
  return results.map(median);
}

export interface Outcome {
  seconds: number;
  /** The most memory that the process held. */
  peakBytes: number;
  output: string;
}

/** Runs a program to its end, and throws if its status is above `worst`. */
export async function execute(program: string, args: (string | number)[], cwd?: string, worst = 0): Promise<Outcome> {
  const start = performance.now();
  const child = spawn(program, args.map(String), { cwd, env: process.env, stdio: ["ignore", "pipe", "pipe"] });
  let peakBytes = 0;
  const watch = setInterval(() => {
    const status = attempt(() => readFileSync(`/proc/${child.pid}/status`, "utf8"));
    peakBytes = Math.max(peakBytes, Number(status?.match(/VmHWM:\s*(\d+)/)?.[1] ?? 0) * 1024);
  }, 50);
  try {
    const [output, errors, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
    if (code === null || code > worst) throw new Error(`${program} ${args.join(" ")} ended with ${code}: ${errors}`);
    return { seconds: (performance.now() - start) / 1000, peakBytes, output };
  } finally {
    clearInterval(watch);
  }
}

export function markdown(rows: Row[]): string {
  const target = ({ target, met }: Row): string => target ? `${target}: ${met ? "met" : "**missed**"}` : "";
  const cells = [
    ["what", "sysreel", "baseline", "ratio", "target"],
    ...rows.map((row) => [row.what, row.ours, row.baseline ?? "", row.result ?? "", target(row)]),
  ];
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  cells.splice(1, 0, widths.map((width) => "-".repeat(width)));
  return cells.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`).join("\n");
}
