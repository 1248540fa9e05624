/** Serves traces and drives the dashboard in real Chromium. `SYSREEL_HOST=fresh` picks the other host. */

import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { memoryTrace } from "../../trace/index/stored-source.ts";
import { openTrace } from "../../trace/api/open.ts";
import { scenarioSource } from "../../trace/emulator/scenario/run.ts";
import { defaultHost } from "../../ui/server/host.tsx";
import { TraceRegistry } from "../../ui/server/trace-registry.ts";
import { startDashboard } from "../../ui/server/server.ts";
import { recording } from "../support.ts";
import { findChromium, HOW_TO_GET_CHROMIUM, installChromium, launchChromium } from "./chromium.ts";

const PATIENCE_MS = 60_000;

/** The address is computed, so that only a run with Fresh's configuration looks for `jsr:` modules. */
const host = process.env.SYSREEL_HOST === "fresh"
  ? (await import(new URL("../../ui/fresh/main.ts", import.meta.url).href)).freshHost
  : defaultHost;

/** A fixture with its starting facts, under its own name. */
export async function recorded(name) {
  const { path, facts } = recording(name);
  return Object.assign(await openTrace(path, facts, { cache: false }), { name });
}

export const scenario = (name, text) => memoryTrace(scenarioSource(text, name));

export async function serve(traces = [], uploadLimit?) {
  const dashboard = await startDashboard(host, new TraceRegistry(await Promise.all(traces), uploadLimit));
  return { ...dashboard, [Symbol.asyncDispose]: dashboard.close };
}

/** Waits until `read` gives the value, or text that matches it. */
export async function becomes(read, expected) {
  const check = async () => (expected instanceof RegExp ? assert.match : assert.deepEqual)(await read(), expected);
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await setTimeout(25)) {
    if (await check().then(() => true, () => false)) return;
  }
  await check();
}

const squeezed = (text) => text.replace(/\s+/g, " ").trim();

function driver(page, home) {
  const texts = async (selector) => (await page.locator(selector).allInnerTexts()).map(squeezed);
  const param = (name) => new URL(page.url()).searchParams.get(name);
  const settled = () => page.waitForFunction(() => !document.querySelector("[aria-busy=true]"));
  return {
    page,
    home,
    texts,
    param,
    settled,
    open: (path = "") => page.goto(home + path),
    /** Opens the replay and waits until each pane has its answer. */
    async replay(id, rest = "") {
      await page.goto(`${home}trace?id=${id}&view=replay&${rest}`);
      await page.locator(".inspector[data-seq]").waitFor();
      await settled();
    },
    /** Waits until the elements show this: a list of texts, or a pattern for all of them together. */
    shows: (selector, expected) =>
      becomes(
        async () => Array.isArray(expected) ? await texts(selector) : (await texts(selector)).join("\n"),
        expected,
      ),
    isAt: (seq) => page.locator(`.inspector[data-seq="${seq}"][aria-busy=false]`).waitFor(),
    click: (name, role = "button") => page.getByRole(role, { name, exact: typeof name === "string" }).first().click(),
  };
}

let available;

/** One server and one browser for all of `steps`. A step fails if the page reports any error meanwhile. */
export function browserTest(name, { traces = () => [], uploadLimit = undefined }, steps) {
  available ??= (findChromium() ?? installChromium()) !== undefined;
  if (!available) console.error(`Skipped the browser tests of "${name}". ${HOW_TO_GET_CHROMIUM}`);
  Deno.test(name, { ignore: !available, sanitizeOps: false, sanitizeResources: false }, async (t) => {
    await using dashboard = await serve(traces(), uploadLimit);
    await using browser = await launchChromium();
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    const errors = [];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.stack));
    page.on(
      "request",
      (request) => request.url().startsWith(dashboard.home) || errors.push(`asked for ${request.url()}`),
    );
    for (const [title, step] of Object.entries(steps)) {
      await t.step(title, async () => {
        await step(driver(page, dashboard.home));
        assert.deepEqual(errors.splice(0), []);
      });
    }
  });
}
