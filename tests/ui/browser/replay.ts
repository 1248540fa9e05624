import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { rankFailures } from "../../../trace/analysis/rank/rank.ts";
import { recording } from "../../support.ts";
import { becomes, browserTest, recorded, scenario } from "../support.ts";

const DEPLOY = "incident-chmod-644";
const LOG = gunzipSync(readFileSync(recording(DEPLOY).path)).toString().split("\n");

/** Event 1 is the empty world, so line N is event N + 1. */
const STORY = `mkdir("/d", 0755) = 0
unlink("/missing") = -1 ENOENT
open("/d/f", O_WRONLY|O_CREAT, 0644) = 3
getpid()
chmod("/d/f", 0600) = 0
rmdir("/d") = -1 ENOTEMPTY
rename("/d/f", "/d/g") = 0
close(3) = 0`;

/** More rows than a browser can lay out at 22 pixels each, without the wait for a real log of that length. */
async function millions() {
  const trace = await scenario("millions", "getpid()");
  // The ranking is kept with the trace, so it is made while that is still short.
  rankFailures(trace);
  const counts = { ...trace.counts, events: 5_000_000 };
  const event = (seq) => ({ seq, line: seq, kind: "call", pid: 1, call: "sched_yield", args: [], ret: 0, effects: [] });
  const stateAt = trace.stateAt.bind(trace);
  function* events(from, to) {
    for (let seq = from; seq <= Math.min(to, counts.events); seq++) yield event(seq);
  }
  const own = { counts, event, events, stateAt: () => stateAt(2) };
  return Object.defineProperties(trace, Object.getOwnPropertyDescriptors(own));
}

const traces = () => [recorded(DEPLOY), scenario("story", STORY), millions()];
const countOf = (pattern) => LOG.filter((line) => pattern.test(line)).length;

