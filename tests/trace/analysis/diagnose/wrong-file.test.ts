import assert from "node:assert/strict";
import { findingsOf } from "../../../../trace/analysis/check/check.ts";
import { rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { straceLog } from "../traces.ts";

const ENOENT = "-1 ENOENT (No such file or directory)";
const DIRECTORY = "{st_mode=S_IFDIR|0755, st_size=4096, ...}";

const started = (pid, command) =>
  `1 fork() = ${pid}\n${pid} execve("/usr/bin/${command.split(" ")[0]}", ${
    JSON.stringify(command.split(" ")).replaceAll(",", ", ")
  }, 0x7ffd /* 2 vars */) = 0`;
const by = (pid, calls) => calls.trim().split(/\n\s*/).map((call) => `${pid} ${call}`).join("\n");
const ended = (pid, code) =>
  `${pid} exit_group(${code}) = ?\n${pid} +++ exited with ${code} +++\n` +
  `1 wait4(-1, [{WIFEXITED(s) && WEXITSTATUS(s) == ${code}}], 0, NULL) = ${pid}`;
const ran = (pid, command, calls, code = 0) => [started(pid, command), by(pid, calls), ended(pid, code)].join("\n");
const says = (text) => `write(2, "${text}\\n", ${text.length + 1}) = ${text.length + 1}`;
const reads = (path, text) =>
  `openat(AT_FDCWD, "${path}", O_RDONLY) = 3\nread(3, "${text}", 4096) = ${text.length}\nclose(3) = 0`;

/** A script in /job, too long to be taken for a paste. */
const job = (code, ...steps) =>
  straceLog(
    [
      `1 execve("/bin/sh", ["sh", "job.sh"], 0x7ffd /* 2 vars */) = 0\n1 getcwd("/job", 4096) = 5`,
      ...Array(40).fill("1 getpid() = 1"),
      ...steps,
      `1 exit_group(${code}) = ?\n1 +++ exited with ${code} +++`,
    ].join("\n"),
  );

const confident = (trace) => rankFailures(trace).filter(({ certainty }) => certainty !== "open");

const linksInside = (target, destination = "current") =>
  `1 readlink("/job/current", "/job/rel/41", 4096) = 11\n` + ran(
    2,
    `ln -sf ${target} ${destination}`,
    `symlinkat("${target}", AT_FDCWD, "${destination}") = -1 EEXIST (File exists)
    openat(AT_FDCWD, "${destination}", O_RDONLY|O_PATH|O_DIRECTORY) = 3
    symlinkat("${target}", 3, "${target.split("/").at(-1)}") = 0`,
  );
const checks = (path) => ran(3, "verify", `${reads(path, "41")}\n${says("wrong release")}`, 1);

Deno.test("a link that went inside the old release is why the old one was read", async () => {
  using trace = await job(1, linksInside("/job/rel/42"), checks("current/VERSION"));
  const [top, ...rest] = rankFailures(trace);
  assert.deepEqual([top.path, top.certainty, rest], ["/job/current", "likely", []]);
  assert.doesNotMatch(top.text, /exited with/);
  assert.match(top.headline, /^`ln -sf .* inside \/job\/current.* still leads to \/job\/rel\/41\./);
});

Deno.test("check finds such a link in a run that ends well, unless it was put right", async () => {
  using left = await job(0, linksInside("/job/rel/42"));
  assert.deepEqual(findingsOf(left).map(({ kind, level, path }) => [kind, level, path]), [
    ["unreplaced-link", "trouble", "/job/current"],
  ]);
  using mended = await job(
    0,
    linksInside("/job/rel/42"),
    `1 unlink("current") = 0\n1 symlink("rel/42", "current") = 0`,
  );
  assert.deepEqual(findingsOf(mended), []);
});

Deno.test("a link that is meant to go inside is not blamed", async () => {
  for (const step of [linksInside("/job/shared/logs"), linksInside("/job/rel/42", "current/")]) {
    using trace = await job(1, step, checks("current/VERSION"));
    assert.deepEqual([confident(trace), findingsOf(trace), rankFailures(trace)[0].diagnosis], [[], [], "inputs"]);
  }
});

Deno.test("a link to a neighbour of the release, with an unlike name, may be meant", async () => {
  using trace = await job(1, linksInside("/job/rel/data"), checks("current/VERSION"));
  assert.deepEqual([confident(trace), findingsOf(trace).map(({ level }) => level)], [[], ["note"]]);
});

Deno.test("a directory that was moved into the one that it should replace is blamed, unless it is used there", async () => {
  const moves = ran(
    2,
    "mv site.new site",
    `stat("site", ${DIRECTORY}) = 0\nrename("site.new", "site/site.new") = 0`,
  );
  using stale = await job(1, moves, checks("site/VERSION"));
  assert.match(confident(stale)[0].headline, /^`mv site\.new site` .* put site\.new inside \/job\/site,/);
  using meant = await job(1, moves, checks("site/site.new/VERSION"));
  assert.deepEqual(confident(meant), []);
});

const rotated = (how, ...later) =>
  job(
    1,
    started(2, "service"),
    by(2, `openat(AT_FDCWD, "out", O_WRONLY|O_CREAT|O_APPEND, 0666) = 3\nwrite(3, "begun", 5) = 5`),
    ran(3, "rotate", `${how} = 0\nopenat(AT_FDCWD, "out", O_WRONLY|O_CREAT|O_EXCL, 0644) = 3`),
    `2 write(3, "done", 4) = 4`,
    ...later,
  );
const polls = (text) => [4, 5, 6].map((pid) => ran(pid, "grep -q done out", reads("out", text), 1));

Deno.test("an empty file names, once, the writer that kept its predecessor open", async () => {
  const places = { 'rename("out", "out.1")': "there, to /job/out.1", 'unlink("out")': "to the deleted file" };
  for (const [how, place] of Object.entries(places)) {
    using trace = await rotated(how, ...polls(""));
    const [top, ...rest] = rankFailures(trace);
    assert.deepEqual([top.certainty, rest], ["likely", []]);
    assert.match(top.headline, /`service` \(pid 2\) still had the former file/);
    assert.ok(top.headline.endsWith(`wrote 4 more bytes ${place}.`), top.headline);
  }
});

Deno.test("a writer that reopened its file is not blamed", async () => {
  const reopens = by(2, `openat(AT_FDCWD, "out", O_WRONLY|O_APPEND) = 4\nwrite(4, "more", 4) = 4`);
  using trace = await rotated('rename("out", "out.1")', reopens, ...polls("more"));
  assert.deepEqual(confident(trace), []);
  assert.doesNotMatch(rankFailures(trace)[0].headline, /former file/);
});

const loads = (path, page) =>
  `openat(AT_FDCWD, "${path}", O_RDONLY|O_CLOEXEC) = 3
  mmap(NULL, 16384, PROT_READ, MAP_PRIVATE|MAP_DENYWRITE, 3, 0) = 0x7f00000${page}0000
  mmap(0x7f00000${page}1000, 4096, PROT_READ|PROT_EXEC, MAP_PRIVATE|MAP_FIXED|MAP_DENYWRITE, 3, 0x1000) = 0x7f00000${page}1000
  close(3) = 0`;
const seals = (page) => `mprotect(0x7f00000${page}3000, 4096, PROT_READ) = 0`;
const unloads = (between, after = "") =>
  job(
    1,
    ran(
      2,
      "export",
      [
        loads("/usr/lib/driver.so", 2),
        loads("/job/sdk/libdb.so.0", 1),
        between,
        "munmap(0x7f0000020000, 16384) = 0\nmunmap(0x7f0000010000, 16384) = 0",
        after,
        says("no driver"),
      ].join("\n"),
      1,
    ),
  );

Deno.test("a library that dlopen gave up at once stood in for the system's", async () => {
  using trace = await unloads(seals(1));
  const [top] = rankFailures(trace);
  assert.deepEqual([top.diagnosis, top.path, top.certainty], ["shadow", "/job/sdk/libdb.so.0", "likely"]);
  assert.match(top.headline, /driver\.so needs it/);
});

Deno.test("a library is not blamed if it was closed, was done without, or came with a missing one", async () => {
  const misses = ["/job/sdk", "/usr/lib"].map((dir) => `openat(AT_FDCWD, "${dir}/libx.so.1", O_RDONLY) = ${ENOENT}`);
  const cases = [[`${seals(1)}\n${seals(2)}`], [seals(1), reads("/usr/lib/next.py", "x")], [misses.join("\n")]];
  for (const [between, after] of cases) {
    using trace = await unloads(between, after);
    assert.notEqual(rankFailures(trace)[0].diagnosis, "shadow");
  }
});

const ELSEWHERE = `1 stat("/app/shop.db", {st_mode=S_IFREG|0644, st_size=8192, ...}) = 0`;
const queries = (then) =>
  ran(
    2,
    "query shop.db",
    `lstat("/job/shop.db", 0x7ffd) = ${ENOENT}
    openat(AT_FDCWD, "/job/shop.db", O_RDWR|O_CREAT, 0644) = 3
    pread64(3, "", 100, 0) = 0
    ${then}`,
    1,
  );

Deno.test("a file that its reader created is named, with the working directory and the other of its name", async () => {
  using trace = await job(1, ELSEWHERE, queries(says("no such table: orders")));
  const [top] = rankFailures(trace);
  assert.deepEqual([top.path, top.certainty], ["/job/shop.db", "likely"]);
  assert.match(top.headline, /created .* working directory was \/job\. \/app\/shop\.db has the same name/);
});

Deno.test("a new, empty file is not likely without a namesake and a complaint that fits, or once it is written", async () => {
  const lacks = says("no such table: orders");
  const cases = [[queries(lacks)], [ELSEWHERE, queries(says("over quota"))], [
    ELSEWHERE,
    queries(`write(3, "x", 1) = 1\n${lacks}`),
  ]];
  for (const steps of cases) {
    using trace = await job(1, ...steps);
    assert.ok(confident(trace).every(({ diagnosis }) => diagnosis !== "input" && diagnosis !== "created"));
  }
});

Deno.test("of two causes for one exit, only the closer is likely", async () => {
  const said = says("cannot parse sales.csv: module 'calendar' has no attribute 'day_abbr'");
  using trace = await job(
    1,
    ran(2, "python3 weekly.py", [reads("sales.csv", "day"), reads("calendar.py", "X = 1"), said].join("\n"), 1),
  );
  assert.deepEqual(rankFailures(trace).map(({ path, certainty }) => [path, certainty]), [
    ["/job/calendar.py", "likely"],
    ["/job/sales.csv", "open"],
  ]);
});

Deno.test("a name that was missed only on the way to removing it was not needed", async () => {
  const miss = `newfstatat(AT_FDCWD, "/job/out.csv", 0x7ffd, AT_SYMLINK_NOFOLLOW) = ${ENOENT}`;
  const isBlamed = async (calls) => {
    using trace = await job(
      1,
      ran(2, "tidy out.csv", `${calls}\n${says("tidy: out.csv: No such file")}`, 1),
      by(1, 'openat(AT_FDCWD, "/job/out.csv", O_WRONLY|O_CREAT|O_TRUNC, 0666) = 3\nclose(3) = 0'),
    );
    return rankFailures(trace).some(({ diagnosis }) => diagnosis === "race");
  };
  assert.equal(await isBlamed(miss), true);
  assert.equal(await isBlamed(`${miss}\nunlinkat(AT_FDCWD, "/job/out.csv", 0) = ${ENOENT}`), false);
});

Deno.test("a search by a command whose complaint was discarded is not listed once the script has gone on", async () => {
  const search = ["/job/a", "/job/b", "/job/c"].map((dir) => `openat(AT_FDCWD, "${dir}/tags", O_RDONLY) = ${ENOENT}`);
  const muted = 'openat(AT_FDCWD, "/dev/null", O_WRONLY) = 3\ndup2(3, 2) = 2\nclose(3) = 0';
  using trace = await job(
    1,
    ran(2, "version", [muted, ...search, says("cannot find it")].join("\n"), 1),
    ran(3, "build", says("build: bad option"), 1),
  );
  assert.deepEqual(rankFailures(trace).filter(({ diagnosis }) => diagnosis === "search"), []);
});
