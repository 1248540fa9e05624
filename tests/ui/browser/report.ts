import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { recording, scratch, sysreel } from "../../support.ts";
import { browserTest, logged } from "../support.ts";

const HOSTILE = "<img src=x onerror=alert(1)><|style>";

const JOB = `execve("/usr/bin/job", ["job", "--password=hunter2hunter2"], NULL) = 0
mkdir("/tmp/${HOSTILE}\\33[2J", 0755) = 0
rmdir("/tmp") = -1 ENOTEMPTY (Directory not empty)
exit_group(1) = ?
`;

browserTest("the report", { traces: () => [logged("job", JOB)], expectedErrors: /^asked for file:.*\/report\.html$/ }, {
  async "the command writes one file with the answer, its chain and the events around them"({ page, shows, click }) {
    using folder = scratch();
    const { path, flags, file } = recording("incident-chmod-644"), output = `${folder.path}/report.html`;
    const { line, causeLine } = JSON.parse(readFileSync(file("cause.json"), "utf8"));
    assert.equal((await sysreel("export", path, ...flags, "--format", "html", "-o", output)).code, 0);
    await page.goto(pathToFileURL(output).href);
    await shows(".problem.first", new RegExp(`^EACCES Proven line ${line} .*Because line ${causeLine} chmod -R 644`));
    await shows(".walk .refused", /^config 0644/);
    await shows(".processes a", /^46 sh \/srv\/input\/deploy\.sh exit 1\n47 mkdir/);
    await shows(".changes a", /^added \/srv\/demo\/app\/config\/ 0644/m);
    await click(`line ${causeLine}`, "link");
    await shows(".event:target", new RegExp(`^${causeLine} 49 fchmodat\\(`));
    assert.equal(await page.locator("script, button, a[href]:not([href^='#'])").count(), 0);
  },

  async "the menu's switch withholds secrets, and a name stays text"({ page, open, click, shows }) {
    using folder = scratch();
    await open("trace?id=job");
    async function download(title, isRedacted) {
      await click("Export");
      await page.getByLabel("Withhold secrets").setChecked(isRedacted);
      const [file] = await Promise.all([page.waitForEvent("download"), click(title, "link")]);
      await file.saveAs(`${folder.path}/report.html`);
      return readFileSync(`${folder.path}/report.html`, "utf8");
    }
    for (const title of [/^Event log/, /^Report/]) {
      assert.match(await download(title, false), /hunter2/);
      assert.doesNotMatch(await download(title, true), /hunter2/);
    }
    await page.goto(pathToFileURL(`${folder.path}/report.html`).href);
    await shows(".changes .name", [`/tmp/${HOSTILE}\\x1b[2J/`]);
    await shows("[role=note]", /withh[eo]ld/i);
    assert.equal(await page.locator("img").count(), 0);
  },
});
