/** Logs that reach one file by a relative and an absolute path, and never say where they start. */

import assert from "node:assert/strict";
import { scratch, sysreel } from "../../support.ts";
import { imported } from "./support.ts";

const DIRECTORY = "{st_mode=S_IFDIR|0755, st_size=4096, ...}";
const MISSING = "-1 ENOENT (No such file or directory)";
const CHECKS_PWD = `stat("/home/u", ${DIRECTORY}) = 0\nstat(".", ${DIRECTORY}) = 0`;
const SHELL = `execve("/bin/sh", ["sh"], NULL) = 0\ngetppid() = 1\n${CHECKS_PWD}`;

async function importedText(...lines) {
  using folder = scratch();
  return await imported(folder.write("log", lines.join("\n")));
}

Deno.test("a change under one path unsettles what may be the same file under the other", async () => {
  const log = await importedText(
    'mkdir("s", 0777) = 0',
    'open("/home/u/s/f", O_WRONLY|O_CREAT, 0666) = 3',
    'chmod("s/f", 0600) = 0',
    'chmod("/home/u/s/f", 0644) = 0',
    'stat("s/f", {st_mode=S_IFREG|0644, st_size=0, ...}) = 0',
    'unlink("s/f") = 0',
    `access("/home/u/s/f", F_OK) = ${MISSING}`,
    'rmdir("/home/u/s") = 0',
  );
  assert.deepEqual(log.events.filter(({ expected }) => expected), []);
  assert.equal(log.inode("s"), undefined);
});

Deno.test("a directory that was seen to differ from the starting one unsettles nothing", async () => {
  const log = await importedText('mkdir("s", 0777) = 0', 'mkdir("/copy/s", 0777) = 0', 'rmdir("/copy/s") = 0');
  assert.equal(log.inode("s").type, "directory");
});

Deno.test("a shell's check of PWD names the starting directory", async () => {
  const log = await importedText(SHELL, "geteuid() = 5", 'mkdir("s", 0777) = 0');
  assert.equal(log.inode("/home/u/s").type, "directory");
});

Deno.test("the same two stats name nothing if getcwd follows, or if no shell makes them", async () => {
  const stale = await importedText(SHELL, 'getcwd("/srv", 4096) = 5', "geteuid() = 5", 'mkdir("s", 0777) = 0');
  const diff = await importedText('execve("/bin/diff", ["diff"], NULL) = 0', CHECKS_PWD, 'mkdir("s", 0777) = 0');
  assert.equal(stale.inode("/srv/s").type, "directory");
  for (const log of [stale, diff]) assert.equal(log.inode("/home/u/s"), undefined);
});

for (const reveal of ['chdir("s") = 0\ngetcwd("/data/u/s", 4096) = 10', 'readlink("/home/u", "/data/u", 99) = 7']) {
  Deno.test(`a PWD that is a link leads to the same files after ${/\w+/.exec(reveal.split("\n").at(-1))}`, async () => {
    const log = await importedText(
      SHELL,
      "geteuid() = 5",
      'mkdir("s", 0777) = 0',
      reveal,
      'chmod("/data/u/s", 0700) = 0',
    );
    assert.equal(log.inode("/home/u/s").mode, 0o700);
    assert.deepEqual(log.diverged, []);
  });
}

Deno.test("state --tree reads a relative path from the starting directory", async () => {
  using folder = scratch();
  const log = folder.write("log", 'mkdir("s", 0777) = 0\ngetcwd("/srv", 4096) = 5\nchdir("/") = 0\n');
  const { out } = await sysreel("state", log, "--tree", ".");
  assert.deepEqual(out.trimEnd().split("\n").map((line) => line.split("\t")[6]), [".", "./s"]);
});

Deno.test("a change through .. unsettles the parent by name, and the reverse", async () => {
  const log = await importedText(
    SHELL,
    "geteuid() = 5",
    'mkdir("/home/a", 0777) = 0',
    'rmdir("../a") = 0',
    'mkdir("../b", 0777) = 0',
    'rmdir("/home/b") = 0',
  );
  assert.deepEqual([log.inode("/home/a"), log.inode("/home/u/../b")], [undefined, undefined]);
});
