import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../support.ts";
import { becomes, browserTest, logged, recorded, scenario, stepsOf } from "../support.ts";

const DEPLOY = "incident-chmod-644";

/** Line N is event N + 1, and every fortieth call fails. */
const LONG = Array.from(
  { length: 6000 },
  (_, index) => index % 40 ? `mkdir("/${index % 7 ? "src" : "build"}-${index}", 0755)` : `rmdir("/none-${index}")`,
).join("\n");

/** As strace shows `mkdir a; echo x >a/f; mv a b; cat b/f; mv b c`, less the programs' start-up. */
const RENAMES = `mkdir("/w/a", 0777) = 0
openat(AT_FDCWD, "/w/a/f", O_WRONLY|O_CREAT|O_EXCL, 0666) = 3
close(3) = 0
${"getpid() = 7\n".repeat(20)}renameat2(AT_FDCWD, "/w/a", AT_FDCWD, "/w/b", RENAME_NOREPLACE) = 0
${"getpid() = 7\n".repeat(20)}openat(AT_FDCWD, "/w/b/f", O_RDONLY) = 3
fstat(3, {st_mode=S_IFREG|0644, st_size=2, ...}) = 0
close(3) = 0
${"getpid() = 7\n".repeat(20)}renameat2(AT_FDCWD, "/w/b", AT_FDCWD, "/w/c", RENAME_NOREPLACE) = 0
pipe2([3, 4], 0) = 0
write(4, "x", 1) = 1
write(1, "x", 1) = 1
`;

const traces = () => [
  recorded(DEPLOY),
  scenario("long", LONG),
  scenario("module-wait", readFileSync(join(ROOT, "examples/module-wait.scenario"), "utf8")),
  logged("renames", RENAMES),
];

const seqsOf = (page) => page.locator(".event").evaluateAll((rows) => rows.map(({ id }) => Number(id.slice(6))));

async function eventOnLine({ home }, id, line) {
  const { rows } = await (await fetch(`${home}api/rows?id=${id}`)).json();
  return rows.findLast((row) => row.line === line).seq;
}

