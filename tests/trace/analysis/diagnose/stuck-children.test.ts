import assert from "node:assert/strict";
import { rankingOf } from "../explain/support.ts";

/** Each line is `pid seconds call`. */
const headlinesOf = async (lines) =>
  (await rankingOf(lines.join("\n").replace(/^(\d) (\d) /gm, "$1 10:00:0$2.000000 "))).map(({ headline }) => headline);

const exec = (pid, name) => `${pid} 0 execve("/bin/${name}", ["${name}"], 0x1 /* 0 vars */) = 0`;
const starts = (pid, child, name) => `${pid} 0 fork() = ${child}\n${exec(child, name)}`;
const waits = (pid) => `${pid} 0 wait4(-1,  <unfinished ...>`;
const SLEEPS = "2 5 nanosleep({tv_sec=60, tv_nsec=0},  <unfinished ...>";

/** A script's background job, 2, has a child that reads from it. */
const BACKGROUND = [
  exec(1, "script"),
  starts(1, 2, "feeder"),
  "2 0 pipe([3, 4]) = 0",
  starts(2, 3, "helper"),
  "3 0 close(4) = 0",
  "3 0 read(3,  <unfinished ...>",
  "2 0 nanosleep({tv_sec=5, tv_nsec=0}, NULL) = 0 <5.000000>",
];
const FOREGROUND = [
  starts(1, 4, "client"),
  waits(1),
  "4 0 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3",
  `4 0 connect(3, {sa_family=AF_INET, sin_port=htons(7000), sin_addr=inet_addr("127.0.0.1")}, 16) = 0`,
  `4 0 write(3, "GET", 3) = 3`,
  "4 0 read(3,  <unfinished ...>",
];

Deno.test("a sleeping parent and the child that reads from it are no deadlock", async () => {
  const headlines = await headlinesOf([...BACKGROUND, waits(1), SLEEPS]);
  assert.match(headlines[0], /^`feeder` \(pid 2\) sleeps/);
});

Deno.test("the request of the foreground command comes before an idle background job", async () => {
  const headlines = await headlinesOf([...BACKGROUND, ...FOREGROUND, SLEEPS]);
  assert.equal(headlines.length, 1);
  assert.match(headlines[0], /^`client` \(pid 4\) has waited 5\.0 s for an answer/);
});

Deno.test("a deadlock in the background is listed after it", async () => {
  const [first, second] = await headlinesOf([...BACKGROUND, ...FOREGROUND, "2 5 wait4(3,  <unfinished ...>"]);
  assert.match(first, /^`client`/);
  assert.match(second, /^Deadlock: `feeder`/);
});

Deno.test("the signal that stopped a whole group is not listed beside the hang", async () => {
  const stopped = (pid) => `${pid} 9 --- SIGTERM {si_signo=SIGTERM, si_code=SI_USER, si_pid=99, si_uid=0} ---`;
  const headlines = await headlinesOf([
    exec(1, "script"),
    starts(1, 2, "launcher"),
    starts(2, 3, "daemon"),
    "2 0 exit_group(0) = ?",
    ...FOREGROUND,
    "3 9 getppid() = 1",
    "4 9 <... read resumed>0x1, 9) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)",
    "1 9 <... wait4 resumed>0x1, 0, NULL) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)",
    ...[3, 1, 4].map(stopped),
    ...[3, 1, 4].map((pid) => `${pid} 9 +++ killed by SIGTERM +++`),
  ]);
  assert.equal(headlines.length, 1);
  assert.match(headlines[0], /^`client`/);
});

Deno.test("a process that ended before a FIFO was made could not have been its writer", async () => {
  const [first] = await headlinesOf([
    exec(1, "script"),
    "1 0 fork() = 2",
    `2 0 execve("/bin/rm", ["rm", "-f", "/job/rows"], 0x1 /* 0 vars */) = 0`,
    "2 0 exit_group(0) = ?",
    "2 0 +++ exited with 0 +++",
    `1 0 mknodat(AT_FDCWD, "/job/rows", S_IFIFO|0666) = 0`,
    `1 0 openat(AT_FDCWD, "/job/rows", O_RDONLY <unfinished ...>`,
  ]);
  assert.match(first, /No process in the log has it open\.$/);
});
