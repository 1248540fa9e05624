import assert from "node:assert/strict";
import { lastOf, rankingOf } from "./support.ts";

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

Deno.test("a relative link that dangles since its directory moved is blamed on the move", async () => {
  const { cause } = await lastOf(`mkdir("/old", 0755) = 0
mkdir("/app", 0755) = 0
symlink("../env", "/app/env") = 0
rename("/app", "/old/app") = 0
open("/old/app/env", O_RDONLY) = -1 ENOENT (No such file or directory)`);
  assert.equal(cause.line, 4);
});

const SEARCHED = 'stat("/srv/a/other", {st_mode=S_IFREG|0644, ...}) = 0';
const REFUSED = 'open("/srv/a/f", O_RDONLY) = -1 EACCES (Permission denied)';

for (const lines of [[SEARCHED, "getegid() = 7", REFUSED], [REFUSED, SEARCHED]]) {
  Deno.test(`a directory that the process searches ${lines[0] === REFUSED ? "after" : "before"} is no suspect`, async () => {
    const [top] = await rankingOf(["geteuid() = 7", ...lines].join("\n"));
    assert.equal(top.path, "/srv/a/f");
    assert.ok(!top.candidates.some(({ id }) => id === "path.search"));
  });
}

Deno.test("causes that the log cannot tell apart leave the answer open", async () => {
  for (const call of ['delete_module("a", O_NONBLOCK) = -1 EBUSY', 'fchmodat2(AT_FDCWD, "/f", 0755, 0) = -1 EPERM']) {
    assert.equal((await lastOf(`${call} (text)`)).certainty, "open", call);
  }
});
