import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { findingsOf } from "../../../trace/analysis/check/check.ts";
import { recording } from "../../support.ts";
import { fixtureTrace, recorded, scenario, straceLog } from "./traces.ts";

const troubleIn = (trace) => findingsOf(trace).filter(({ level }) => level === "trouble");

const brief = ({ kind, path, module }) => `${kind} ${module ?? path.replace("/srv/demo/", "")}`;

Deno.test("each silent incident is found at its line, with its cause", async () => {
  for (const name of ["incident-deleted-log", "incident-setgid-dropped", "incident-symlink-race"]) {
    using trace = await recorded(name);
    const { path, line, causeLine } = JSON.parse(readFileSync(recording(name).file("cause.json"), "utf8"));
    assert.deepEqual(troubleIn(trace).map((one) => [one.path, one.line, one.cause?.line]), [[path, line, causeLine]]);
  }
});

Deno.test("staged variants of each kind are found, and those that were put right are not", async () => {
  const expected = {
    deleted: ["deleted-write a.log", "deleted-write out/build.txt", "deleted-write data.db"],
    "set-id": ["dropped-setuid a", "dropped-setgid d", "dropped-setgid w"],
    races: ["swapped-name up/a", "swapped-name up/new", "swapped-name up/d", "swapped-name mine"],
    links: ["dangling-link cur", "looping-link self", "dangling-link else/b", "dangling-link deep/er/q/ok"],
    "world-writable": ["world-writable t", "world-writable x", "world-writable m"],
  };
  for (const [name, findings] of Object.entries(expected)) {
    using trace = await fixtureTrace("findings", name);
    assert.deepEqual(troubleIn(trace).map(brief), findings);
  }
});

Deno.test("ordinary work comes out clean", async () => {
  for (const name of ["dpkg-deb", "rotation", "temporary-files", "editing"]) {
    using trace = await fixtureTrace("findings", `ordinary-${name}`);
    assert.deepEqual(troubleIn(trace), [], name);
  }
  for (const name of ["sqlite-journal", "tar-extract"]) {
    using trace = await recorded(name);
    assert.deepEqual(troubleIn(trace), [], name);
  }
});

Deno.test("a link is blamed on what broke it: its making, its move, or the loss of its target", async () => {
  using trace = await fixtureTrace("findings", "links");
  assert.deepEqual(troubleIn(trace).map(({ command }) => command), [
    "rm -r r/v1",
    "ln -s self self",
    "mv lib/b else/",
    "mv q deep/er/",
  ]);
});

Deno.test("a link to a name that the log never saw is not called dangling", async () => {
  using trace = await straceLog(`symlink("../elsewhere/lib", "/opt/lib") = 0`);
  assert.deepEqual(findingsOf(trace), []);
});

Deno.test("one command's many cases are one finding, and many commands' are bounded", async () => {
  using tree = await fixtureTrace("findings", "world-writable");
  assert.deepEqual([troubleIn(tree)[0].count, troubleIn(tree)[0].others.length], [7, 6]);
  const lines = Array.from({ length: 300 }, (_, n) => `${1000 + 2 * n} chmod("/f${n}", 0666) = 0`);
  using many = await straceLog(lines.join("\n"));
  const counts = troubleIn(many).map(({ count }) => count);
  assert.deepEqual([counts.length, counts.reduce((a, b) => a + b)], [50, 300]);
});

Deno.test("a file that keeps another name loses no writes", async () => {
  const script = (link) => `
    openat(AT_FDCWD, "/log", O_WRONLY|O_CREAT, 0644) = 3
    ${link}
    fork() = 2
    [pid 2] unlink("/log") = 0
    write(3, "x", 1) = 1`;
  using alone = await scenario(script(""));
  using linked = await scenario(script(`link("/log", "/kept") = 0`));
  assert.deepEqual([troubleIn(alone).map(brief), troubleIn(linked)], [["deleted-write /log"], []]);
});

Deno.test("strace -y shows a log that was deleted before the trace began", async () => {
  for (const sink of ["3</var/log/app.log>(deleted)", "3</var/log/app.log (deleted)>"]) {
    using trace = await straceLog(`write(${sink}, "x", 1) = 1\nwrite(4</tmp/#12>(deleted), "x", 1) = 1`);
    assert.deepEqual(troubleIn(trace).map(brief), ["deleted-write /var/log/app.log"]);
  }
});

const LOADED = `
  %module demo device=/dev/demo
  openat(AT_FDCWD, "/lib/modules/demo.ko", O_RDONLY) = 3
  finit_module(3, "", 0) = 0
  fork() = 2`;
const HELD = `${LOADED}\n[pid 2] openat(AT_FDCWD, "/dev/demo", O_RDWR) = 4`;

Deno.test("a forced removal names the holder, and a refused one is no finding", async () => {
  using forced = await scenario(`${HELD}\ndelete_module("demo", O_NONBLOCK|O_TRUNC) = 0`);
  assert.deepEqual(troubleIn(forced).map((one) => [brief(one), one.line, one.cause?.line]), [[
    "forced-removal demo",
    6,
    5,
  ]]);
  using refused = await scenario(`${HELD}\ndelete_module("demo", O_NONBLOCK) = -1 EAGAIN`);
  assert.deepEqual(troubleIn(refused), []);
});

Deno.test("a removal waits for ever only if nobody can end the wait", async () => {
  const waits = `delete_module("demo", 0 <unfinished ...>`;
  using own = await scenario(`${HELD}\n[pid 2] ${waits}`);
  assert.match(troubleIn(own)[0].text, /waits for ever: the reference of pid 2 fd 4/);
  using other = await scenario(`${HELD}\n${waits}`);
  assert.match(troubleIn(other)[0].text, /still waiting for pid 2 fd 4/);
  using ended = await scenario(`${HELD}\n${waits}\n[pid 2] close(4) = 0\n<... delete_module resumed>) = 0`);
  assert.deepEqual(troubleIn(ended), []);
});

Deno.test("a recorded removal that outlasts the log is trouble only after a while", async () => {
  const until = (time) => `7 10:00:00 delete_module("demo", O_NONBLOCK <unfinished ...>\n9 ${time} getpid() = 9`;
  using soon = await straceLog(until("10:00:01"));
  using late = await straceLog(until("10:05:00"));
  assert.deepEqual([troubleIn(soon), troubleIn(late).map(brief)], [[], ["stuck-removal demo"]]);
});

Deno.test("a descriptor leaked across exec is only a note", async () => {
  using trace = await scenario(`
    openat(AT_FDCWD, "/prog", O_RDONLY|O_CREAT|O_CLOEXEC, 0755) = 3
    openat(AT_FDCWD, "/key", O_RDONLY|O_CREAT, 0600) = 4
    execve("/prog", ["prog"], NULL) = 0`);
  assert.deepEqual(findingsOf(trace).map((one) => [one.level, brief(one)]), [["note", "leaked-descriptor /key"]]);
});

Deno.test("a dangling link is only a note if calls are missing, but not if the log merely stops short", async () => {
  const log = `access("/t", F_OK) = -1 ENOENT (No such file or directory)\nsymlink("/t", "/l") = 0`;
  using cut = await straceLog(`${log}\nread(0, `);
  using filtered = await straceLog(`open("/a", O_RDONLY) = 3\nopen("/b", O_RDONLY) = 3\n${log}`);
  assert.deepEqual([cut, filtered].map((trace) => findingsOf(trace)[0].level), ["trouble", "note"]);
});
