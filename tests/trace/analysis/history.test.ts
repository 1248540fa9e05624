import assert from "node:assert/strict";
import { historyOf, timelineOf } from "../../../trace/analysis/history/history.ts";
import { InputError } from "../../../trace/io/input-error.ts";
import { recorded, scenario, straceLog } from "./traces.ts";

const linesOf = (trace, target, span?) => [...historyOf(trace, target, span)].flatMap(({ line }) => line ?? []);

Deno.test("a path is followed through renames and hard links, both ways", async () => {
  using trace = await scenario(`
    mknod("/draft", S_IFREG|0644, 0) = 0
    mknod("/other", S_IFREG|0644, 0) = 0
    rename("/draft", "/final") = 0
    link("/final", "/twin") = 0
    chmod("/other", 0600) = 0
    unlink("/final") = 0
    chmod("/twin", 0600) = 0
    chmod("/final", 0600) = -1 ENOENT`);
  assert.deepEqual(linesOf(trace, { path: "/final" }), [1, 3, 4, 6, 7, 8]);
  assert.deepEqual(linesOf(trace, { path: "/draft" }), [1, 3, 4, 6, 7]);
  assert.deepEqual(linesOf(trace, { path: "other" }, { from: 4 }), [5]);
});

Deno.test("the directories on the way may be links, renamed, mounted on, or gone", async () => {
  using trace = await scenario(`
    mkdir("/v1", 0755) = 0
    mknod("/v1/conf", S_IFREG|0644, 0) = 0
    symlink("v1", "/current") = 0
    rename("/v1", "/old") = 0
    mkdir("/v1", 0755) = 0
    mount("none", "/v1", "tmpfs", 0, NULL) = 0
    mknod("/v1/conf", S_IFREG|0644, 0) = 0
    mknod("/old/late", S_IFREG|0644, 0) = 0`);
  assert.deepEqual(linesOf(trace, { path: "/v1/conf" }), [2, 4, 7]);
  assert.deepEqual(linesOf(trace, { path: "/current/../v1/conf" }).at(-1), 7);
  assert.deepEqual(linesOf(trace, { path: "/current/conf" }), [2, 4, 7]);
  assert.throws(() => linesOf(trace, { path: "/v1/late" }), InputError);
});

Deno.test("a call that is refused on the way to a file is part of its history", async () => {
  using trace = await scenario(`
    mkdir("/private", 0700) = 0
    mknod("/private/key", S_IFREG|0644, 0) = 0
    setuid(1000) = 0
    access("/private/other", R_OK) = -1 EACCES
    access("/private/key", R_OK) = -1 EACCES`);
  assert.deepEqual(linesOf(trace, { path: "/private/key" }), [2, 5]);
});

Deno.test("a working directory that gets its name late keeps its past", async () => {
  using trace = await straceLog(`
    stat("/srv/app", {st_mode=S_IFDIR|0755, st_size=40, ...}) = 0
    mkdir("cache", 0755) = 0
    getcwd("/srv/app", 4096) = 9
    rmdir("/srv/app/cache") = 0`);
  for (const path of ["cache", "/srv/app/cache"]) {
    assert.deepEqual(linesOf(trace, { path }).filter((line) => line !== 3), [2, 4]);
  }
});

Deno.test("a timeline folds a run of writes, and says what changed", async () => {
  using trace = await recorded("incident-deleted-log");
  const moments = [...timelineOf(trace, { path: "log/app.log" })];
  assert.ok(moments.find(({ line }) => line === 2279)!.changes.includes("/srv/demo/log/app.log name removed"));
  assert.equal(moments.find(({ line }) => line === 2310)!.more, 2);
  assert.ok([...timelineOf(trace, { path: "log/app.log" }, { all: true })].every(({ more }) => more === 0));
});

Deno.test("a module's history has its users and its refusals", async () => {
  using trace = await scenario(`
    %module my_demo device=/dev/demo
    openat(AT_FDCWD, "/lib/modules/my_demo.ko", O_RDONLY) = 3
    finit_module(3, "", 0) = 0
    openat(AT_FDCWD, "/dev/demo", O_RDWR) = 4
    delete_module("my_demo", O_NONBLOCK) = -1 EAGAIN
    delete_module("other", O_NONBLOCK) = -1 ENOENT
    close(4) = 0
    delete_module("my_demo", O_NONBLOCK) = 0`);
  assert.deepEqual(linesOf(trace, { module: "my-demo" }), [3, 4, 5, 7, 8]);
});
