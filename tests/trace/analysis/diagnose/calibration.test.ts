import assert from "node:assert/strict";
import { rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { straceLog } from "../traces.ts";

const ENOENT = "-1 ENOENT (No such file or directory)";
const runs = (pid, ...argv) => `${pid} execve("/usr/bin/${argv[0]}", ${JSON.stringify(argv)}, 0x7ffd /* 1 var */) = 0`;
const forks = (pid, child) => `${pid} clone(child_stack=NULL, flags=SIGCHLD) = ${child}`;
const starts = (pid, ...argv) => [forks(1, pid), runs(pid, ...argv)];
const says = (pid, text, fd = 2) => `${pid} write(${fd}, "${text}\\n", ${text.length + 1}) = ${text.length + 1}`;
const exits = (pid, code) => [`${pid} exit_group(${code}) = ?`, `${pid} +++ exited with ${code} +++`];
const misses = (pid, path) => `${pid} openat(AT_FDCWD, "${path}", O_RDONLY) = ${ENOENT}`;
const reads = (pid, path) => [
  `${pid} openat(AT_FDCWD, "${path}", O_RDONLY) = 9`,
  `${pid} read(9, "abc\\n", 4096) = 4`,
  `${pid} close(9) = 0`,
];
const writes = (pid, path) => [
  `${pid} openat(AT_FDCWD, "${path}", O_WRONLY|O_CREAT|O_TRUNC, 0666) = 9`,
  says(pid, "abc", 9),
  `${pid} close(9) = 0`,
];
const ADDRESS = `{sa_family=AF_UNIX, sun_path="/job/s"}, 110`;
const listens = (pid) => [
  `${pid} socket(AF_UNIX, SOCK_STREAM, 0) = 3`,
  `${pid} bind(3, ${ADDRESS}) = 0`,
  `${pid} listen(3, 5) = 0`,
];

/** The first answer for a shell's job, which is too long to be a paste. */
async function answer(...lines) {
  using trace = await straceLog([runs(1, "sh", "job"), Array(40).fill("1 getpid() = 1"), lines].flat(9).join("\n"));
  return rankFailures(trace)[0];
}

Deno.test("an input that standard output blames comes before the list that was made from it", async () => {
  const top = await answer(
    [starts(2, "sum"), reads(2, "/job/app.js"), writes(2, "/job/SUMS"), exits(2, 0)],
    [starts(3, "stamp"), writes(3, "/job/app.js"), exits(3, 0)],
    [starts(4, "verify"), reads(4, "/job/app.js"), says(4, "app.js: FAILED", 1), reads(4, "/job/SUMS")],
    [says(4, "bad checksum"), exits(4, 1), exits(1, 1)],
  );
  assert.match(top.headline, /app\.js\. `stamp` \(pid 3\) had changed it after \/job\/SUMS was made from it/);
});

Deno.test("a file is not blamed for a line of another", async () => {
  const top = await answer(reads(1, "/job/rules"), reads(1, "/job/rows"), says(1, "rules:3: in rows: no"), exits(1, 1));
  assert.equal(top.path, "/job/rules");
});

Deno.test("two sound inputs with as much against each make an open list", async () => {
  const top = await answer(reads(1, "/job/one"), reads(1, "/job/two"), says(1, "invalid: one, two"), exits(1, 1));
  assert.deepEqual([top.certainty, top.candidates.length], ["open", 2]);
});

Deno.test("a file of any kind shadows one that the log shows later on the search path", async () => {
  const top = await answer(
    [starts(2, "sum"), reads(2, "/job/lib/money.inc"), exits(2, 0)],
    [starts(3, "pay"), misses(3, "/job/old/dates.inc"), reads(3, "/job/lib/dates.inc"), reads(3, "/job/old/money.inc")],
    [says(3, "function cents not defined"), exits(3, 1), exits(1, 1)],
  );
  assert.match(top.headline, /old\/money\.inc, which its search found ahead of \/job\/lib\/money\.inc/);
});

Deno.test("a poll that later succeeds is no race", async () => {
  const top = await answer(
    [starts(2, "daemon"), starts(3, "grep", "up"), misses(3, "/job/up"), exits(3, 2), writes(2, "/job/up")],
    [starts(4, "grep", "up"), reads(4, "/job/up"), exits(4, 0)],
    [starts(5, "client"), says(5, "no luck"), exits(5, 5), exits(1, 1)],
  );
  assert.equal(top.pid, 5);
});

Deno.test("a client that gives up on an answer lists what the server read, and who overwrote it", async () => {
  const top = await answer(
    [2, 3].map((pid) => [starts(pid, "adduser", `u${pid}`), writes(pid, "/job/accounts"), exits(pid, 0)]),
    [starts(4, "broker"), reads(4, "/job/accounts"), listens(4), starts(5, "client")],
    ["5 socket(AF_UNIX, SOCK_STREAM, 0) = 3", `5 connect(3, ${ADDRESS}) = 0`, "4 accept(3, NULL, NULL) = 4"],
    [says(4, "no", 4), `5 read(3, "no\\n", 64) = 3`, says(5, "not authorised"), exits(5, 1), exits(1, 1)],
  );
  assert.equal(top.certainty, "open");
  assert.match(top.candidates[0].text, /accounts: read by the server .* overwritten by `adduser u3`/);
});

Deno.test("a server that answers after its child was refused a program has refused a request", async () => {
  const request = [listens(1), "1 accept(3, NULL, NULL) = 4", "1 dup2(4, 1) = 1", forks(1, 2)];
  const refused = [`2 execve("/job/cgi", ["cgi"], 0x7ffd /* 1 var */) = -1 EACCES (Permission denied)`, exits(2, 127)];
  const top = await answer(request, refused, says(1, "500", 1), exits(1, 0));
  assert.deepEqual([top.errno, top.connection], ["EACCES", "survived"]);
  assert.equal(await answer(request, refused, exits(1, 0)), undefined);
});

Deno.test("a stack overflow names the files that were opened over and over", async () => {
  const top = await answer(
    Array(5).fill([reads(1, "/job/a.tpl"), reads(1, "/job/b.tpl")]),
    "1 --- SIGSEGV {si_signo=SIGSEGV, si_code=SEGV_MAPERR, si_addr=0x7ffc330a2f58} ---",
    "1 +++ killed by SIGSEGV +++",
  );
  assert.match(top.headline, /opening \/job\/b\.tpl and \/job\/a\.tpl over and over/);
});

Deno.test("a name that another process moved away is headlined with that process", async () => {
  const top = await answer(
    [writes(1, "/job/tmp"), starts(2, "shard"), `2 rename("/job/tmp", "/job/eu") = 0`, exits(2, 0)],
    [`1 rename("/job/tmp", "/job/us") = ${ENOENT}`, says(1, "cannot rename tmp"), exits(1, 1)],
  );
  assert.match(top.headline, /`shard` \(pid 2\) had renamed/);
});

Deno.test("a miss is open if it is the system's, or the complaint is not of something missing", async () => {
  for (
    const [path, said, certainty] of [
      ["/job/all", "CC unset", "open"],
      ["/usr/share/tcl/index", "can't find package", "open"],
      ["/job/index", "can't find package", "likely"],
    ]
  ) assert.equal((await answer(misses(1, path), says(1, said), exits(1, 1))).certainty, certainty, path);
});

Deno.test("a program that would not start is not simply said not to exist", async () => {
  const exec = `1 execve("/job/v/python", ["python"], 0x7ffd /* 1 var */) = ${ENOENT}`;
  assert.match(
    (await answer(exec, says(1, "python: not found"), exits(1, 127))).headline,
    /dangling link.*interpreter/,
  );
});

Deno.test("a delay that kept another process from a lock names the holder", async () => {
  const locks = (pid) => `${pid} 10:00:00.2 openat(AT_FDCWD, "/job/lock", O_RDONLY) = 3 <0.000001>`;
  using trace = await straceLog(`
    ${[runs(1, "publish"), forks(1, 2), runs(2, "mirror")].join("\n").replace(/^\d /gm, "$&10:00:00.1 ")}
    ${locks(2)}
    2 10:00:00.2 flock(3, LOCK_EX) = 0 <0.000001>
    ${locks(1)}
    1 10:00:00.3 flock(3, LOCK_EX <unfinished ...>
    2 10:00:00.4 nanosleep({tv_sec=3, tv_nsec=0}, NULL) = 0 <3.000000>
    2 10:00:03.4 flock(3, LOCK_UN) = 0 <0.000001>
    1 10:00:03.5 <... flock resumed>) = 0 <3.200000>
    1 10:00:03.6 exit_group(0) = ?`.replace(/(:\d\d\.\d) /g, "$100000 "));
  assert.match(rankFailures(trace)[0].headline, /kept `publish` \(pid 1\) waiting .* held by `mirror` \(pid 2\)/);
});

Deno.test("arguments and variables show a search path on which no try failed", async () => {
  for (const given of [`["pay", "-I", "/job/old", "-I/job/lib/"], []`, `["pay"], ["PAYPATH=/job/old:/job/lib"]`]) {
    const top = await answer(
      [starts(2, "sum"), reads(2, "/job/lib/money.inc"), exits(2, 0)],
      [forks(1, 3), `3 execve("/usr/bin/pay", ${given}) = 0`, reads(3, "/job/old/money.inc")],
      [says(3, "function cents not defined"), exits(3, 1), exits(1, 1)],
    );
    assert.match(top.headline, /ahead of \/job\/lib\/money\.inc/);
  }
});

Deno.test("a spin belongs to the child that spins, and not to the parent that waits for it", async () => {
  const spin = Array(2000).fill(`2 mkdir("/job/a/b", 0777) = ${ENOENT}`);
  const top = await answer(starts(2, "warm"), "1 wait4(-1,  <unfinished ...>", spin);
  assert.match(top.headline, /^`warm` \(pid 2\) spins/);
});

Deno.test("the errno that a return from a handler gives back is no failure", async () => {
  const top = await answer(`1 rt_sigreturn({mask=[]}) = ${ENOENT}`, says(1, "step failed"), exits(1, 1));
  assert.doesNotMatch(top.headline, /sigreturn/);
});

const seesDirectory = (pid, path) =>
  `${pid} newfstatat(AT_FDCWD, "${path}", {st_mode=S_IFDIR|0755, st_size=40, ...}, 0) = 0`;
const saysCut = (pid, text) => `${pid} write(2, "${text}"..., 99) = 99`;

Deno.test("a mode that the process set itself does not outrank its worker's refusal", async () => {
  const top = await answer(
    [`1 mkdir("/copy/a", 0700) = 0`, `1 chmod("/copy/a", 0755) = 0`, forks(1, 2)],
    `2 openat(AT_FDCWD, "/copy/b/.f", O_RDWR|O_CREAT|O_EXCL, 0600) = -1 ENOSPC (No space left on device)`,
    [saysCut(1, "copy: [receiver] mkstemp"), seesDirectory(1, "/copy/a"), exits(2, 0), exits(1, 23)],
  );
  assert.equal(top.errno, "ENOSPC");
});

Deno.test("a directory with the name of a file is likely, though the complaint is cut", async () => {
  const after = (path, ...lines) =>
    answer(seesDirectory(1, path), lines, saysCut(1, "fatal: could not load the servic"), exits(1, 1));
  const top = await after("/job/app.conf");
  assert.deepEqual([top.diagnosis, top.path, top.certainty], ["inspected", "/job/app.conf", "likely"]);
  assert.notEqual((await after("/job/conf.d")).diagnosis, "inspected");
  assert.notEqual((await after("/job/app.conf", reads(1, "/job/app.conf/main"))).diagnosis, "inspected");
});

const looksFor = (path) => `1 stat("${path}", 0x7ffd) = ${ENOENT}`;

Deno.test("a name that a parent did without is not blamed for its child's failure", async () => {
  const top = await answer(looksFor("check"), starts(2, "false"), exits(2, 1), says(1, "[check] Error 1"), exits(1, 2));
  assert.deepEqual([top.diagnosis, top.certainty], ["inputs", "open"]);
});

Deno.test("a name that a script complains of is blamed, though tidying up fails too", async () => {
  const top = await answer(looksFor("/job/data"), says(1, "no data"), starts(2, "stop"), exits(2, 1), exits(1, 2));
  assert.equal(top.path, "/job/data");
});

Deno.test("a file that another job replaced is likely, and one that the same job replaced is not", async () => {
  const replacing = [
    writes(5, "/job/tmp"),
    [writes(5, "/job/new"), `5 rename("/job/new", "/job/tmp") = 0`],
  ];
  for (const replace of replacing) {
    const runBy = (job) =>
      answer(
        [looksFor("check"), starts(2, "sh", "a"), starts(3, "sh", "b")],
        [forks(2, 4), runs(4, "sort", "a"), writes(4, "/job/tmp"), exits(4, 0)],
        [forks(job, 5), runs(5, "sort", "b"), replace, exits(5, 0), exits(3, 0)],
        [forks(2, 6), runs(6, "cmp"), reads(6, "/job/tmp"), exits(6, 1), exits(2, 1)],
        [says(1, "[check] Error 1"), exits(1, 2)],
      );
    const top = await runBy(3);
    assert.deepEqual([top.path, top.certainty], ["/job/tmp", "likely"]);
    assert.match(top.headline, /`sort b` \(pid 5\), of another job/);
    assert.equal((await runBy(2)).certainty, "open");
  }
});

const runsJava = (path) => [
  `1 chdir("/job") = 0`,
  `1 execve("/usr/bin/java", ["java", "-cp", ${path}, "Main"], 0x7ffd /* 1 var */) = 0`,
];
const lacksMethod = [says(1, "NoSuchMethodError"), says(1, "at Main.main(Main.java:1)"), exits(1, 1)];

Deno.test("the end of a search path that strace cut short is no place", async () => {
  const top = await answer(runsJava(`"old:classes/shop/main:util-2.0."...`), reads(1, "/job/old/U.class"), lacksMethod);
  assert.match(top.headline, /It searches \/job\/old before \/job\/classes\/shop\/main\. /);
});

Deno.test("of two versions of an archive that were both opened, the first hides the second", async () => {
  const files = ["util-1.0.jar", "util-2.0.jar", "app/Main.class"].map((name) => reads(1, `/job/${name}`));
  const top = await answer(runsJava(`"util-1.0.jar:util-2.0.jar:app"`), files, lacksMethod);
  assert.match(top.headline, /util-1\.0\.jar, which its search found ahead of \/job\/util-2\.0\.jar/);
});
