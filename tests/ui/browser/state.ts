import assert from "node:assert/strict";
import { becomes, browserTest, recorded, scenario, stepsOf } from "../support.ts";

/** In both scenarios event 1 is the empty world, so line N is event N + 1. */
const FILES = `open("/log", O_WRONLY|O_CREAT, 0644) = 3
symlink("/log", "/latest") = 0
link("/log", "/copy") = 0
chown("/log", 7, 8) = 0
chmod("/log", 0600) = 0
unlink("/copy") = 0
unlink("/log") = 0
close(3) = 0
mkdir("/mnt", 0755) = 0
mount("none", "/mnt", "tmpfs", MS_NOEXEC, NULL) = 0
chdir("/mnt") = 0
setuid(1000) = 0`;

const MODULES = `%module base
%module demo depends=base device=/dev/demo
open("/lib/modules/base.ko", O_RDONLY) = 3
finit_module(3, "", 0) = 0
open("/lib/modules/demo.ko", O_RDONLY) = 4
finit_module(4, "", 0) = 0
fork() = 2
[pid 2] open("/dev/demo", O_RDWR) = 5
[pid 2] open("/dev/demo", O_RDWR) = 6
delete_module("demo", 0 <unfinished ...>
[pid 2] close(5) = 0
[pid 2] close(6) = 0
<... delete_module resumed>) = 0
delete_module("base", O_NONBLOCK|O_TRUNC) = 0`;

const NAMESPACES = `mkdir("/mnt", 0755) = 0
fork() = 2
[pid 2] unshare(CLONE_NEWNS) = 0
[pid 2] mount("none", "/mnt", "tmpfs", 0, NULL) = 0
[pid 2] mkdir("/mnt/private", 0700) = 0
stat("/mnt", {...}) = 0`;

const traces = () => [
  scenario("files", FILES),
  scenario("modules", MODULES),
  scenario("namespaces", NAMESPACES),
  recorded("incident-chmod-644"),
  recorded("incident-dangling-release"),
];

