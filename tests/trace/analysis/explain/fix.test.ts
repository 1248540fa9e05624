import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { quote } from "../../../../trace/calls/values.ts";
import { scratch } from "../../../support.ts";
import { lastOf, lastOfScenario } from "./support.ts";

const USER = "setresgid(1000, 1000, 1000) = 0\nsetresuid(1000, 1000, 1000) = 0";

const FIXES = {
  "a group gets back what it had": [
    `creat("/f", 0640) = 3\nchown("/f", 0, 1000) = 0\nchmod("/f", 0600) = 0\n${USER}\nopen("/f", O_RDONLY)`,
    ["chmod g+r /f"],
  ],
  "nothing becomes world-writable, even if it was": [
    `mkdir("/d", 0) = 0\nchmod("/d", 0777) = 0\nchmod("/d", 0755) = 0\n${USER}\nmkdir("/d/e", 0755)`,
    ["setfacl -m u:1000:rwx /d"],
  ],
  "a secret is opened to one user only": [
    `creat("/key", 0600) = 3\n${USER}\nopen("/key", O_RDONLY)`,
    ["setfacl -m u:1000:r /key"],
  ],
  "the system's files are left alone": [`mkdir("/etc", 0755) = 0\n${USER}\ncreat("/etc/x", 0644)`, []],
  "every missing directory is made": ['creat("/a/b/f", 0644)', ["mkdir /a", "mkdir /a/b"]],
  "a link follows its moved target": [
    'mkdir("/v1", 0755) = 0\nsymlink("v1", "/now") = 0\nrename("/v1", "/old") = 0\nstat("/now", ...)',
    ["ln -sfn old /now"],
  ],
  "a module's user is removed first": [
    `%module base\n%module top depends=base
open("/lib/modules/base.ko", O_RDONLY) = 3\nfinit_module(3, "", 0) = 0
open("/lib/modules/top.ko", O_RDONLY) = 4\nfinit_module(4, "", 0) = 0\ndelete_module("base", O_NONBLOCK)`,
    ["rmmod top"],
  ],
  "a file that never was has no fix": ['open("/f", O_RDONLY)', undefined],
  "a step that only leads to another refusal is no fix": [
    `mkdir("/d", 0700) = 0\n${USER}\nopen("/d/missing", O_RDONLY)`,
    undefined,
  ],
};

for (const [name, [scenario, commands]] of Object.entries(FIXES)) {
  Deno.test(name, async () => {
    const { fix, certainty } = await lastOfScenario(scenario);
    assert.deepEqual([certainty, fix?.commands], ["proven", commands]);
  });
}

/** Root is refused nothing, so the real calls are made as someone else. */
const WHO = process.getuid() === 0 ? { uid: 1000, gid: 1000 } : { uid: process.getuid(), gid: process.getgid() };
const run = (cwd, command, ...args) => spawnSync(command, args, { cwd, ...WHO }).status;

for (const name of ["plain", "it's $(touch ran) `touch ran` *", "two\nlines; touch ran", "-rf \x1b[2J"]) {
  Deno.test(`on the real kernel, the fix mends ${JSON.stringify(name)} and does nothing else`, async () => {
    using folder = scratch();
    const top = realpathSync(folder.path);
    const dir = `${top}/${name}`;
    chmodSync(top, 0o777);
    run(top, "sh", "-c", 'mkdir "$0" && touch "$0/f" && chmod 600 "$0"', dir);
    const { fix } = await lastOf(
      `mkdir(${quote(dir)}, 0777) = 0
creat(${quote(`${dir}/f`)}, 0666) = 3
chmod(${quote(dir)}, 0600) = 0
open(${quote(`${dir}/f`)}, O_RDONLY) = -1 EACCES (Permission denied)`,
      { ...WHO, umask: 0o22 },
    );
    assert.equal(run(top, "cat", `${dir}/f`), 1);
    assert.equal(run(top, "bash", "-ec", fix.commands.join("\n")), 0);
    assert.equal(run(top, "cat", `${dir}/f`), 0);
    assert.ok(!existsSync(`${top}/ran`));
  });
}

Deno.test("--live fills in what the log lacks, and labels it", async () => {
  using folder = scratch();
  const top = realpathSync(folder.path);
  chmodSync(top, 0o755);
  mkdirSync(`${top}/conf`, 0o700);
  writeFileSync(`${top}/conf/db.ini`, "");
  writeFileSync(`${top}/run`, "#!/bin/sh\r\n", { mode: 0o755 });
  symlinkSync("gone/x", `${top}/link`);
  const stranger = { uid: 54321, gid: 54321, groups: [] };
  const look = (log) => lastOf(log, stranger, { live: true });

  const denied = `open("${top}/conf/db.ini", O_RDONLY) = -1 EACCES (Permission denied)`;
  assert.equal((await lastOf(denied, stranger)).certainty, "open");
  const { path, certainty, text } = await look(denied);
  assert.deepEqual([path, certainty], [`${top}/conf`, "likely"]);
  assert.match(text, /0700.*as of now/);
  assert.equal((await look(`open("${top}/link", O_RDONLY) = -1 ENOENT (text)`)).rule, "path.dangling");
  assert.equal((await look(`execve("${top}/run", ["run"], 0x1) = -1 ENOENT (text)`)).candidates[0].id, "exec.crlf");
});

Deno.test("a file of unknown owner that nobody may run gets the bit, and no ACL", async () => {
  const { fix } = await lastOf(`geteuid() = 1000
stat("/job.sh", {st_mode=S_IFREG|0644, st_size=9, ...}) = 0
execve("/job.sh", ["job.sh"], NULL) = -1 EACCES (Permission denied)`);
  assert.deepEqual(fix.commands, ["chmod a+x /job.sh"]);
});
