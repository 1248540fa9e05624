import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, readFileSync } from "node:fs";
import { scratch, sysreel } from "../../support.ts";
import { browserTest } from "../support.ts";

const REFUSED = 'open("/tmp/gauge.lock", O_RDWR|O_CREAT, 0644) = -1 EACCES (Permission denied)';

const choose = (page, name, content) =>
  page.getByLabel("Choose a log file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(content) });

async function paste({ page, open, click, shows }, text) {
  await open();
  await page.getByLabel("Paste lines").fill(text);
  await click("Open these lines");
  await shows(".trace-name", /^pasted/);
}

/** As the desktop would: a DataTransfer that a script makes cannot hold a folder. */
async function drop(page, ...files) {
  const session = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", {
      type,
      x: 600,
      y: 400,
      data: { items: [], files, dragOperationsMask: 1 },
    });
  }
}

browserTest("adding traces", {}, {
  async "a paste gets the command's doubts, and fields that settle them"(driver) {
    const { page, click, shows, texts } = driver;
    using folder = scratch();
    const log = folder.write("a.strace", `It stops here:\n\n${REFUSED}\n`);
    const [[blind], [informed]] = await Promise.all(
      [[], ["--uid", 0, "--gid", 0]].map(async (facts) => (await sysreel("why", log, "--json", ...facts)).json()),
    );
    assert.notEqual(blind.headline, informed.headline);
    assert.notDeepEqual(blind.doubts, []);
    await paste(driver, readFileSync(log, "utf8"));
    await shows(".problem.first [aria-label=Doubts] p", blind.doubts.map((text) => text.replaceAll("`", "")));
    await page.getByLabel("--uid").fill("root");
    await click("Explain again with these");
    await shows(".facts-form [role=alert]", ['uid must be a whole number, not "root"']);
    for (const name of ["--uid", "--gid"]) await page.getByLabel(name).fill("0");
    await click("Explain again with these");
    await shows(".problem.first .headline", [informed.headline.replaceAll("`", "")]);
    assert.equal(await page.getByLabel("--uid").inputValue(), "0");
    assert.doesNotMatch((await texts("main")).join(), /sysreel-upload/);
  },

  async "the first page takes starting facts too"({ page, open, click, shows }) {
    await open();
    await page.getByText("Starting facts").click();
    await page.getByLabel("--cwd").fill("/srv/shop");
    await page.getByLabel("Paste lines").fill('mkdir("cache", 0700) = 0');
    await click("Open these lines");
    await shows(".changes .name", ["/srv/shop/cache/"]);
  },

  async "after Back the button opens the lines again, and a double click adds one trace"(driver) {
    const { page, open, shows, param } = driver;
    await paste(driver, 'unlink("/once") = 0');
    const id = param("id");
    await page.goBack();
    await page.waitForFunction(() => document.querySelector("textarea")?.value.includes("/once"));
    await page.getByRole("button", { name: "Open these lines" }).dblclick();
    await shows(".changes .name", ["/once"]);
    assert.equal(param("id"), id);
    await open();
    assert.equal(await page.locator(".trace-list li", { hasText: "/once" }).count(), 1);
  },

  async "traces are told apart, renamed and removed"(driver) {
    const { page, open, click, shows, texts, param } = driver;
    await paste(driver, 'execve("/bin/ls", ["ls", "/first"], NULL) = 0');
    await paste(driver, 'execve("/bin/ls", ["ls", "/second"], NULL) = 0');
    const id = param("id");
    await open();
    const names = await texts("[aria-label='Open traces'] .name");
    assert.equal(new Set(names).size, names.length);
    await page.locator("li", { hasText: "ls /second" }).getByLabel(/^Rename/).click();
    await page.getByLabel("New name").fill(names[0]);
    await click("Rename");
    await shows("[role=alert]", /another trace is named/);
    await page.getByLabel("New name").fill("after the fix");
    await page.keyboard.press("Enter");
    await shows(".trace-list a", /after the fix ls \/second/);
    await click("Remove after the fix from the list");
    await shows(".trace-list a", /^(?![^]*ls \/second)[^]*ls \/first/);
    await open(`trace?id=${id}`);
    await shows("[role=alert]", /no trace named/);
  },

  async "a dropped folder of strace -ff files opens, and so does a file dropped on a trace"({ page, open, shows }) {
    using folder = scratch();
    mkdirSync(`${folder.path}/run`);
    folder.write("run/out.10", 'execve("/bin/sh", ["sh"], NULL) = 0\nfork() = 11\nwait4(-1, NULL, 0, NULL) = 11\n');
    folder.write("run/out.11", 'mkdir("/child", 0755) = 0\nexit_group(0) = ?\n+++ exited with 0 +++\n');
    await open();
    await drop(page, `${folder.path}/run`);
    await shows(".trace-name", ["run"]);
    await shows(".processes .pid", ["10", "11"]);
    await drop(page, folder.write("other.strace", 'rmdir("/other") = 0\n'));
    await shows(".trace-name", ["other.strace"]);
    await drop(page, `${folder.path}/run/out.10`, `${folder.path}/run/out.11`);
    await shows(".processes .pid", ["10", "11"]);
  },

  async "advice on a file that cannot be read fits a browser"({ page, open, shows }) {
    await open();
    await choose(page, "run.strace.xz", Buffer.from("fd377a585a000004e6d6b446", "hex"));
    await shows("[role=alert]", /^run\.strace\.xz: (?!.*pipe).*xz/);
  },

  async "a download has the trace's own name, inside and out"({ page, open, click, shows }) {
    await open();
    await choose(page, "сборка 日志.strace", `${REFUSED}\n`);
    await shows(".trace-name", ["сборка 日志.strace"]);
    await click("Export");
    const [file] = await Promise.all([page.waitForEvent("download"), click(/^Parquet/, "link")]);
    assert.equal(file.suggestedFilename(), "сборка 日志.parquet");
    const content = readFileSync(await file.path(), "utf8");
    assert.ok(content.includes("сборка 日志.strace") && !content.includes("sysreel-upload"));
  },
});
