import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { recording } from "../../support.ts";
import { becomes, browserTest, logged, recorded, scenario } from "../support.ts";

const DEPLOY = "incident-chmod-644";
const LOG = gunzipSync(readFileSync(recording(DEPLOY).path)).toString();

const job = (uid) =>
  `mkdir("/data", 0700)\nsetuid(${uid})\nopen("/data/out", O_WRONLY|O_CREAT, 0644)\nexit_group(${uid ? 1 : 0})`;
const masked = (mask) =>
  `execve("/bin/cat", ["cat"], NULL) = 0\numask(${mask}) = 022\nopen("/etc/motd", O_RDONLY) = 3\n`;
const traces = () => [
  recorded(DEPLOY),
  scenario("good", job(0)),
  scenario("bad", job(1000)),
  ...["022", "077"].map((mask) => logged(`umask-${mask}`, masked(mask))),
  scenario("busy", "getpid()\n".repeat(6000)),
];

async function write(page, label, text) {
  await page.getByLabel(label, { exact: true }).click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

browserTest("playground, probes, diffs and downloads", { traces }, {
  async "the playground starts with an example, which runs into the replay"({ page, open, click, shows }) {
    await open();
    await click("Playground", "link");
    await shows(".cm-content", /delete_module\("demo", 0 <unfinished/);
    await click("Run and replay");
    await shows(".wait.deep", /^blocked in delete_module/);
    await page.goBack();
    await page.getByLabel("Example").selectOption("chmod.ENOENT");
    await shows(".cm-content", /chmod\(.* = -1 ENOENT/);
  },

  async "a mistake is marked where it is, and so is a wrong expectation"({ page, open, shows }) {
    await open("playground");
    await write(page, "Scenario text", 'mkdir("/a", 0755) = 0\nunlnk("/a")');
    await shows(".cm-lintRange-error", /unlnk/);
    await shows("[role=alert]", ['Line 2: unknown call "unlnk"; did you mean "unlink"?']);
    await write(page, "Scenario text", 'unlink("/a") = 0');
    await shows(".cm-lintRange-warning", /unlink/);
    await shows("[role=note]", ["Line 1: unlink: expected 0, got -1 ENOENT"]);
  },

  async "kernels are compared side by side, and the profile decides the run"({ page, open, click, shows, texts }) {
    await open("playground");
    await write(page, "Scenario text", 'mkdir("/a", 0755)\nsetuid(5)\nchmod("/a", 0)\nfork()');
    await shows(".kernels tbody tr", /^3 ?chmod\("\/a", 0\)( EPERM){6}$/m);
    await write(page, "Scenario text", 'mkdir("/a", 0777)\nchmod("/", 0777)\nsetuid(5)\nunlink("/a")');
    await page.getByLabel("Only differences").check();
    await shows(".kernels tbody th", /^4 ?unlink\("\/a"\)$/);
    const [profiles, results] = [await texts(".kernels thead th"), await texts(".kernels tbody :is(th, td)")];
    assert.deepEqual(["linux", "solaris"].map((name) => results[profiles.indexOf(name)]), ["EISDIR", "EPERM"]);
    await page.getByLabel("Profile").selectOption("solaris");
    await click("Run and replay");
    await shows(".inspector .title", /^unlink EPERM/);
    await page.goBack();
    await shows(".cm-content", /unlink\("\/a"\)$/);
  },

  async "my scenario or program is kept when I edit an example"({ page, open, click, shows }) {
    const editors = [
      ["playground", "Scenario text", "Example", "chmod.ENOENT", /chmod\(/],
      [`trace?id=good&view=probes`, "Probe program", "Ready-made tool", "execsnoop", /exec/],
    ];
    for (const [path, editor, menu, example, itsText] of editors) {
      await open(path);
      await write(page, editor, "mine");
      await page.getByLabel(menu).selectOption(example);
      await shows(".cm-content", itsText);
      await page.getByLabel(editor, { exact: true }).press("Q");
      await page.reload();
      await shows(".cm-content", /^Q/);
      await click("Restore the original");
      await shows(".cm-content", /^[^Q]/);
      await page.getByLabel(menu).selectOption("");
      await shows(".cm-content", ["mine"]);
    }
  },

  async "each program keeps its own parameters and output"({ page, open, click, shows }) {
    await open("trace?id=good&view=probes");
    await write(page, "Probe program", 'BEGIN { printf("mine %d\\n", $1); }');
    await page.getByLabel("Parameters").fill("42");
    await click("Run");
    await shows(".output", ["mine 42"]);
    await page.reload();
    await page.getByLabel("Ready-made tool").selectOption("syscount");
    await shows(".output", /setuid/);
    assert.equal(await page.getByLabel("Parameters").inputValue(), "");
    await page.reload();
    await page.getByLabel("Ready-made tool").selectOption("");
    await shows(".output", ["mine 42"]);
    await page.getByLabel("Parameters").fill("43");
    await shows(".stale .pane-bar", /From before your last change/);
  },

  async "totals are whole when the lines are too many to show"({ page, open, click, shows }) {
    await open("trace?id=busy&view=probes");
    await write(page, "Probe program", 't:syscalls:sys_enter_getpid { printf("x\\n"); @calls = count(); }');
    await click("Run");
    await shows(".chart[aria-label='@calls'] tr", ["6000"]);
    await shows(".output [role=note]", /only its first lines.*totals are whole/);
  },

  async "a heavy probe holds up no other view, and can be stopped"({ page, open, click, shows, isAt }) {
    await open("trace?id=busy&view=probes&at=5");
    // It reads seq, or it would run only once for all the repeats of a call.
    const loops = "$i = 0; while ($i < 900000) { $i++; @[$i % 9] = sum(seq); }";
    await write(page, "Probe program", `t:syscalls:sys_enter_getpid { ${loops} }`);
    await click("Run");
    await page.getByRole("button", { name: "Stop" }).hover();
    await click("Replay", "link");
    await isAt(5);
    await click("Step forward");
    await isAt(6);
    await click("Probes", "link");
    await click("Stop");
    await shows(".output", ["The program was stopped."]);
  },

  async "runs that differ only in their umask are told apart"({ open, shows }) {
    await open("trace?id=umask-077&view=diff&good=umask-022");
    await shows(".difference", /^No outcome differs.*Different all the same umask 0?022 0?077/);
  },

  async "a ready-made tool prints lines that lead to their events"({ page, open, shows }) {
    await open(`trace?id=${DEPLOY}&view=probes`);
    await page.getByLabel("Ready-made tool").selectOption("execsnoop");
    await shows(".output a.line", /chmod -R 644 app\/config/);
    await page.locator("a.line", { hasText: "chmod -R" }).click();
    await shows(".inspector .source", /^49 execve\("\/usr\/bin\/chmod"/);
    await page.goBack();
    await becomes(() => page.locator("a.line").count(), LOG.match(/ execve\(/g).length);
  },

  async "a histogram is a chart, and an error is marked in place"({ page, open, click, shows }) {
    await open(`trace?id=${DEPLOY}&view=probes`);
    await write(page, "Probe program", "t:syscalls:sys_enter_exit_group { @codes = hist(args.error_code); }");
    await page.keyboard.press("ControlOrMeta+Enter");
    const exits = [0, 1].map((code) => LOG.split(`exit_group(${code})`).length - 1);
    await shows(".chart[aria-label='@codes'] tr", [`[0] ${exits[0]}`, `[1] ${exits[1]}`]);
    const widths = await page.locator(".chart .bar").evaluateAll((bars) => bars.map(({ offsetWidth }) => offsetWidth));
    assert.ok(Math.abs(widths[0] / widths[1] - exits[0] / exits[1]) < 0.02);
    await write(page, "Probe program", "t:syscalls:sys_enter_openat\n{ @ = sum(args.flgs); }");
    await click("Run");
    await shows(".cm-lintRange-error", /flgs$/);
    await shows("[role=alert]", /^Line 2: .*flags/);
  },

  async "two runs are compared"({ page, open, shows, click, isAt }) {
    await open("trace?id=bad&view=diff");
    await page.getByLabel("The good run").selectOption("good");
    await shows(".difference:first-child", /fails with EACCES.*identity uid 0.* uid 1000/);
    await page.locator(".difference th", { hasText: "This run" }).first().getByRole("link").click();
    await isAt(4);
    await click("Diff", "link");
    await shows(".difference:first-child", /EACCES/);
  },

  async "and so are two points of one"({ page, open, shows, click }) {
    await open("trace?id=good&view=diff&at=2");
    await shows(".changes a", /added \/data\/ 0700 0:0\nadded \/data\/out 0644 0:0/);
    await click(/Use the cursor/);
    await shows(".changes a", /^added \/data\/out 0644 0:0/);
    await page.getByLabel("Up to event").fill("3");
    await page.keyboard.press("Enter");
    await shows("[aria-label='Between two points'] .empty", ["Nothing changed."]);
  },

  async "each export is a download"({ page, open, click }) {
    await open("trace?id=bad");
    async function download(title) {
      await click("Export");
      const [file] = await Promise.all([page.waitForEvent("download"), click(title, "link")]);
      return [file.suggestedFilename(), readFileSync(await file.path(), "latin1")];
    }
    const [perfetto, parquet, strace] = [
      await download(/^Perfetto/),
      await download(/^Parquet/),
      await download(/^strace/),
    ];
    assert.deepEqual([perfetto[0], parquet[0], strace[0]], ["bad.json", "bad.parquet", "bad.strace"]);
    assert.ok(JSON.parse(perfetto[1]).traceEvents.some(({ name }) => /^setuid/.test(name)));
    assert.match(parquet[1], /^PAR1.*PAR1$/s);
    assert.match(strace[1], /open\("\/data\/out".* = -1 EACCES/);
  },
});
