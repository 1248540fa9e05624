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
import { recording, scratch } from "../support.ts";
import { findChromium, HOW_TO_GET_CHROMIUM, installChromium, launchChromium } from "./chromium.ts";

const PATIENCE_MS = Number(process.env.SYSREEL_PATIENCE_MS ?? 60_000);
export const UPLOAD_LIMIT = 200_000;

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

/** Lines of a strace log. */
export async function logged(name, text) {
  using folder = scratch();
  return Object.assign(await openTrace(folder.write(`${name}.strace`, text), {}, { cache: false }), { name });
}

/** A track's steps, as `value@event`. */
export const stepsOf = (page, track) => () =>
  page.locator(`.track[aria-label="${track}"] .step`).evaluateAll((steps) =>
    steps.map(({ ariaLabel }) => ariaLabel.replace(/^.*?: /, "").replace(", from event ", "@"))
  );

export async function serve(traces = [], uploadLimit?, redact?) {
  const dashboard = await startDashboard(host, new TraceRegistry(await Promise.all(traces), { uploadLimit, redact }));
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
    context: page.context(),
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
const traceLists = [];
let shared;

/** A trace that several suites name is served once. */
async function start() {
  const all = await Promise.all(traceLists.flatMap((traces) => traces()));
  const traces = [...new Map(all.map((trace) => [trace.name, trace])).values()];
  const [dashboard, browser] = await Promise.all([serve(traces, UPLOAD_LIMIT), launchChromium()]);
  return { dashboard, browser };
}

Deno.test.afterAll(async () => {
  const { dashboard, browser } = await shared ?? {};
  await browser?.close();
  await dashboard?.close();
});

/** All suites share a server and a browser. A step fails if a page reports an error that is not expected. */
export function browserTest(name, { traces = () => [], expectedErrors = /$^/ }, steps) {
  available ??= (findChromium() ?? installChromium()) !== undefined;
  if (!available) console.error(`Skipped the browser tests of "${name}". ${HOW_TO_GET_CHROMIUM}`);
  traceLists.push(traces);
  Deno.test(name, { ignore: !available, sanitizeOps: false, sanitizeResources: false }, async (t) => {
    const { dashboard, browser } = await (shared ??= start());
    await using context = await browser.newContext({ viewport: { width: 1280, height: 720 } });
    const errors = [];
    context.setDefaultTimeout(PATIENCE_MS);
    context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    context.on("weberror", (error) => errors.push(error.error().stack));
    context.on("request", (request) => {
      if (!/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\//.test(request.url())) errors.push(`asked for ${request.url()}`);
    });
    const page = await context.newPage();
    for (const [title, step] of Object.entries(steps)) {
      await t.step(title, async () => {
        await step(driver(page, dashboard.home));
        assert.deepEqual(errors.splice(0).filter((error) => !expectedErrors.test(error)), []);
      });
    }
  });
}
