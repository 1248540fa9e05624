/** A progress bar on standard error, for work that turns out to be long, and only on a terminal. */

import process from "node:process";
import type { Progress } from "../../trace/io/bytes.ts";

const FIRST_DRAW_MS = 400;
const REDRAW_MS = 100;
const BAR_CELLS = 24;
const ERASE_LINE = "\r\x1b[K";

function progressLine(label: string, done: number, total: number | undefined, seconds: number): string {
  if (!total) return `${label} ${(done / 1e6).toFixed(1)} MB`;
  const share = Math.min(1, done / total), cells = Math.round(share * BAR_CELLS);
  const left = share > 0.01 ? `, ${Math.ceil(seconds * (1 - share) / share)} s left` : "";
  return `${label} ${"█".repeat(cells)}${"░".repeat(BAR_CELLS - cells)} ${Math.floor(share * 100)}%${left}`;
}

/** Runs `work` with a bar that it can advance, and erases the bar however the work ends. Without a label there is none. */
export async function withProgress<Result>(
  label: string | undefined,
  work: (onProgress: Progress | undefined) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!label || !stderr.isTTY || process.env.TERM === "dumb") return await work(undefined);
  const start = performance.now();
  let due = start + FIRST_DRAW_MS, drawn = false;
  try {
    return await work((done, total) => {
      const now = performance.now();
      if (now < due) return;
      due = now + REDRAW_MS;
      drawn = true;
      stderr.write(
        ERASE_LINE + progressLine(label, done, total, (now - start) / 1000).slice(0, (stderr.columns || 80) - 1),
      );
    });
  } finally {
    due = Infinity;
    if (drawn) stderr.write(ERASE_LINE);
  }
}
