import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { recording } from "../../support.ts";
import { browserTest, recorded, UPLOAD_LIMIT } from "../support.ts";

const incident = (name) => JSON.parse(readFileSync(recording(name).file("cause.json"), "utf8"));
const choose = (page, name, content) =>
  page.getByLabel("Choose a log file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(content) });

const HOSTILE = `<script>alert(1)</script><img src=x onerror=alert(2)>`.replace("/", "|");

const traces = () => [recorded("incident-chmod-644"), recorded("incident-deleted-log")];

browserTest("opening a trace", { traces }, {
  async "three clicks lead from the first page to the cause of a failure"({ open, click, shows }) {
    const { line, causeLine } = incident("incident-chmod-644");
    await open();
    await click(/deploy\.strace\.gz/, "link");
    await click(/may not search the directory/, "link");
    await shows(".inspector > header", new RegExp(`openat EACCES .* line ${line}`));
    await click(`line ${causeLine}`, "link");
    await shows(".inspector .effects", /\/srv\/demo\/app\/config mode 0755 → 0644/);
  },

  async "the overview has the ranking, the processes, the changes and the verdicts"({ open, shows, texts }) {
    await open("trace?id=incident-chmod-644");
    await shows(".problem.first", /EACCES Proven line 891.*Because line 548 chmod -R 644 app\/config.*Fix chmod u\+x/);
    await shows(".processes a", /^46 sh \/srv\/input\/deploy\.sh exit 1\n47 mkdir -p .*\n48 chown .*\n49 chmod -R 644/);
    await shows(".changes a", /^added \/srv\/demo\/app\/config\/ 0644 1000:1000$/m);
    const log = gunzipSync(readFileSync(recording("incident-chmod-644").path)).toString();
    const calls = log.match(/^\d+ +\w+\(/gm).length;
    const verdicts = await texts(".verdicts b");
    assert.equal(verdicts.length, 4);
    assert.equal(verdicts.reduce((sum, text) => sum + Number(text), 0), calls);
  },

  async "a finding leads to its event, where it is shown again"({ open, click, shows }) {
    const { line, causeLine } = incident("incident-deleted-log");
    await open("trace?id=incident-deleted-log");
    await shows("[aria-label=Findings] .problem", new RegExp(`line ${line}.*app\\.log.*Because line ${causeLine} rm `));
    await click(/Deleted write/i, "link");
    await shows(".inspector .alert", /went to \/srv\/demo\/log\/app\.log after another process deleted it/);
  },

  async "a dropped file is imported, with its progress shown"({ page, open, shows }) {
    await open();
    const { promise: released, resolve: release } = Promise.withResolvers();
    const halfway = { json: { status: "opening", read: 1, total: 4 } };
    const answers = [(route) => route.fulfill(halfway), (route) => released.then(() => route.continue())];
    await page.route("**/api/summary*", (route) => answers.shift()(route), { times: 2 });
    const dataTransfer = await page.evaluateHandle((bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], "my build.strace.gz"));
      return transfer;
    }, [...readFileSync(recording("incident-sticky").path)]);
    await page.dispatchEvent(".drop", "drop", { dataTransfer });
    await shows(".progress", /25%/);
    release();
    await shows(".trace-name", ["my build.strace.gz"]);
    await shows(".problem.first", new RegExp(`EPERM .*line ${incident("incident-sticky").line}`));
  },

  async "pasted lines are a trace, in which a name stays text"({ page, open, click, shows }) {
    await open();
    await page.getByLabel("Paste lines").fill(
      `mkdir("/tmp/${HOSTILE}\\33[2J", 0755) = 0\nrmdir("/tmp") = -1 ENOTEMPTY`,
    );
    await click("Open these lines");
    await shows(".changes .name", [`/tmp/${HOSTILE}\\x1b[2J/`]);
    await shows(".processes .pid", ["?"]);
    await page.locator(".changes a").click();
    await shows(".file.marked .clip", [`${HOSTILE}\\x1b[2J`]);
    assert.equal(await page.locator("main script, main img").count(), 0);
  },

  async "so does the name of an upload"({ page, open, shows }) {
    await open();
    await choose(page, HOSTILE, 'unlink("/a") = 0\n');
    await shows(".trace-name", [HOSTILE]);
    await open();
    await shows(".trace-list .name", new RegExp(RegExp.escape(HOSTILE)));
    assert.equal(await page.locator("main script, main img").count(), 0);
  },

  async "a bad or oversized upload gets a message, and the next one works"({ page, open, shows }) {
    await open();
    await choose(page, "letter.txt", "Dear all,\nthe build is broken.\n");
    await shows("[role=alert]", /^letter\.txt:1: not a trace/);
    await choose(page, "huge.strace", Buffer.alloc(UPLOAD_LIMIT + 1));
    await shows("[role=alert]", /huge\.strace has 195 KiB, and an upload may have 195 KiB.*command line/);
    await choose(page, "fine.scenario", 'mkdir("/a", 0700) = 0\n');
    await shows(".changes a", ["added /a/ 0700 0:0"]);
    await shows("[aria-label='What went wrong'] .empty", /^Nothing in the log points to trouble/);
  },

  async "an address that names no trace says so"({ open, shows }) {
    await open("trace?id=/etc/passwd");
    await shows("[role=alert]", /no trace named "\/etc\/passwd" is open here/);
  },
});
