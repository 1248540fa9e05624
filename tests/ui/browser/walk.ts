/** Random steps, after each of which the page must equal a fresh load of its address. `SYSREEL_WALK=SEED,STEPS` sets both. */

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { ROOT } from "../../support.ts";
import { becomes, browserTest, recorded, scenario } from "../support.ts";

const [SEED = 1, STEPS = 20] = process.env.SYSREEL_WALK?.split(",").map(Number) ?? [];

const traces = () => [
  recorded("incident-deleted-log"),
  scenario("module-wait", readFileSync(join(ROOT, "examples/module-wait.scenario"), "utf8")),
];

/** Runs in the page. Of the list, which may be scrolled a little differently, it has the rows next to the cursor. */
function viewOf() {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const at = Number(document.querySelector(".scrubber input")?.value), rows = all(".event");
  const seqOf = ({ id }) => Number(id.slice("event-".length));
  return {
    text: all(".top-bar, .page, .timeline, .state, .inspector, .chips, .pane-foot, .events > :is(.alert, .empty)")
      .map(({ innerText }) => innerText.split("\n")),
    at,
    rows: [rows.findLast((row) => seqOf(row) < at), rows.find((row) => seqOf(row) >= at)]
      .map((row) => row && `${row.innerText} ${row.ariaSelected}`),
    fields: all("main input").map(({ value }) => value),
    current: all("[aria-current=true], [aria-current=page], [aria-pressed=true]").map(({ innerText }) => innerText),
    marks: all(".plot > :is(button, .window, .cursor), .current-lane, .overlay .cursor")
      .map(({ ariaLabel, style }) => `${ariaLabel} ${style.left} ${style.width} ${style.top}`),
  };
}

const pick = (choices, number) => choices[number % choices.length];

async function clickOne(page, selector, number) {
  const candidates = page.locator(selector), count = await candidates.count();
  if (count > 0) await candidates.nth(number % count).dispatchEvent("click");
}

async function type(page, field, text) {
  await field.fill("");
  await field.pressSequentially(text);
  await page.keyboard.press("Escape");
  await field.blur();
}

/** Each takes a random number. */
const MOVES = {
  failed: (page) => clickOne(page, "[role=search] [aria-pressed]", 0),
  search: (page, n) => type(page, page.getByLabel("Search the events"), pick(["open", "log", "= 0", "zzz", ""], n)),
  async filter(page, n) {
    const [name, text] = pick([["call", "close"], ["path", "de"], ["from", "9"], ["errno", "ENOENT"], ["pid", "x"]], n);
    await page.getByRole("button", { name: "Filters", exact: true }).click();
    await type(page, page.locator("#filters").getByLabel(name, { exact: true }), text);
  },
  unfilter: (page, n) => clickOne(page, ".chip, .events .empty button", n),
  select: (page, n) => clickOne(page, ".state ul a, .lane .gutter, .inspector .effects a", n),
  fold: (page, n) => clickOne(page, ".state [aria-expanded]:enabled", n),
  pane: (page, n) => clickOne(page, ".state .tabs a", n),
  row: (page, n) => clickOne(page, ".event", n),
  mark: (page, n) => clickOne(page, ".plot > button:enabled, .event-link", n),
  async seek(page, n) {
    const scrubber = page.getByLabel("Cursor", { exact: true });
    await scrubber.fill(String(1 + n % Number(await scrubber.getAttribute("max"))));
  },
  key: (page, n) => page.keyboard.press(pick([..."fFcCwsad0xp", "Home", "End", "Escape", "ArrowDown", "ArrowLeft"], n)),
  view: (page, n) => page.keyboard.press(pick([..."134"], n)),
  back: (page) => page.evaluate(() => navigation.canGoBack && navigation.back().finished.then(() => {})),
  forward: (page) => page.evaluate(() => navigation.canGoForward && navigation.forward().finished.then(() => {})),
  reload: (page) => page.reload(),
};

const ANYWHERE = ["back", "forward", "reload"];

async function walk({ context, home }, id) {
  const [page, fresh] = [await context.newPage(), await context.newPage()];
  const settled = (page) =>
    page.waitForFunction(() => document.querySelector("main") && !document.querySelector("[aria-busy=true]"));
  const taken = [];
  await page.goto(`${home}trace?id=${id}&view=replay`);
  await settled(page);
  for (let step = 0; step < STEPS; step++) {
    const dice = createHash("sha256").update(`${SEED} ${id} ${step}`).digest();
    const name = pick([...Object.keys(MOVES), "back", "key", "select"], dice.readUInt32LE(0)),
      number = dice.readUInt16LE(4);
    taken.push(`${name} ${number}`);
    if (!ANYWHERE.includes(name) && await page.locator(".replay").count() === 0) await page.keyboard.press("2");
    await MOVES[name](page, number);
    // The browser's address may follow a step by a moment, and a jump waits for the server.
    await becomes(async () => {
      await settled(page);
      if (fresh.url() !== page.url()) {
        await fresh.goto(page.url());
        await settled(fresh);
      }
      assert.deepEqual(await page.evaluate(viewOf), await fresh.evaluate(viewOf));
      return true;
    }, true).catch((error) => {
      throw new Error(`after ${taken.join(", ")}, at ${page.url()}: ${error.message}`);
    });
  }
  await Promise.all([page.close(), fresh.close()]);
}

browserTest("a random walk", { traces }, {
  "through a recording": (driver) => walk(driver, "incident-deleted-log"),
  "through a scenario that has a starting point of its own": (driver) => walk(driver, "module-wait"),
});
