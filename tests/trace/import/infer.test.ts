/** Short logs of what a real kernel does, which the model must neither contradict nor take for more than they show. */

import assert from "node:assert/strict";
import { eventsOf, scratch } from "../../support.ts";

const LOGS = {
  "strace prints an address for a type that a bind mount does not read": `
mount("/a", "/b", 0x5639fdc1a2e0, MS_BIND, NULL) = 0
mount("none", "/b", 0x5639fdc1a2e0, MS_RDONLY|MS_REMOUNT|MS_BIND, NULL) = 0
creat("/b/f", 0644) = -1 EROFS (Read-only file system)`,
  "a name that was stat'ed as a directory is opened as the link that it is": `
stat("/lib", {st_mode=S_IFDIR|0755, st_size=4096, ...}) = 0
open("/lib", O_RDONLY|O_NOFOLLOW|O_PATH) = 3
fstat(3, {st_mode=S_IFLNK|0777, st_size=7, ...}) = 0
readlinkat(3, "", "usr/lib", 4096) = 7`,
  "an id is not mapped in a user namespace": `
creat("/f", 0644) = 3
unshare(CLONE_NEWUSER) = 0
fstat(3, {st_mode=S_IFREG|0644, st_uid=65534, st_size=0, ...}) = 0
fchown(3, 5, -1) = -1 EINVAL (Invalid argument)`,
  "a mount covers the working directory": `
chdir("/a") = 0
mount("none", ".", "tmpfs", MS_RDONLY, NULL) = 0
getcwd("/a", 4096) = 3
mkdir("e", 0777) = 0`,
  "a grant to an unknown user ends with a change of user": `
mkdir("/a/b", 0777) = 0
setfsuid(1000) = 0
mkdir("/a/c", 0777) = -1 EACCES (Permission denied)`,
  "getgroups only counts": `
setgroups(2, [4, 5]) = 0
getgroups(0, [7, 8]) = 2
getgroups(2, [4, 5]) = 2`,
};

for (const [name, log] of Object.entries(LOGS)) {
  Deno.test(`nothing diverges or is repaired when ${name}`, async () => {
    using folder = scratch();
    const events = await eventsOf(folder.write("log", `${log.trim()}\n`));
    assert.deepEqual(events.filter(({ verdict }) => verdict === "diverged" || verdict === "passed"), []);
    assert.deepEqual(events.flatMap(({ effects }) => effects).filter(({ origin }) => origin === "repaired"), []);
  });
}

Deno.test("the effective id does not tell who owns a file that is made after setfsuid", async () => {
  using folder = scratch();
  const log = 'setfsuid(1002) = 0\ngetresuid([0], [0], [0]) = 0\nmkdir("/a", 0755) = 0\n';
  const { effects } = (await eventsOf(folder.write("log", log))).at(-1);
  assert.notEqual(effects.find(({ type, origin }) => type === "inode.created" && !origin).to.uid, 0);
});