browserTest("state and timelines", { traces }, {
  async "the tree marks changes and dangling links, and keeps deleted files apart"({ page, replay, shows }) {
    await replay("files", "at=6");
    await shows(".file", ["/ 0755 0", "copy changed 0600 7", "latest → /log", "log changed 0600 7"]);
    await shows(".deleted", []);
    await replay("files", "at=8");
    await shows(".file", ["/ 0755 0", "latest → /log dangling", "log removed"]);
    await shows(".deleted a", ["/log 0 bytes, held by pid 1 fd 3"]);
    await page.keyboard.press("ArrowRight");
    await shows(".deleted", []);
  },

  async "the tree is the one that the task at the cursor sees"({ page, replay, shows }) {
    await replay("namespaces", "at=6");
    await shows(".file .clip", ["/", "mnt", "private"]);
    await page.keyboard.press("ArrowRight");
    await shows(".file .clip", ["/", "mnt"]);
  },

  async "what a recording has not shown is unknown"({ page, replay, shows, click }) {
    await replay("incident-chmod-644", "at=20");
    await shows("[data-path='/etc']", ["etc ? ?"]);
    assert.equal(await page.locator("[data-path='/etc']").getByRole("img", { name: "unknown" }).count(), 2);
    await click("Unfold /etc");
    await shows("[data-path='/etc/ld.so.cache'] + .rest", ["other names unknown"]);
    await click("Fold /etc");
    await shows("[data-path='/etc/ld.so.cache']", []);
  },

  async "tasks show identity, directory and descriptors, and mounts their options"({ replay, shows, click }) {
    await replay("files", "at=2&pane=tasks");
    await shows(".task", /uid 0, gid 0, all capabilities directory \/ umask 0022 .* fd 3 \/log changed w$/);
    await replay("files", "pane=tasks");
    await shows(".task", /uid 1000, gid 0, no capabilities directory \/mnt /);
    await click("Mounts", "link");
    await shows(".mounts li", ["/ tmpfs", "/mnt noexec tmpfs"]);
  },

  async "modules are a graph, with counts, holders, sleepers and taint"({ page, replay, shows }) {
    await replay("modules", "at=11&pane=modules");
    await shows(".module", [
      "demo going changed 2 references Held by pid 2 fd 5 (/dev/demo) Held by pid 2 fd 6 (/dev/demo) pid 1 is asleep, removing it",
      "base live 1 reference Held by module demo (its symbols)",
    ]);
    await page.getByLabel("demo uses base").waitFor();
    await shows(".taint", ["The kernel is not tainted."]);
    await page.keyboard.press("End");
    await shows(".taint", ["tainted 8 (R): a module was removed by force"]);
  },

  async "a file's life is a set of tracks, and a change is a click away"({ page, replay, isAt, click }) {
    await replay("files", "at=2");
    await page.locator("[data-path='/log'] > a").click();
    await becomes(stepsOf(page, "names"), ["/log@2", "/copy, /log@4", "/log@7", "(deleted)@8", "freed@9"]);
    await becomes(stepsOf(page, "mode"), ["0644@2", "0600@6", "freed@9"]);
    await becomes(stepsOf(page, "owner"), ["0:0@2", "7:8@5", "freed@9"]);
    await becomes(stepsOf(page, "link count"), ["1@2", "2@4", "1@7", "0@8", "freed@9"]);
    await becomes(stepsOf(page, "open count"), ["1@2", "freed@9"]);
    await click("owner: 7:8, from event 5");
    await isAt(5);
    await click("Next change");
    await isAt(6);
  },

  async "so is a descriptor's, and a task's"({ page, replay }) {
    await replay("files", "at=2&pane=tasks");
    await page.locator(".descriptor", { hasText: "fd 3" }).click();
    await becomes(async () => (await stepsOf(page, "file")()).join(), /^\/log@2,.*\/log \(deleted\)@8,closed@9$/);
    await page.locator(".lane .gutter").click();
    await becomes(stepsOf(page, "directory"), ["/, first seen at event 1", "/mnt@12"]);
  },

  async "the count steps down while the remover is blocked, and at zero it wakes"({ page, replay, shows }) {
    await replay("modules");
    await shows(".tracks h2", ["demo"]);
    await becomes(stepsOf(page, "references"), ["0@7", "1@9", "2@10", "1@12", "0@13", "gone@14"]);
    await becomes(stepsOf(page, "state"), ["live@7", "going@11", "gone@14"]);
    const box = (name) => page.getByRole("button", { name }).boundingBox();
    const bar = await box(/^blocked in delete_module.* from event 11 to 14, woken by event 13$/);
    const [going, gone, zero] = await Promise.all(
      ["state: going", "state: gone", "references: 0, from event 13"].map(box),
    );
    const arrow = await page.locator(".waking.deep").boundingBox();
    for (const [x, under] of [[bar.x, going.x], [bar.x + bar.width, gone.x], [arrow.x, zero.x]]) {
      assert.ok(Math.abs(x - under) < 1.5, `${x} is not under ${under}`);
    }
  },

  async "why draws the walk, marks the failing step, and links to the cause"({ page, replay, shows, click }) {
    await replay("incident-chmod-644", "errno=EACCES");
    await page.locator(".event").click();
    await shows(".walk .name", ["/", "srv", "demo", "app", "config", "db", "settings.ini"]);
    await shows(".walk .refused", /^config 0644 1000:1000/);
    await shows(".why [aria-label=Rule]", /search \(x\) permission/);
    await click("line 548", "link");
    await shows(".inspector > header", /fchmodat = 0 .* line 548/);
  },

  async "and follows a link that leads nowhere"({ page, replay, shows }) {
    await replay("incident-dangling-release", "errno=ENOENT&q=app.conf");
    await page.locator(".event").last().click();
    await shows(".walk .missing", /^\/srv\/demo\/app\/app /);
    await shows("[data-path='/srv/demo/app/current']", /→ app\/releases\/v2 dangling/);
    await shows(".why .causes .event-link", ["line 776", "line 602"]);
  },
});
