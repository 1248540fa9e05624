import assert from "node:assert/strict";
import { rankingOf } from "../explain/support.ts";

const times = (count, line) => Array.from({ length: count }, (_, at) => line(at));
const limit = (resource, value) => `10 prlimit64(0, ${resource}, {rlim_cur=${value}, rlim_max=${value}}, NULL) = 0`;

/** The first answer for a program that fails after these lines, and the lines that it cites. */
async function answerTo(...lines) {
  const log = [`10 execve("/bin/job", ["job"], 0x1) = 0`, ...lines, "10 exit_group(1) = ?", "10 +++ exited with 1 +++"]
    .flat();
  const [answer] = await rankingOf(log.join("\n"));
  return { ...answer, cited: answer.chain.map(({ line }) => log[line - 1]) };
}

Deno.test("descriptors: the file that leaks is blamed, not the one that fails", async () => {
  const leaks = times(9, (at) => `10 openat(AT_FDCWD, "/var/audit", O_RDONLY) = ${at + 3}`);
  const set = limit("RLIMIT_NOFILE", 12);
  const { path, headline, cited } = await answerTo(
    set,
    leaks,
    `10 open("/page", O_RDONLY) = -1 EMFILE (Too many open files)`,
  );
  assert.equal(path, "/var/audit");
  assert.match(headline, /its 12 descriptors.*9 are open on/);
  assert.deepEqual(cited, [leaks[0], set]);
});

const FULL = [`10 creat("/vol/result", 0644) = 4`, `10 write(4, "{}", 2) = -1 ENOSPC (No space left on device)`];
const wrote = (path, bytes) => [`10 creat("${path}", 0644) = 3`, `10 write(3, "x"..., ${bytes}) = ${bytes}`];

Deno.test("space: a deleted file that is still open, and not a larger one elsewhere", async () => {
  const { path, headline } = await answerTo(
    wrote("/other/big", 9 << 20),
    "10 close(3) = 0",
    wrote("/vol/debug", 1 << 20),
    `10 unlink("/vol/debug") = 0`,
    FULL,
  );
  assert.equal(path, "/vol/debug");
  assert.match(headline, /1 MiB.*deleted but still open/);
});

Deno.test("space: a file that is gone is not blamed", async () => {
  const { diagnosis } = await answerTo(
    wrote("/vol/debug", 1 << 20),
    "10 close(3) = 0",
    `10 unlink("/vol/debug") = 0`,
    FULL,
  );
  assert.equal(diagnosis, "refusal");
});

Deno.test("size: the limit and who set it", async () => {
  const set = limit("RLIMIT_FSIZE", "8*1024");
  const { headline, cited } = await answerTo(
    set,
    wrote("/out", 8192),
    `10 write(3, "x", 1) = -1 EFBIG (File too large)`,
  );
  assert.match(headline, /^\/out cannot grow past 8 KiB/);
  assert.deepEqual(cited, [set]);
});

Deno.test("processes: children that were never waited for", async () => {
  const children = times(8, (at) => [`10 fork() = ${11 + at}`, `${11 + at} +++ exited with 0 +++`]).flat();
  const { headline } = await answerTo(limit("RLIMIT_NPROC", 9), children, "10 fork() = -1 EAGAIN (Try again)");
  assert.match(headline, /8 are children of `job`.*8 of them zombies.*may have 9/);
});

Deno.test("memory: what was freed does not count", async () => {
  const map = (size, result) =>
    `10 mmap(NULL, ${size << 20}, PROT_READ|PROT_WRITE, MAP_PRIVATE|MAP_ANONYMOUS, -1, 0) = ${result}`;
  const { headline, certainty } = await answerTo(
    limit("RLIMIT_AS", 64 << 20),
    map(20, "0x7f0000000000"),
    `10 munmap(0x7f0000000000, ${20 << 20}) = 0`,
    map(50, "0x7e0000000000"),
    map(30, "-1 ENOMEM (Cannot allocate memory)"),
  );
  assert.match(headline, /asked for 30 MiB of memory, on top of about 50 MiB, and its limit is 64 MiB/);
  assert.equal(certainty, "proven");
});

Deno.test("huge pages that a program does without are no shortage", async () => {
  const map = (flags, result) => `10 mmap(NULL, ${128 << 20}, PROT_READ, MAP_ANONYMOUS|${flags}, -1, 0) = ${result}`;
  const { diagnosis } = await answerTo(
    map("MAP_SHARED|MAP_HUGETLB", "-1 ENOMEM (Cannot allocate memory)"),
    map("MAP_SHARED", "0x415a2000"),
  );
  assert.notEqual(diagnosis, "exhaustion");
});
