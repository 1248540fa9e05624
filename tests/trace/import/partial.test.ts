/** Logs that show only a part of what happened: filtered, attached, without -f, or from a pid namespace. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { scratch, sysreel, unless } from "../../support.ts";
import { cannotTrace, openFolder } from "../host/record/support.ts";
import { compared, imported } from "./support.ts";

const JOB = `mkdir -p a/b/c d/e; echo hi >a/f; mkdir -p -m 700 m/n o; install -D -m 640 a/f i/j/k; ln -s a/b l
  sed -i s/h/jj/ a/f; tar cf t.tar a; mkdir x; tar xf t.tar -C x; find d -name e -execdir touch made \\; ; mv d/e a/b`;

for (const options of [["-e", "trace=%file"], ["-y", "-e", "trace=%file"], ["-e", "trace=%file,%desc"]]) {
  Deno.test(unless(cannotTrace, `strace ${options.join(" ")} leaves unknowns, and no wrong fact`), async () => {
    using folder = openFolder();
    const cwd = `${folder.path}/work`;
    mkdirSync(cwd, 0o755);
    const listing = () => String(execFileSync("find", [cwd, "-printf", "%y\t%m\t%U\t%G\t%n\t%s\t%p\t%l\n"]));
    const facts = { cwd, uid: Deno.uid(), gid: Deno.gid(), umask: 0o022, before: folder.write("before", listing()) };
    execFileSync("sh", ["-c", 'umask 022; exec strace -f -o ../log "$@"', "sh", ...options, "sh", "-c", JOB], { cwd });
    const log = await imported(`${folder.path}/log`, facts);
    assert.deepEqual(compared(log.tree(cwd), listing()).wrong, []);
    assert.equal(log.inode(`${cwd}/a/b/c`).mode, 0o755);
    assert.match(log.warnings, /looks filtered/);
  });
}

async function importedText(text, listing = "") {
  using folder = scratch();
  const facts = { cwd: "/", uid: 0, gid: 0, umask: 0o022, before: folder.write("before", listing) };
  return await imported(folder.write("log", text), facts);
}

Deno.test("a write to a descriptor from before the log leaves the sizes of old files unknown", async () => {
  const log = await importedText(
    `7 write(1, "to the terminal", 15) = 15
     7 write(3, "one", 3) = 3
     7 stat("/same", {st_mode=S_IFREG|0644, st_size=5, ...}) = 0
     7 stat("/grows", {st_mode=S_IFREG|0644, st_size=8, ...}) = 0
     7 write(3, "two", 3) = 3`,
    ["same", "grows", "unseen"].map((name) => `f\t644\t0\t0\t1\t5\t/${name}\t\n`).join(""),
  );
  assert.deepEqual(["/same", "/grows", "/unseen"].map((path) => log.inode(path).size), [5, undefined, undefined]);
  assert.deepEqual(log.diverged, []);
});

Deno.test("a task of unknown parent has what all of its possible parents share", async () => {
  const exec = 'execve("/bin/sh", ["sh"], NULL) = 0';
  const log = await importedText(`7 ${exec}\n8 ${exec}\n8 umask(077) = 022\n9 mkdir("/a", 0777) = 0`);
  assert.deepEqual([log.inode("/a").uid, log.inode("/a").mode], [0, undefined]);
});

Deno.test("without -f, what a child may have done is no divergence", async () => {
  const around = (middle) => `mkdir("/a", 0777) = 0\n${middle}mkdir("/a", 0777) = 0\n`;
  assert.equal((await importedText(around(""))).diverged.length, 1);
  const log = await importedText(
    around("vfork() = 8\nwait4(-1, [{WIFEXITED(s) && WEXITSTATUS(s) == 0}], 0, NULL) = 8\n"),
  );
  assert.deepEqual(log.diverged, []);
  assert.match(log.warnings, /record with -f/);
});

for (
  const [how, comment] of [["by their order", () => ""], [
    "by strace's comment",
    (pid) => ` /* ${pid} in strace's PID NS */`,
  ]]
) {
  Deno.test(`children in a pid namespace find their parent ${how}`, async () => {
    const log = await importedText(`
      100 clone(child_stack=NULL, flags=CLONE_NEWPID|SIGCHLD) = 101
      101 umask(077) = 022
      101 clone(child_stack=NULL, flags=SIGCHLD) = 2${comment(102)}
      101 umask(000) = 077
      102 mkdir("/late", 0777) = 0
      102 exit_group(0) = ?
      102 +++ exited with 0 +++
      101 wait4(2, [{WIFEXITED(s) && WEXITSTATUS(s) == 0}], 0, NULL) = 2
      101 vfork( <unfinished ...>
      103 mkdir("/early", 0777) = 0
      101 <... vfork resumed>) = 3${comment(103)}`);
    assert.deepEqual([log.inode("/late").mode, log.inode("/early").mode], [0o700, 0o777]);
    assert.deepEqual([...log.state.tasks.keys()], [100, 101, 103]);
    assert.deepEqual(log.events.filter(({ call }) => /clone|fork/.test(call)).map(({ ret }) => ret), [101, 2, 3]);
  });
}

Deno.test("a recording keeps its starting facts below prose, and with spaces after each line", async () => {
  const lines = ["#sysreel recording 1", "#sysreel file 41c0 5 5 2 0 1:1 ./a", "close(3) = 0"];
  const log = await importedText(`It fails:\n\n${lines.join("  \n")}\n`);
  assert.deepEqual([log.inode("/a").mode, log.warnings], [0o700, ""]);
});

Deno.test("a damaged remark of a recording is refused by its line", async () => {
  const cases = {
    "#sysreel recording 2": /log:1: a newer sysreel/,
    "#sysreel recording 1\n#sysreel status Uid:\t0 x": /log:2: expected a line of \/proc\/PID\/status/,
    "#sysreel recording 1\n#sysreel file 41ed 0 ./a": /log:2: expected a file's mode/,
    "#sysreel recording 1\n#sysreel fd three": /log:2: expected a descriptor's/,
    "#sysreel recording 1\n#sysreel recording 1": /log:2: a second recording/,
  };
  for (const [text, message] of Object.entries(cases)) {
    await assert.rejects(importedText(`${text}\nclose(3) = 0\n`), message);
  }
});

const statOf = (path) => `lstat("${path}", {st_mode=S_IFREG|0644, st_size=5, ...}) = 0\n`;

for (
  const [hole, text] of [
    ["a child's calls", "vfork() = 8\nwait4(-1, [{WIFEXITED(s) && WEXITSTATUS(s) == 0}], 0, NULL) = 8\n"],
    ["some lines", "...\n"],
    ["every changing call", 'open("/x", O_RDONLY) = 3\n'.repeat(2)],
  ]
) {
  Deno.test(`state --tree withholds what it saw before a log lacked ${hole}`, async () => {
    using folder = scratch();
    const log = folder.write("log", statOf("/d/old") + text + statOf("/d/new"));
    const { out, err } = await sysreel("state", log, "--tree", "/d");
    assert.match(out, /^\?\t\?\t\?\t\?\t\?\t\?\t\/d\/old/m);
    assert.match(out, /^f\t644\t\?\t\?\t\?\t5\t\/d\/new/m);
    assert.match(err, /older values are shown as \?/);
  });
}