browserTest("the replay", { traces }, {
  async "the scrubber and the buttons move one cursor, which every pane follows"({ page, replay, click, isAt, shows }) {
    await replay("story", "at=1");
    assert.match(await page.locator(".scrubber .failing").getAttribute("d"), /^(M[^M]+){2}$/);
    await page.getByLabel("Cursor", { exact: true }).fill("4");
    await isAt(4);
    await shows(".event[aria-selected=true]", /open\("\/d\/f"/);
    await shows(".file.marked", ["f added 0644 0"]);
    for (const [button, seq] of [["Step forward", 5], ["Next failure", 7], ["Step back", 6], ["Previous failure", 3]]) {
      await click(button);
      await isAt(seq);
    }
    await shows("[data-path='/d/f']", []);
    await click("Previous failure");
    await shows(".position", ["No earlier failure"]);
  },

  async "it plays at the chosen speed, pauses, and stops at the end"({ page, replay, click, isAt, param }) {
    await replay(DEPLOY, "at=1");
    await click("Play");
    await becomes(() => Number(param("at")) > 2, true);
    await click("Pause");
    await page.getByLabel("Speed").selectOption("10000");
    await click("Play");
    await isAt(await page.getByLabel("Cursor", { exact: true }).getAttribute("max"));
    await page.getByRole("button", { name: "Play", exact: true }).waitFor();
  },

  async "everything works from the keyboard, and ? lists the keys"({ page, replay, isAt, shows, param }) {
    await replay("story", "at=4");
    await page.locator("[data-path='/d/f'] > a").click();
    const moves = [["c", 6], ["c", 8], ["C", 6], ["f", 7], ["b", 4], ["F", 3], ["ArrowRight", 4], ["End", 9], [
      "Home",
      1,
    ]];
    for (const [key, seq] of [...moves, ["ArrowDown", 2], ["ArrowLeft", 1], ["Space", 9]]) {
      await page.keyboard.press(key);
      await isAt(seq);
    }
    await page.keyboard.press("?");
    await shows("dialog[open]", /Play or pause Space.*Next, previous failure f F/);
    await page.keyboard.press("Escape");
    await shows("dialog[open]", []);
    assert.ok(param("select"));
    await page.keyboard.press("Escape");
    await shows(".tracks", []);
    await page.keyboard.press("/");
    await page.keyboard.type("rmdir f");
    await becomes(() => param("q"), "rmdir f");
    await isAt(9);
  },

  async "each process has a lane, and a wait is a bar linked to what ended it"({ page, replay, shows, isAt }) {
    await replay(DEPLOY, "at=1");
    await shows(".lane .gutter", /^46 sh .*\n47 mkdir .*\n48 chown .*\n49 chmod .*\n50 setpriv .*$/);
    const bar = page.locator(".lane[data-pid='46']").getByRole("button", { name: /^wait4.*woken by/ }).first();
    const [, end, waker] = /to (\d+), woken by event (\d+)/.exec(await bar.getAttribute("aria-label"));
    await shows(".lane[data-pid='46'] .waking", ["", "", "", ""]);
    await bar.click();
    await isAt(end);
    await shows(".inspector > header", /wait4 = 47/);
    await replay(DEPLOY, `at=${waker}`);
    await shows(".inspector .effects", /pid 47 exits with 0/);
  },

  async "the timeline zooms and pans"({ page, replay, click, param, shows }) {
    await replay(DEPLOY, "at=500&zoom=401-600");
    await shows(".lane .pid", ["46", "48", "49", "50"]);
    await click("Zoom in");
    await becomes(() => param("zoom"), "451-550");
    await shows(".lane .pid", ["46", "49"]);
    await page.keyboard.press("d");
    await becomes(() => param("zoom"), "476-575");
    const { x, y, width } = await page.locator(".ruler .plot").boundingBox();
    await page.mouse.move(x + width * 0.25, y + 8);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.75, y + 8, { steps: 3 });
    await page.mouse.up();
    await becomes(() => param("zoom"), "426-525");
    assert.equal(param("at"), "500", "a drag is no click");
    await page.keyboard.down("Control");
    await page.mouse.wheel(0, 2000);
    await page.keyboard.up("Control");
    await becomes(() => param("zoom"), /^1-9\d\d$/);
  },

  async "the list has search and the filters of replay"({ page, replay, click, shows }) {
    await replay(DEPLOY);
    await click("Failed");
    await shows(".pane-foot [role=status]", [`${countOf(/ = -1 E/)} matches`]);
    await click("Filters");
    const fill = (label, text) => page.locator("#filters").getByLabel(label, { exact: true }).fill(text);
    await fill("pid", "47, 48");
    await fill("errno", "enoent");
    await shows(".pane-foot [role=status]", [`${countOf(/^4[78] .* = -1 ENOENT/)} matches`]);
    await fill("pid", "x");
    await shows(".events [role=alert]", /pid must be a whole number/);
    await replay(DEPLOY, "call=*chmod*&path=/srv/demo/app/config/db");
    await shows(".event .clip", /^fchmodat2\(4, "db", .*\nfchmodat2\(5, "settings\.ini", .*$/);
    await replay(DEPLOY, "verdict=passed&call=brk,execve");
    await shows(".pane-foot [role=status]", [`${countOf(/ brk\(/)} matches`]);
    await replay("story", "from=6&to=7");
    await shows(".event b", ["chmod", "rmdir"]);
    await replay(DEPLOY);
    await page.getByLabel("Search the events").fill("permission DENIED");
    await shows(".event b", ["openat", "write"]);
  },

  async "the list scrolls through millions of rows, holding only those in view"({ page, replay, texts, shows }) {
    const top = async () => Number((await texts(".event .line-number"))[0]);
    await replay("millions", "at=3000000");
    await shows(".event[aria-selected=true] .line-number", ["3000000"]);
    assert.ok((await texts(".event")).length < 40);
    const before = await top();
    await page.getByRole("listbox").hover();
    await page.mouse.wheel(0, 220);
    await becomes(top, before + 10);
    await page.getByRole("listbox").evaluate((list) => list.scrollTop = list.scrollHeight);
    await shows(".event .line-number", /\n5000000$/);
    await page.getByRole("listbox").evaluate((list) => list.scrollTop = 0);
    await becomes(top, 1);
    await page.keyboard.press("ArrowDown");
    await shows(".event[aria-selected=true] .line-number", ["3000001"]);
  },

  async "an event shows its source line, arguments, effects and verdict"({ page, replay, shows }) {
    await replay(DEPLOY, "call=fchmodat");
    await page.locator(".event").first().click();
    await shows(".event[aria-selected=true] .line-number", ["548"]);
    await shows(".inspector .source", [LOG[548 - 1].replace(/\s+/g, " ")]);
    await shows(".inspector [aria-label=Arguments]", /dfd AT_FDCWD filename "app\/config" mode 0644 result 0/);
    await shows(".inspector .effects", /mode 0755 → 0644/);
    await shows(".inspector [aria-label=Verdict]", /Predicted/i);
  },

  async "the address holds the cursor, selection and filters, for reload and Back"(
    { page, replay, click, isAt, shows },
  ) {
    await replay("story", "at=4");
    await page.locator("[data-path='/d/f'] > a").click();
    await click("Failed");
    await page.locator(".event", { hasText: "rmdir" }).click();
    await page.reload();
    await isAt(7);
    await shows(".event b", ["unlink", "rmdir"]);
    await shows(".tracks h2", ["/d/g"]);
    await page.goBack();
    await isAt(4);
    await page.goBack();
    await shows(".pane-foot [role=status]", ["9 events"]);
    await page.goBack();
    await shows(".tracks", []);
  },

  async "it fits 1280×720 in both themes, and each control has a name"({ page, replay, click }) {
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] > 128);
    await replay(DEPLOY, "at=550&select=task:49");
    assert.deepEqual(await page.evaluate(() => [document.body.scrollWidth, document.body.scrollHeight]), [1280, 720]);
    const outline = await page.locator("body").ariaSnapshot();
    assert.match(outline, /- slider "Cursor"/);
    assert.doesNotMatch(outline, /- (button|link|textbox|combobox|slider)(:| \[|$)/m);
    assert.equal(await background(), true);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.equal(await background(), false);
    await click("Switch between light and dark");
    await page.reload();
    await becomes(background, true);
  },
});