browserTest("the address is the view", { traces }, {
  async "the list is back at the cursor when a filter goes"({ page, replay, click, shows }) {
    await replay("long", "at=5000");
    await click("Failed");
    await shows(".pane-foot [role=status]", ["150 matches"]);
    await page.goBack();
    await shows(".event[aria-selected=true] .line-number", ["4999"]);
    await page.getByLabel("Search the events").fill("none-1");
    await shows(".pane-foot [role=status]", /matches/);
    await page.getByLabel("Search the events").fill("");
    await shows(".event[aria-selected=true] .line-number", ["4999"]);
  },

  async "the cursor's row is in view on opening with a filter, and after a selection"({ page, replay, settled }) {
    const isInView = () =>
      page.locator(".event[aria-selected=true]").evaluate((row) => {
        const [{ top, bottom }, list] = [row, row.closest(".scroll")].map((one) => one.getBoundingClientRect());
        return top >= list.top && bottom <= list.bottom;
      });
    await replay("long", "at=5994&path=/build");
    assert.ok(await isInView());
    await page.locator(".file.marked > a").click();
    await page.locator(".tracks").waitFor();
    await settled();
    assert.ok(await isInView());
  },

  async "scrolling lasts until the cursor moves"({ page, replay, isAt }) {
    await replay("long", "at=5000");
    await page.getByRole("listbox").evaluate((list) => list.scrollTop = 0);
    await becomes(async () => (await seqsOf(page))[0], 1);
    await page.keyboard.press("ArrowRight");
    await isAt(5001);
    await becomes(async () => (await seqsOf(page)).includes(5001), true);
  },

  async "a search is one step for Back"({ page, open, click, shows, param }) {
    await open(`trace?id=${DEPLOY}`);
    await click("Replay", "link");
    await page.getByLabel("Search the events").pressSequentially("chmod");
    await page.keyboard.press("Enter");
    await shows(".pane-foot [role=status]", /matches/);
    await page.goBack();
    await shows(".pane-foot [role=status]", /events/);
    assert.deepEqual([param("view"), await page.getByLabel("Search the events").inputValue()], ["replay", ""]);
  },

  async "a reload keeps what the user changed of a scenario's starting point"({ page, replay, click, shows, settled }) {
    await replay("module-wait");
    await shows(".state [aria-current=page]", ["Modules"]);
    await click("Tasks", "link");
    await page.keyboard.press("Escape");
    await page.keyboard.press("End");
    await page.reload();
    await shows(".position", /^Event (\d+) of \1$/);
    await settled();
    await shows(".state [aria-current=page]", ["Tasks"]);
    await shows(".tracks", []);
  },

  async "a number or a verdict is taken as typed, or refused"({ page, open, replay, shows }) {
    await replay("long", "at=1&from=4,000");
    assert.equal((await seqsOf(page))[0], 4000);
    await replay("long", "from=4,00");
    await shows(".events [role=alert]", ['from must be a whole number, not "4,00"']);
    await replay(DEPLOY, "verdict=Learned");
    await shows(".pane-foot [role=status]", /^[1-9]\d* matches/);
    await replay(DEPLOY, "verdict=learnt");
    await shows(".events [role=alert]", /one of predicted, learned.*not "learnt"/);
    await open("trace?id=long&view=diff");
    await page.getByLabel("Up to event").fill("1e3");
    await shows("main [role=alert]", ['An event must be a whole number, not "1e3".']);
    await shows(".changes", []);
    await page.getByLabel("After event").fill("998");
    await page.getByLabel("Up to event").fill("1,000");
    await shows(".changes .name", ["/src-997/", "/src-998/"]);
  },

  async "a late answer never replaces a newer one"({ page, replay, isAt, shows, settled, param }) {
    await replay("long", "at=100");
    const { promise: released, resolve: release } = Promise.withResolvers();
    const hold = (route) => released.then(() => route.continue());
    await page.route("**/api/nextFailure*", hold, { times: 1 });
    await page.route("**/api/batch", hold, { times: 1 });
    const asked = page.waitForRequest("**/api/nextFailure*");
    await page.keyboard.press("f");
    await asked;
    for (const at of ["3000", "200"]) await page.getByLabel("Cursor", { exact: true }).fill(at);
    const answered = page.waitForResponse("**/api/nextFailure*");
    release();
    await answered;
    await isAt(200);
    await settled();
    await shows(".event[aria-selected=true] .line-number", ["199"]);
    await becomes(() => param("at"), "200");
  },

  async "a file's name changes with its directory's, at any zoom"(driver) {
    const { page, replay, click, isAt } = driver;
    const [made, first, second] = await Promise.all([2, 24, 68].map((line) => eventOnLine(driver, "renames", line)));
    await replay("renames", `at=${second}`);
    await click("Unfold /w/c");
    await page.locator("[data-path='/w/c/f'] > a").click();
    await becomes(stepsOf(page, "names"), [`/w/a/f@${made}`, `/w/b/f@${first}`, `/w/c/f@${second}`]);
    await click("Previous change");
    await click("Previous change");
    await click("Previous change");
    await isAt(first);
    await page.goto(page.url().replace(/zoom=[\d-]+/, `zoom=${first - 4}-${first + 4}`));
    await becomes(stepsOf(page, "names"), ["/w/a/f", `/w/b/f@${first}`]);
  },

  async "a fact that was only learned is no change"(driver) {
    const { page, replay, shows, click, isAt } = driver;
    const stat = await eventOnLine(driver, "renames", 46);
    await replay("renames", `at=${stat}`);
    await shows(".inspector [aria-label=Effects] .effects", []);
    await shows(".inspector [aria-label='Learned from it']", /\/w\/b\/f .*mode 0644/);
    await page.locator(".inspector [aria-label='Learned from it'] a").click();
    await becomes(async () => (await stepsOf(page, "mode")()).at(-1), `0644, first seen at event ${stat}`);
    await page.keyboard.press("ArrowLeft");
    await click("Next change");
    await isAt(stat + 1);
  },

  async "no id of the model's shows"(driver) {
    for (const line of [69, 70, 71]) {
      await driver.replay("renames", `at=${await eventOnLine(driver, "renames", line)}&pane=tasks&select=fd:0:4`);
      assert.doesNotMatch(await driver.page.locator("main").innerText(), /:\[\d+\]|\{"|workplace/);
    }
    await driver.shows(".descriptor", /fd 4 a pipe/);
  },
});
