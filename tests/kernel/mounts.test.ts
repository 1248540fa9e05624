import assert from "node:assert/strict";
import { applyReversibly, revert } from "../../kernel/state/reducers.ts";
import { emptyState } from "../../kernel/state/state.ts";
import { snapshot } from "../trace/log/support.ts";
import { expectations } from "./support.ts";

/** Also holds the events against the live state, forwards and backwards. */
function mountTest(name, text, check = () => {}) {
  Deno.test(name, () => {
    const { state: live, events } = expectations(`mkdir("/m", 0755)\nmkdir("/n", 0755)\n${text}`, "linux").emulator;
    const state = emptyState(live.profile), logged = JSON.parse(JSON.stringify(events));
    const before = [];
    for (const { seq, effects } of logged) {
      before.push(snapshot(state));
      for (const effect of effects) applyReversibly(state, effect, seq);
    }
    assert.deepEqual(snapshot(state), snapshot(live));
    for (const event of logged.toReversed()) {
      revert(state, event);
      assert.deepEqual(snapshot(state), before.pop(), `before event ${event.seq}`);
    }
    check(live);
  });
}

const TMPFS = 'mount("tmpfs", "/m", "tmpfs", 0, NULL) = 0';
const onlyTheFirst = ({ mounts, fileSystems }) => assert.deepEqual([mounts.size, fileSystems.size], [2, 2]);

mountTest(
  "a mount hides what is under it, is busy while in use, and takes its files along",
  `mkdir("/m/under", 0755)
${TMPFS}
access("/m/under", F_OK) = -1 ENOENT
creat("/m/f", 0644) = 3
link("/m/f", "/f") = -1 EXDEV
rename("/m/f", "/f") = -1 EXDEV
rmdir("/m") = -1 EBUSY
umount2("/m", 0) = -1 EBUSY
close(3)
chdir("/m")
umount2("/m", 0) = -1 EBUSY
chdir("..")
umount2("/m", 0) = 0
umount2("/m", 0) = -1 EINVAL
access("/m/under", F_OK) = 0`,
  onlyTheFirst,
);

mountTest(
  "a lazily unmounted file system holds its module until its last file closes",
  `%module fat
%module vfat depends=fat
mount("/dev/sda", "/m", "vfat", 0, NULL) = 0
creat("/m/File", 0600) = 3
umount2("/m", MNT_DETACH) = 0
write(3, "x", 1) = 1
delete_module("vfat", O_NONBLOCK) = -1 EAGAIN
close(3)
delete_module("fat", O_NONBLOCK) = -1 EAGAIN
delete_module("vfat", O_NONBLOCK) = 0
# The disk keeps its files, in whatever case they are asked for.
mount("/dev/sda", "/n", "vfat", 0, NULL) = 0
stat("/n/FILE", {st_mode=S_IFREG|0755, st_size=1, ...}) = 0
chmod("/n/file", 0555) = 0
stat("/n/file", {st_mode=S_IFREG|0555, ...}) = 0`,
);

mountTest(
  "a bind mount has flags of its own",
  `creat("/m/program", 0755) = 3
fchmod(3, 04755)
close(3)
mount("/m", "/n", NULL, MS_BIND, NULL) = 0
mount(NULL, "/n", NULL, MS_REMOUNT|MS_BIND|MS_RDONLY|MS_NOEXEC, NULL) = 0
unlink("/n/program") = -1 EROFS
execve("/n/program", ["program"], NULL) = -1 EACCES
mount(NULL, "/n", NULL, MS_REMOUNT|MS_BIND|MS_NOSUID, NULL) = 0
setuid(1000)
execve("/n/program", ["program"], NULL) = 0
geteuid() = 1000
execve("/m/program", ["program"], NULL) = 0
geteuid() = 0
open("/m/program", O_WRONLY) = -1 ETXTBSY`,
);

