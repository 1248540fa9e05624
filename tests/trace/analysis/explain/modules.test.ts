import assert from "node:assert/strict";
import { lastOf, rankingOf, withTrace } from "./support.ts";
import { timelineOf } from "../../../../trace/analysis/history/history.ts";
import { scratch } from "../../../support.ts";

const AS_ROOT = { uid: 0, gid: 0 };

const load = (name) => `1 open("/lib/modules/${name}.ko", O_RDONLY) = 3\n1 finit_module(3, "", 0) = 0\n1 close(3) = 0`;

/** What kmod's rmmod does with a module that has one user. */
const rmmod = (name) =>
  `1 fork() = 9
9 open("/sys/module/${name}/refcnt", O_RDONLY|O_CLOEXEC) = 5
9 read(5, "1\\n", 31) = 2
9 close(5) = 0
9 write(2, "rmmod: ERROR", 12) = 12
9 exit_group(1) = ?`;

Deno.test("rmmod's own refusal names the descriptor, and calls the link to the module assumed", async () => {
  const holder = '1 fork() = 2\n2 open("/dev/demo", O_RDONLY) = 4';
  const [top] = await rankingOf(`${load("demo")}\n${holder}\n${rmmod("demo")}`, AS_ROOT);
  assert.deepEqual([top.outcome, top.certainty, top.cause.line, top.fix], ["declined", "likely", 5, null]);
  assert.match(top.text, /pid 2 has \/dev\/demo open as descriptor 4[^]*assumed/);
});

Deno.test("rmmod's own refusal names the mount, and unmounting is the fix", async () => {
  const holder = '1 mount("/dev/loop0", "/mnt", "vfat", 0, NULL) = 0';
  const [top] = await rankingOf(`${load("vfat")}\n${holder}\n${rmmod("vfat")}`, AS_ROOT);
  assert.deepEqual([top.certainty, top.cause.line, top.fix.commands], ["proven", 4, ["umount /mnt"]]);
});

Deno.test("a holder outside the log is not guessed", async () => {
  const [top] = await rankingOf(rmmod("demo"), AS_ROOT);
  assert.deepEqual([top.outcome, top.certainty, top.cause], ["declined", "open", null]);
});

const opens = (pid, path) => `1 fork() = ${pid}\n${pid} open("${path}", O_RDONLY) = 4`;
const busy = (...devices) =>
  [load("demo"), ...["/dev/null", ...devices].map((path, at) => opens(2 + at, path)), rmmod("demo")].join("\n");
const DECLARED = { ...AS_ROOT, device: { "/dev/gadget0": "demo" } };

Deno.test("the open devices are the candidates, and a declared one settles it", async () => {
  const [one] = await rankingOf(busy("/dev/gadget0"), AS_ROOT);
  assert.deepEqual([one.certainty, one.candidates.map(({ path }) => path)], ["likely", ["/dev/gadget0"]]);
  const log = busy("/dev/video0", "/dev/gadget0"), [two] = await rankingOf(log, AS_ROOT);
  assert.deepEqual([two.certainty, two.candidates.map(({ path }) => path)], ["open", ["/dev/video0", "/dev/gadget0"]]);
  const [settled] = await rankingOf(log, DECLARED);
  assert.deepEqual([settled.certainty, settled.chain.map(({ pid }) => pid)], ["proven", [4]]);
});

Deno.test("a declared device may be absent at first, and its module's load may be unseen", async () => {
  const absent = '1 stat("/dev/gadget0", 0x1) = -1 ENOENT (No such file or directory)';
  assert.equal((await rankingOf(`${absent}\n${busy("/dev/gadget0")}`, DECLARED))[0].certainty, "proven");
  const { headline } = await lastOf(
    `${opens(2, "/dev/gadget0")}\n1 delete_module("demo", 0) = -1 EAGAIN (x)`,
    DECLARED,
  );
  assert.match(headline, /pid 2 has \/dev\/gadget0 open as descriptor 4\.$/);
});

Deno.test("a second removal is told of the first, by the kernel or by /sys", async () => {
  const first = `${load("demo")}\n1 delete_module("demo", O_NONBLOCK) = 0`;
  assert.equal((await lastOf(`${first}\n1 delete_module("demo", O_NONBLOCK) = -1 ENOENT (x)`, AS_ROOT)).cause.line, 4);
  const [top] = await rankingOf(
    `${first}
1 open("/sys/module/demo/initstate", O_RDONLY) = -1 ENOENT (No such file or directory)
1 write(2, "rmmod: ERROR", 12) = 12
1 exit_group(1) = ?`,
    AS_ROOT,
  );
  assert.deepEqual([top.line, top.cause.line], [5, 4]);
});

Deno.test("a module's history has the rmmod that gave up, with the holder", async () => {
  using folder = scratch();
  const path = folder.write("a.strace", `${busy("/dev/demo")}\n`);
  const last = await withTrace(path, AS_ROOT, (trace) => [...timelineOf(trace, { module: "demo" })].at(-1));
  assert.equal(last.pid, 9);
  assert.match(last.changes.join(), /^refused: .*pid 3 has \/dev\/demo open/);
});

Deno.test("a removal that waits names the open that holds the module, once", async () => {
  const log = ['open("/dev/tape", O_RDONLY) = 3', "dup(3) = 4", 'delete_module("st", 0) = ?'].join("\n");
  const { outcome, chain } = await lastOf(log, { device: { "/dev/tape": "st" } });
  assert.deepEqual([outcome, chain.map(({ line }) => line)], ["blocked", [1]]);
});
