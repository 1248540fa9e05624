/** From moving the cursor to the repaint, in Chromium. `deno run -A tests/bench/dashboard.ts TRACE` runs it alone. */

import process from "node:process";
import { openTrace } from "../../trace/api/open.ts";
import { defaultHost } from "../../ui/server/host.tsx";
import { TraceRegistry } from "../../ui/server/trace-registry.ts";
import { startDashboard } from "../../ui/server/server.ts";
import { launchChromium } from "../ui/chromium.ts";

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

/** The milliseconds that each seek took. They are spread over the whole trace, each far from the one before. */
export async function benchSeeks(path: string, { seeks = 200 }: { seeks?: number } = {}): Promise<number[]> {
  const trace = await openTrace(path);
  const { address, close } = await startDashboard(defaultHost, new TraceRegistry([trace]));
  try {
    await using browser = await launchChromium();
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    await page.goto(`${address}&view=replay&at=1`);
    await page.locator(".scrubber svg").waitFor({ timeout: 0 });
    await page.waitForLoadState("networkidle", { timeout: 5000 }).catch(() => {});
    const times: number[] = [];
    for (let round = 1; round <= WARM_UP + seeks; round++) {
      times.push(await page.evaluate(seekTo, Math.ceil(round * GOLDEN_RATIO % 1 * trace.length)));
    }
    return times.slice(WARM_UP);
  } finally {
    await close();
  }
}

if (import.meta.main) {
  const [path] = process.argv.slice(2);
  if (!path) throw new Error("name a trace");
  const times = (await benchSeeks(path)).sort((a, b) => a - b);
  const at = (share: number) => `${times[Math.ceil(share * times.length) - 1].toFixed(0)} ms`;
  console.log(`${times.length} seeks, from cursor to repaint: p50 ${at(0.5)}, p95 ${at(0.95)}, slowest ${at(1)}`);
}
