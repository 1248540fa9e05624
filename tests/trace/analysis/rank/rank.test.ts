import assert from "node:assert/strict";
import { explainEvent, ranked, rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { scratch } from "../../../support.ts";
import { lastOf, rankingOf, withTrace } from "../explain/support.ts";

const work = (pid, count) => Array.from({ length: count }, (_, at) => `${pid} mkdir("/job${at}", 0755) = 0`).join("\n");
const lines = (ranking) => ranking.map(({ line }) => line);

Deno.test("a complaint counts, whatever its words", async () => {
  const ranking = await rankingOf(`
1 open("/a/settings", O_RDONLY) = -1 ENOENT (No such file or directory)
1 write(2, "Fehler 17\\n", 10) = 10
${work(1, 20)}
1 open("/a/extra", O_RDONLY) = -1 ENOENT (No such file or directory)
${work(1, 20).replaceAll("job", "more")}
1 exit_group(1) = ?`);
  assert.deepEqual(lines(ranking), [1]);
});

Deno.test("searches, probes before a create, and mkdir -p are set aside even just before a failed exit", async () => {
  const [top, ...rest] = await rankingOf(`
1 stat("/usr/local/bin/cc", 0x1) = -1 ENOENT (No such file or directory)
1 stat("/usr/bin/cc", {st_mode=S_IFREG|0755, st_size=1, ...}) = 0
1 mkdir("/out", 0777) = -1 EEXIST (File exists)
1 chdir("/out") = 0
1 stat("log", 0x1) = -1 ENOENT (No such file or directory)
1 open("log", O_WRONLY|O_CREAT, 0644) = 3
1 open("/usr/share/locale/de/LC_MESSAGES/x.mo", O_RDONLY) = -1 ENOENT (No such file or directory)
1 ioctl(2, TCGETS, 0x1) = -1 ENOTTY (Inappropriate ioctl for device)
1 write(2, "no\\n", 3) = 3
1 exit_group(1) = ?`);
  assert.deepEqual([top.outcome, top.certainty, top.line, rest], ["ended", "open", 10, []]);
});

Deno.test("a failure that the parent got over ranks below one that it passed on", async () => {
  const child = (pid, path) =>
    `1 fork() = ${pid}
${pid} open("${path}", O_RDONLY) = -1 EACCES (Permission denied)
${pid} write(2, "no\\n", 3) = 3
${pid} exit_group(1) = ?`;
  const ranking = await rankingOf(
    `${child(2, "/a/first")}\n${work(1, 20)}\n${child(3, "/b/second")}\n1 exit_group(1) = ?`,
  );
  assert.deepEqual(lines(ranking), [26, 2]);
});

Deno.test("a thread's failure is its process's", async () => {
  const ranking = await rankingOf(`
1 clone(child_stack=0x1, flags=CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_SIGHAND|CLONE_THREAD) = 2
2 open("/a/input", O_RDONLY) = -1 ENOENT (No such file or directory)
1 write(2, "no\\n", 3) = 3
1 exit_group(1) = ?`);
  assert.deepEqual([lines(ranking), ranking[0].aftermath], [[2], "complained and exited with 1"]);
});

Deno.test("directories that stay full follow from the file that would not go", async () => {
  const [top, ...rest] = await rankingOf(`
unlinkat(6, "f", 0) = -1 EINVAL (Invalid argument)
unlinkat(5, "d", AT_REMOVEDIR) = -1 ENOTEMPTY (Directory not empty)
rmdir("/mnt/top") = -1 ENOTEMPTY (Directory not empty)`);
  assert.deepEqual([top.line, lines(top.cascade), rest], [1, [2, 3], []]);
});

Deno.test("an exit points to the child whose failure it passes on", async () => {
  const { cause, headline } = await lastOf(`
1 fork() = 2
2 exit_group(3) = ?
1 wait4(-1, [{WIFEXITED(s) && WEXITSTATUS(s) == 3}], 0, NULL) = 2
1 exit_group(3) = ?`);
  assert.equal(cause.line, 2);
  assert.match(headline, /child 2/);
});

Deno.test("a removal that sleeps for ever is ranked, with its holder", async () => {
  const [top] = await rankingOf(
    `%module demo device=/dev/demo
open("/lib/modules/demo.ko", O_RDONLY) = 3
finit_module(3, "", 0) = 0
fork() = 2
[pid 2] open("/dev/demo", O_RDONLY) = 4
delete_module("demo", 0)`,
    {},
    "wait.scenario",
  );
  assert.deepEqual([top.outcome, top.line, top.cause.line], ["blocked", 6, 5]);
});

Deno.test("in a long trace, an early failure is found", async () => {
  using folder = scratch();
  const filler = (count) => "1 getpid() = 1\n".repeat(count);
  const failure = `1 fork() = 2
2 open("/a/input", O_RDONLY) = -1 ENOENT (No such file or directory)
2 write(2, "no\\n", 3) = 3
2 exit_group(1) = ?
`;
  const path = folder.write("long.strace", filler(50_000) + failure + filler(160_000) + "1 exit_group(2) = ?\n");
  await withTrace(path, {}, (trace) => {
    assert.equal(rankFailures(trace)[0].line, 50_002);
  });
});

Deno.test("a failed create stands for the looks at its name before and after", async () => {
  const ranking = await rankingOf(`
1 stat("/o/a", 0x1) = -1 ENOENT (No such file or directory)
1 open("/o/a", O_RDWR|O_CREAT, 0666) = -1 ENOENT (No such file or directory)
1 write(2, "no\\n", 3) = 3
1 lstat("/o/a", 0x1) = -1 ENOENT (No such file or directory)
1 exit_group(1) = ?`);
  assert.deepEqual(lines(ranking), [2]);
});

Deno.test("a miss that ended one program is listed beside a refusal that ended another", async () => {
  const child = (pid, call) =>
    `1 fork() = ${pid}\n${pid} ${call}\n${pid} write(2, "no\\n", 3) = 3\n${pid} exit_group(1) = ?`;
  const refusal = child(2, 'unlink("/a/x") = -1 EACCES (Permission denied)');
  const miss = child(3, 'stat("/b/y", 0x1) = -1 ENOENT (No such file or directory)');
  assert.deepEqual(lines(await rankingOf(`${refusal}\n${miss}\n1 exit_group(1) = ?`)), [2, 6]);
});

Deno.test("a complaint that a script sent to /dev/null ranks below a later one that it let through", async () => {
  const [top] = await rankingOf(`
1 openat(AT_FDCWD, "/dev/null", O_WRONLY|O_CREAT|O_TRUNC, 0666) = 3
1 fcntl(2, F_DUPFD, 10) = 10
1 dup2(3, 2) = 2
1 chdir("/srv/nowhere") = -1 ENOENT (No such file or directory)
1 write(2, "can't cd to nowhere\\n", 20) = 20
1 dup2(10, 2) = 2
1 fork() = 2
2 open("/srv/app.conf", O_RDONLY) = -1 ENOENT (No such file or directory)
2 write(2, "cat: app.conf\\n", 14) = 14
2 exit_group(1) = ?
${work(1, 20)}
1 exit_group(1) = ?`);
  assert.equal(top.line, 8);
});

/** Too long to be taken for a paste. */
const run = (text, code = 0) => rankingOf(`${work(1, 50)}\n${text}\n1 exit_group(${code}) = ?`);
const DENIED = '1 open("/www/a.html", O_RDONLY) = -1 EACCES (Permission denied)';
const MISSED = '1 open("/www/a.html", O_RDONLY) = -1 ENOENT (No such file or directory)';
const serving = (failure) => `1 accept(3, NULL, NULL) = 4\n${failure}\n1 write(4, "no", 2) = 2\n1 close(4) = 0`;
const logging = (failure, text) => `1 open("/e.log", O_WRONLY|O_APPEND) = 5\n${failure}\n1 write(5, ${text}, 99) = 99`;

const SURVIVED = {
  "a refusal that a client is told of": [serving(DENIED), true],
  "a refusal that a log file names": [logging(DENIED, '"cannot read a.html"'), true],
  "a refusal just before a log line that strace cut": [logging(DENIED, '"2026/01/01 10:00:00 [err"...'), true],
  "a refusal whose errno goes to standard output": [`${DENIED}\n1 write(1, "Permission denied", 17) = 17`, true],
  "a refusal of which nothing is said": [DENIED, false],
  "a refusal before a log line about something else": [logging(DENIED, '"started"'), false],
  "a page that is not there": [serving(logging(MISSED, '"no a.html"')), false],
  "a miss that is only warned of": [`${MISSED}\n1 write(2, "no a.html, using defaults", 25) = 25`, false],
};

for (const [name, [text, isAnswer]] of Object.entries(SURVIVED)) {
  Deno.test(`in a run that ends well, ${name} is ${isAnswer ? "an" : "no"} answer`, async () => {
    assert.deepEqual((await run(text)).map(({ connection }) => connection), isAnswer ? ["survived"] : []);
  });
}

Deno.test("a miss that nothing names is at most likely, and a later command's failure overtakes it", async () => {
  const [top] = await run(`${MISSED}\n1 write(2, "not found\\n", 10) = 10`, 1);
  assert.deepEqual([top.connection, top.certainty], ["preceded", "likely"]);
  const child = (pid, calls) =>
    `1 fork() = ${pid}\n${calls}${pid} write(2, "a.html\\n", 7) = 7\n${pid} exit_group(1) = ?`;
  const [first] = await run(`${child(2, `2${MISSED.slice(1)}\n`)}\n${child(3, "")}`, 1);
  assert.deepEqual([first.outcome, first.pid], ["ended", 3]);
});

Deno.test("a directory named like a helper's stem does not make up for the helper", async () => {
  const [top] = await run(
    `1 stat("/sbin/mount.ext4", 0x1) = -1 ENOENT (No such file or directory)
1 stat("/run/mount", {st_mode=S_IFDIR|0755, ...}) = 0
1 write(2, "no mount.ext4\\n", 14) = 14`,
    1,
  );
  assert.deepEqual([top.errno, top.connection], ["ENOENT", "named"]);
});

Deno.test("a pasted line is answered even if it is routine, unless the run ended well", async () => {
  const line = "ioctl(1, TCGETS, 0x1) = -1 ENOTTY (Inappropriate ioctl for device)";
  const [top] = await rankingOf(line);
  assert.equal(top.connection, "pasted");
  assert.match(top.headline, /This is routine/);
  assert.deepEqual(await rankingOf(`${line}\nexit_group(0) = ?`), []);
});

Deno.test("a diagnosis replaces those that it covers, and takes over the closest connection", () => {
  const diagnosis = (diagnoser, seq, kind, covers) => ({ diagnoser, seq, connection: { kind }, covers });
  const ranking = ranked([
    diagnosis("delay", 1, "delayed"),
    diagnosis("search", 2, "possible", [3]),
    diagnosis("refusal", 3, "named"),
    diagnosis("refusal", 4, "preceded"),
    diagnosis("refusal", 1, "pasted"),
  ]);
  assert.deepEqual(ranking.map(({ diagnoser, connection }) => `${diagnoser} ${connection.kind}`), [
    "search named",
    "refusal preceded",
    "delay delayed",
  ]);
});

Deno.test("an event that is asked for gets the answer that the ranking has for it", async () => {
  using folder = scratch();
  const path = folder.write("a.strace", `${work(1, 50)}\n${MISSED}\n1 write(2, "no", 2) = 2\n1 exit_group(1) = ?\n`);
  await withTrace(
    path,
    {},
    (trace) => assert.deepEqual(explainEvent(trace, trace.seqAtLine(51)), rankFailures(trace)[0]),
  );
});

Deno.test("a worker's refusal counts when its parent complains and fails in its place", async () => {
  const worker = `1 fork() = 2\n2${DENIED.slice(1)}\n2 exit_group(0) = ?`;
  const [top] = await run(`${worker}\n1 write(2, "job failed: a.html", 18) = 18`, 1);
  assert.deepEqual([top.pid, top.errno, top.connection], [2, "EACCES", "named"]);
  assert.deepEqual(await run(worker), []);
});

Deno.test("a client that tries until its server is up leaves no answer", async () => {
  const client = (pid, result) =>
    `1 fork() = ${pid}\n${pid} connect(3, {sa_family=AF_UNIX, sun_path="/s"}, 5) = ${result}`;
  const early = `${client(2, "-1 ECONNREFUSED (x)")}\n2 write(2, "Connection refused", 18) = 18\n2 exit_group(1) = ?`;
  assert.equal((await run(early)).length, 1);
  assert.deepEqual(await run(`${early}\n${client(3, "0")}`), []);
});

Deno.test("a child that was killed is not the ending if the next command fails loudly", async () => {
  const killed = "1 fork() = 2\n2 getpid() = 2\n1 kill(2, SIGKILL) = 0\n2 +++ killed by SIGKILL +++\n" +
    '1 write(2, "Killed", 6) = 6';
  const [top] = await run(
    `${killed}\n1 fork() = 3\n3${DENIED.slice(1)}\n3 write(2, "no", 2) = 2\n3 exit_group(1) = ?`,
    1,
  );
  assert.deepEqual([top.pid, top.errno], [3, "EACCES"]);
});

Deno.test("a refusal among hundreds of failed feature tests is not crowded out", async () => {
  const child = (pid, call) =>
    `1 fork() = ${pid}\n${pid} ${call}\n${pid} write(2, "no", 2) = 2\n${pid} exit_group(1) = ?`;
  const children = Array.from(
    { length: 400 },
    (_, at) => child(at + 2, at === 200 ? DENIED.slice(2) : `open("/h${at}.h", O_RDONLY) = -1 ENOENT (x)`),
  );
  assert.deepEqual((await run(children.join("\n"))).map(({ pid }) => pid), [202]);
});
