import assert from "node:assert/strict";
import { errnoText } from "../../../../kernel/abi/errno.ts";
import { quotable } from "../../../../trace/analysis/explain/aftermath.ts";
import { HINTS } from "../../../../trace/analysis/explain/hints/table.ts";
import { idsOf, lastOf } from "./support.ts";

const AS_ROOT = { uid: 0, gid: 0, groups: [0], umask: 0o22 };
const AS_USER = { uid: 1000, gid: 1000, groups: [1000], umask: 0o22 };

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

Deno.test("fs.protected_regular is not offered for a file that the log shows to be the caller's own", async () => {
  const refused = 'open("/tmp/x", O_RDWR|O_CREAT, 0644) = -1 EACCES (text)';
  const ownedBy = (uid) => `lstat("/tmp/x", {st_mode=S_IFREG|0666, st_uid=${uid}, st_gid=${uid}, ...}) = 0\n${refused}`;
  assert.ok(idsOf(await lastOf(ownedBy(1001), AS_USER)).includes("protected.regular"));
  assert.ok(!idsOf(await lastOf(ownedBy(1000), AS_USER)).includes("protected.regular"));
});

Deno.test("a capability that the model names is not listed a second time", async () => {
  const modelled = idsOf(await lastOf('umount2("/mnt", 0) = -1 EPERM (text)', AS_ROOT));
  assert.deepEqual([modelled.includes("task.capability"), modelled.includes("capability")], [true, false]);
  assert.equal(idsOf(await lastOf('sethostname("a", 1) = -1 EPERM (text)', AS_USER))[0], "capability");
});

Deno.test("the peer of a sendto is its address, not its data", async () => {
  const address = '{sa_family=AF_INET, sin_port=htons(53), sin_addr=inet_addr("192.0.2.1")}';
  const { headline } = await lastOf(`sendto(3, "abc", 3, 0, ${address}, 16) = -1 ENETUNREACH (text)`);
  assert.match(headline, /192\.0\.2\.1 port 53/);
});

const NETLINK = "{sa_family=AF_NETLINK, nl_pid=0, nl_groups=00000000}";
const LOCAL = '{sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("192.0.2.1")}';

/** Each of these is all that the errno can mean there. */
const MEANINGS = [
  ["ioctl(3, VIDIOC_STREAMON, 0x1) = -1 ENOSPC", "driver.resource"],
  ['open("/dev/sdb", O_WRONLY) = 3\nwrite(3, "x", 1) = -1 ENOSPC', "device.end"],
  ['open("/dev/ptmx", O_RDWR) = -1 ENOSPC', "terminal.limit"],
  ['mkdir("/sys/fs/cgroup/a", 0755) = -1 ENOSPC', "cgroup.limit"],
  ["semget(1, 1, IPC_CREAT|0600) = -1 ENOSPC", "limit.ipc"],
  ['open("/data/f", O_WRONLY) = 3\nwrite(3, "x", 1) = -1 ENOSPC', "fs.full"],
  ['rmdir("/sys/fs/cgroup/a") = -1 EBUSY', "cgroup.populated"],
  ['open("/dev/sdb1", O_RDWR|O_EXCL) = -1 EBUSY', "device.claimed"],
  ['open("/dev/ttyUSB0", O_RDWR) = -1 EBUSY', "device.busy"],
  [`sendto(3, "x", 1, 0, ${NETLINK}, 12) = -1 ECONNREFUSED`, "netlink.refused"],
  [`bind(3, ${LOCAL}, 16) = -1 EADDRNOTAVAIL`, "socket.foreign-address"],
  [`connect(3, ${LOCAL}, 16) = -1 EADDRNOTAVAIL`, "socket.no-source"],
  [`connect(3, ${LOCAL}, 16) = -1 EPERM`, "socket.firewall"],
  ['open("/f", O_RDWR|O_DIRECT) = 3\nwrite(3, "x", 1) = -1 EINVAL', "io.alignment"],
  ['open("/proc/sys/vm/swappiness", O_WRONLY) = 3\nwrite(3, "x", 1) = -1 EINVAL', "setting.value"],
  ["mlockall(MCL_CURRENT) = -1 ENOMEM", "limit.locked-memory"],
  ['add_key("user", "a", "b", 1, KEY_SPEC_USER_KEYRING) = -1 EDQUOT', "limit.keys"],
];

for (const [calls, id] of MEANINGS) {
  Deno.test(`${calls.split("\n").at(-1)} means ${id}`, async () => {
    const explanation = await lastOf(`${calls} (text)`);
    assert.deepEqual([idsOf(explanation), explanation.certainty], [[id], "likely"]);
    assert.doesNotMatch(explanation.text, /\$P/);
  });
}

Deno.test("each hint has its own id, and names errnos that exist", () => {
  assert.equal(new Set(HINTS.map(({ id }) => id)).size, HINTS.length);
  assert.deepEqual(HINTS.flatMap(({ errnos }) => errnos).filter((errno) => !errnoText(errno)), []);
});

Deno.test("a hint calls a file whose name is unknown the file", async () => {
  const { candidates } = await lastOf('write(7, "x", 1) = -1 EROFS (text)');
  assert.match(candidates.find(({ id }) => id === "mount.read-only").text, /^The file is on a read-only/);
});

Deno.test("a long complaint is not cut in the middle of an emoji", () => {
  for (const start of ["a", "ab"]) assert.ok(quotable(start + "😀".repeat(200))[0].isWellFormed());
});
