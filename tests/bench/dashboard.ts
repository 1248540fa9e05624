/** From moving the cursor to the repaint, in Chromium. `deno run -A tests/bench/dashboard.ts TRACE` runs it alone. */

import { spawn } from "node:child_process";
import process from "node:process";
import { createInterface } from "node:readline";
import { launchChromium } from "../ui/chromium.ts";

import { ROOT } from "./measure.ts";

const SEEKS = 200;
const WARM_UP = 5;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/**
 * Runs in the page. It moves the scrubber, waits until the event, its explanation, the list, the file tree and the
 * lanes all show the new place, and then for the frame that paints them.
 */
async function seekTo(seq: number): Promise<number> {
  const has = (selector: string) => document.querySelector(selector) !== null;
  const shown = () =>
    has(`.inspector[data-seq="${seq}"]`) && has(`.state [data-seq="${seq}"]`) && has(`#event-${seq}`) &&
    !has("[aria-busy=true]");
  const scrubber = document.querySelector<HTMLInputElement>(".scrubber input")!;
  const started = performance.now();
  await new Promise<void>((resolve) => {
    const observer = new MutationObserver(() => shown() && resolve(observer.disconnect()));
    observer.observe(document.body, { subtree: true, childList: true, attributes: true });
    scrubber.valueAsNumber = seq;
    scrubber.dispatchEvent(new Event("input"));
  });
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - started;
}

async function addressIn(output: NodeJS.ReadableStream): Promise<string> {
  for await (const line of createInterface(output)) {
    const address = /http:\S+/.exec(line);
    if (address) return address[0];
  }
  throw new Error("the dashboard did not start");
}

/** The milliseconds that each seek took. They are spread over the whole trace, each far from the one before. */
export async function benchSeeks([program, ...words]: string[], path: string): Promise<number[]> {
  const server = spawn(program, [...words, "ui", path], { stdio: ["ignore", "pipe", "inherit"] });
  try {
    const address = await addressIn(server.stdout);
    await using browser = await launchChromium();
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    await page.goto(`${address}&view=replay&at=1`);
    await page.locator(".scrubber svg").waitFor({ timeout: 0 });
    await page.waitForLoadState("networkidle", { timeout: 5000 }).catch(() => {});
    const length = Number(await page.locator(".scrubber input").getAttribute("max")), times: number[] = [];
    for (let round = 1; round <= WARM_UP + SEEKS; round++) {
      times.push(await page.evaluate(seekTo, Math.ceil(round * GOLDEN_RATIO % 1 * length)));
    }
    return times.slice(WARM_UP);
  } finally {
    server.kill();
  }
}

if (import.meta.main) {
  const [path] = process.argv.slice(2);
  if (!path) throw new Error("name a trace");
  const times = (await benchSeeks([Deno.execPath(), "run", "-A", `${ROOT}cli/bin/task.ts`], path)).sort((a, b) =>
    a - b
  );
  const at = (share: number) => `${times[Math.ceil(share * times.length) - 1].toFixed(0)} ms`;
  console.log(`${times.length} seeks, from cursor to repaint: p50 ${at(0.5)}, p95 ${at(0.95)}, slowest ${at(1)}`);
}
