import assert from "node:assert/strict";
import { rankFailures } from "../../../../trace/analysis/rank/rank.ts";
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