mountTest(
  "a container pivots into its own root, and its mounts end with it",
  `clone(flags=CLONE_NEWNS|SIGCHLD) = 2
[pid 2] ${TMPFS}
[pid 2] mkdir("/m/inner", 0755) = 0
access("/m/inner", F_OK) = -1 ENOENT
[pid 2] pivot_root("/n", "/n") = -1 EBUSY
[pid 2] chdir("/m")
[pid 2] pivot_root(".", ".") = 0
[pid 2] umount2(".", MNT_DETACH) = 0
[pid 2] access("/inner", F_OK) = 0
[pid 2] access("/../n", F_OK) = -1 ENOENT
[pid 2] getcwd("/", 64) = 2
[pid 2] exit_group(0)`,
  onlyTheFirst,
);

mountTest(
  "a name that is a mount point only in another namespace can be removed",
  `fork()
[pid 2] unshare(CLONE_NEWNS) = 0
[pid 2] ${TMPFS}
rmdir("/m") = 0
[pid 2] access("/m", F_OK) = -1 ENOENT`,
  ({ fileSystems }) => assert.equal(fileSystems.size, 2),
);

mountTest(
  "mounting in steps",
  `fsopen("tmpfs", FSOPEN_CLOEXEC) = 3
fsconfig(3, FSCONFIG_SET_STRING, "size", "4k", 0) = 0
fsmount(3, 0, 0) = -1 EINVAL
fsconfig(3, FSCONFIG_CMD_CREATE, NULL, NULL, 0) = 0
fsmount(3, FSMOUNT_CLOEXEC, 0) = 4
openat(4, "f", O_WRONLY|O_CREAT, 0644) = 5
move_mount(4, "", AT_FDCWD, "/m", MOVE_MOUNT_F_EMPTY_PATH) = 0
write(5, ..., 5000) = 4096
fspick(AT_FDCWD, "/m", 0) = 6
fsconfig(6, FSCONFIG_SET_FLAG, "ro", NULL, 0) = 0
fsconfig(6, FSCONFIG_CMD_RECONFIGURE, NULL, NULL, 0) = -1 EBUSY
open_tree(AT_FDCWD, "/m", OPEN_TREE_CLONE) = 7
mount_setattr(7, "", AT_EMPTY_PATH, {attr_set=MOUNT_ATTR_RDONLY, attr_clr=0}, 32) = 0
unlinkat(7, "f", 0) = -1 EROFS
close_range(3, 7, 0) = 0
umount2("/m", 0) = 0`,
  onlyTheFirst,
);

mountTest(
  "holes take no room, and a quota counts each user apart",
  `mount("tmpfs", "/m", "tmpfs", 0, "size=16k,usrquota_block_hardlimit=8k") = 0
fork()
[pid 2] setuid(1000)
[pid 2] creat("/m/a", 0644) = 3
[pid 2] ftruncate(3, 1000000) = 0
[pid 2] pwrite64(3, ..., 10000, 40960) = 8192
[pid 2] write(3, "x", 1) = -1 EDQUOT
creat("/m/b", 0644) = 3
write(3, ..., 10000) = 8192
write(3, "x", 1) = -1 ENOSPC
[pid 2] ftruncate(3, 45056) = 0
write(3, "x", 1) = 1`,
);

mountTest(
  "NFS: the stand-in for an open file keeps its directory busy, and the owner keeps access",
  `mount("server:/export", "/m", "nfs", 0, NULL) = 0
mount("server:/export", "/n", "nfs", 0, "noac") = 0
mkdir("/m/d", 0755)
chown("/m/d", 1000, 1000)
setuid(1000)
open("/m/d/f", O_RDWR|O_CREAT, 0644) = 3
fchmod(3, 0) = 0
stat("/n/d/f", {st_mode=S_IFREG|0000, ...}) = 0
write(3, "x", 1) = 1
mkdir("/m/d/e", 0755)
rename("/m/d/f", "/m/d/e/f") = 0
unlink("/m/d/e/f") = 0
rmdir("/m/d/e") = -1 ENOTEMPTY
close(3)
rmdir("/m/d/e") = 0`,
);
