import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { HINTS } from "../../../../trace/analysis/explain/hints/table.ts";
import { ROOT } from "../../../support.ts";
import { idsOf, lastOf, rankingOf } from "./support.ts";

const AS_ROOT = { uid: 0, gid: 0, groups: [0], umask: 0o22 };
const AS_USER = { uid: 1000, gid: 1000, groups: [1000], umask: 0o22 };

const closedDirectory = (between = "") =>
  `mkdir("/d", 0700) = 0
creat("/d/f", 0644) = 9
${between}setgroups(0, []) = 0
setresgid(1000, 1000, 1000) = 0
setresuid(1000, 1000, 1000) = 0
open("/d/f", O_RDONLY) = -1 EACCES (Permission denied)`;

Deno.test("what the log proves has a fix and no candidates", async () => {
  const { certainty, candidates, fix, cause } = await lastOf(closedDirectory(), AS_ROOT);
  assert.deepEqual([certainty, candidates, fix.commands, cause.line], ["proven", [], ["setfacl -m u:1000:x /d"], 1]);
});

const WEAKENED = {
  "a gap": "...\n",
  "an ACL": 'setxattr("/d", "system.posix_acl_access", "\\2\\0\\0\\0\\1\\0\\7\\0"..., 44, 0) = 0\n',
  "a user namespace": "unshare(CLONE_NEWUSER) = 0\n",
  "children that were not followed": "fork() = 77\n",
  "a filter": 'open("/a", O_RDONLY) = 3\nopen("/b", O_RDONLY) = 3\n',
};

for (const [name, between] of Object.entries(WEAKENED)) {
  Deno.test(`after ${name}, the same refusal is not proven and has no fix`, async () => {
    const { certainty, fix, next } = await lastOf(closedDirectory(between), AS_ROOT);
    assert.notEqual(certainty, "proven");
    assert.ok(fix === null && next.length > 0);
  });
}

Deno.test("a gap before the facts takes nothing from them", async () => {
  const { certainty } = await lastOf(`getpid() = 1\n...\n${closedDirectory()}`, AS_ROOT);
  assert.equal(certainty, "proven");
});

Deno.test("being refused twice proves no more than being refused once", async () => {
  const refusal = 'open("/f", O_RDONLY) = -1 EACCES (Permission denied)';
  const { certainty } = await lastOf(`stat("/f", {st_mode=S_IFREG|0600, ...}) = 0\n${refusal}\n${refusal}`, AS_USER);
  assert.equal(certainty, "likely");
});

Deno.test("a mode that the log shows only afterwards still counts", async () => {
  const [top] = await rankingOf(
    `open("/d/f", O_RDONLY) = -1 EACCES (Permission denied)
stat("/d", {st_mode=S_IFDIR|0700, st_uid=0, st_gid=0, ...}) = 0`,
    AS_USER,
  );
  assert.deepEqual([top.certainty, top.path, top.observations[0].when], ["proven", "/d", "later in the log"]);
});

const CAUSES = [
  ["fstat64(6, 0x1) = -1 EPERM", {}, "seccomp"],
  ['open("/srv/f", O_RDONLY) = -1 EACCES', AS_ROOT, "userns.root", "selinux", "apparmor", "nfs.root-squash"],
  ['open("/tmp/x.lock", O_RDWR|O_CREAT, 0644) = -1 EACCES', AS_ROOT, "protected.regular"],
  ['link("/a/f", "/a/g") = -1 EPERM', AS_USER, "protected.hardlinks"],
  ['open("/var/lib/x", O_WRONLY) = -1 EROFS', AS_ROOT, "mount.read-only", "systemd.protect-system"],
  ['open("/home/ann/x", O_RDONLY) = -1 EACCES', AS_ROOT, "systemd.protect-home"],
  ['open("/tmp/x.sock", O_RDONLY) = -1 ENOENT', AS_USER, "systemd.private"],
  ['unlink("/mnt/f") = -1 EINVAL', {}, "fs.remote"],
  ['stat("/mnt/f", 0x1) = -1 ESTALE', {}, "nfs.stale"],
  ['stat("/mnt/f", 0x1) = -1 ENOTCONN', {}, "fuse.disconnected"],
  ['chown("/f", 33, 33) = -1 EINVAL', AS_ROOT, "userns.unmapped"],
  ['finit_module(3, "", 0) = -1 ENOENT', AS_ROOT, "module.symbol"],
  ['init_module(0x1, 9, "") = -1 ENOEXEC', AS_ROOT, "module.kernel"],
  ['finit_module(3, "", 0) = -1 EKEYREJECTED', AS_ROOT, "module.signature"],
  ['finit_module(3, "", 0) = -1 EPERM', AS_ROOT, "module.lockdown"],
  ['execve("./app", ["./app"], 0x1) = -1 ENOENT', {}, "path.missing", "exec.interpreter", "exec.crlf"],
  ['unlinkat(4, ".nfs0000123", 0) = -1 EBUSY', {}, "nfs.silly-rename"],
  ['open("/data/f", O_RDWR|O_DIRECT) = -1 EINVAL', {}, "fs.feature"],
  ['execve("/bin/sudo", ["sudo"], 0x1) = 0\nsetresuid(-1, 0, -1) = -1 EPERM', AS_USER, "exec.set-id"],
  ['creat("/mnt/c/f", 0666) = 3\nchmod("/mnt/c/f", 0777) = -1 EPERM', {}, "fs.ownerless"],
  ['stat("/f", {st_mode=S_IFREG|0644, ...}) = 0\nunlink("/f") = -1 ENOENT', {}, "outside"],
  ['inotify_add_watch(3, "/a", IN_MODIFY) = -1 ENOSPC', {}, "limit.watches"],
];

for (const [call, facts, ...ids] of CAUSES) {
  Deno.test(`${call} may be ${ids.join(", ")}`, async () => {
    const explanation = await lastOf(`${call} (text)`, facts);
    for (const id of ids) assert.ok(idsOf(explanation).includes(id), `${id} is not among ${idsOf(explanation)}`);
    assert.notEqual(explanation.certainty, "proven");
    for (const { next } of explanation.candidates) assert.ok(explanation.text.includes(`$ ${next}`));
  });
}

Deno.test("of a busy rename's two names, the one that stays in use is blamed", async () => {
  for (const names of ['"/etc/hosts.new", "/etc/hosts"', '"/etc/hosts", "/etc/hosts.bak"']) {
    assert.equal((await lastOf(`rename(${names}) = -1 EBUSY (text)`)).path, "/etc/hosts");
  }
});

Deno.test("an errno that nothing accounts for is said to be so", async () => {
  const { headline, certainty, candidates } = await lastOf("mq_notify(3, NULL) = -1 EDOM (text)");
  assert.deepEqual([certainty, candidates], ["open", []]);
  assert.match(headline, /^Nothing in the log explains/);
});

Deno.test("the manual lists every cause beyond the model", () => {
  const manual = readFileSync(join(ROOT, "docs/why.md"), "utf8");
  assert.deepEqual(HINTS.map(({ id }) => id).filter((id) => !manual.includes(`\`${id}\``)), []);
});

Deno.test("a relative link that dangles since its directory moved is blamed on the move", async () => {
  const { cause } = await lastOf(`mkdir("/old", 0755) = 0
mkdir("/app", 0755) = 0
symlink("../env", "/app/env") = 0
rename("/app", "/old/app") = 0
open("/old/app/env", O_RDONLY) = -1 ENOENT (No such file or directory)`);
  assert.equal(cause.line, 4);
});
