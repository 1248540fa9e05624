import assert from "node:assert/strict";
import { rankingOf } from "./support.ts";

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
