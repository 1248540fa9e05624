import assert from "node:assert/strict";
import { appendFileSync, readFileSync, renameSync, utimesSync } from "node:fs";
import { openTrace } from "../../../trace/api/open.ts";
import { scenarioSource } from "../../../trace/emulator/scenario/run.ts";
import { saveLog } from "../../../trace/log/writer.ts";
import { scratch } from "../../support.ts";
import { becomes, browserTest, scenario, serve } from "../support.ts";

const LOST = /server does not answer/;
const traces = () => [scenario("short", 'mkdir("/a", 0755)\nrmdir("/a")')];

browserTest("a growing log and a lost server", { traces, expectedErrors: /ERR_FAILED|ERR_CONNECTION_REFUSED/ }, {
  async "a recording is followed to its end, though a request is lost"({ page, shows, isAt, texts, click }) {
    using folder = scratch();
    const calls = ["a", "b", "c", "d", "e"].map((name) => `mkdir("/${name}", 0755)`).join("\n");
    await saveLog(scenarioSource(calls, "calls"), `${folder.path}/whole.jsonl`);
    const lines = readFileSync(`${folder.path}/whole.jsonl`, "utf8").split(/(?<=\n)/);
    const path = folder.write("live.jsonl.partial", lines.slice(0, 5).join(""));
    // No writer touches it, so it is dated ahead.
    utimesSync(path, new Date(), new Date(Date.now() + 600_000));
    await using dashboard = await serve([openTrace(path)]);
    await page.goto(`${dashboard.address}&view=replay`);
    await isAt(4);
    await shows(".top-bar .badge", ["Following"]);
    await page.route("**/api/summary*", (route) => route.abort(), { times: 1 });
    appendFileSync(path, lines[5]);
    await isAt(5);
    appendFileSync(path, lines.slice(6).join(""));
    renameSync(path, `${folder.path}/live.jsonl`);
    await shows(".top-bar .badge", ["Finished"]);
    await isAt(6);
    await becomes(async () => (await texts(".event")).at(-1), /mkdir\("\/e", 0755\)/);
    await click("Overview", "link");
    await shows(".changes .name", ["/a/", "/b/", "/c/", "/d/", "/e/"]);
    await shows("[role=note]", []);
    await page.goto("about:blank");
  },

  async "a lost server is said once, and the page catches up when it is back"({ page, replay, click, shows, isAt }) {
    await replay("short", "at=1");
    await page.route("**/api/**", (route) => route.abort());
    await click("Step forward");
    await click("Export");
    await click(/^strace/, "link");
    await shows("[role=alert]", LOST);
    assert.equal(await page.getByRole("alert").count(), 1);
    const download = page.waitForEvent("download");
    await page.unroute("**/api/**");
    await isAt(2);
    assert.equal((await download).suggestedFilename(), "short.strace");
    await shows("[role=alert]", []);
  },

  async "the playground blames no line for it"({ page, shows }) {
    const dashboard = await serve();
    await page.goto(`${dashboard.home}playground`);
    await page.locator(".kernels").waitFor();
    await page.getByLabel("Scenario text").click();
    await dashboard.close();
    await page.keyboard.type("\n");
    await shows(".lost [role=alert]", LOST);
    await shows(".workbench [role=alert], .cm-lintRange-error", []);
    await page.goto("about:blank");
  },
});
