/** What the differential test may not try on a real kernel. The results follow Linux's source. */

import assert from "node:assert/strict";
import { expectations, scenarioTest } from "./support.ts";

scenarioTest(
  "a swap file can be opened and read, but not written or shortened",
  `mkdir("/m", 0755)
mount("disk", "/m", "ext4", 0, "") = 0
open("/m/swap", O_RDWR|O_CREAT, 0600) = 3
write(3, ""..., 65536) = 65536
swapon("/m/swap", 0) = 0
open("/m/other", O_RDWR|O_CREAT, 0600) = 4
unlink("/m/swap") = -1 EPERM
write(3, "x", 1) = -1 ETXTBSY
write(3, "", 0) = -1 ETXTBSY
fallocate(3, 0, 0, 99999) = -1 ETXTBSY
ftruncate(3, 0) = -1 ETXTBSY
truncate("/m/swap", 1) = -1 ETXTBSY
truncate("/m/swap", 99999) = 0
open("/m/swap", O_WRONLY|O_TRUNC) = -1 ETXTBSY
copy_file_range(3, [0], 4, NULL, 1, 0) = -1 ETXTBSY
open("/m/swap", O_RDWR) = 5
pread64(5, ..., 1, 0) = 1
swapoff("/m/swap") = 0
write(3, "x", 1) = 1`,
);

scenarioTest(
  "a module is not loaded from a file that is open for writing",
  `%module x
open("/lib/modules/x.ko", O_RDONLY) = 3
open("/lib/modules/x.ko", O_WRONLY) = 4
finit_module(3, "", 0) = -1 ETXTBSY
close(4)
finit_module(3, "", 0) = 0`,
);

Deno.test("when a mount refuses, the mount is at fault", () => {
  const { emulator } = expectations(`mkdir("/m", 0755)
mount("none", "/m", "tmpfs", MS_NOEXEC|MS_NOSYMFOLLOW, NULL) = 0
mkdir("/m/d", 0755)
mknod("/m/d/f", S_IFREG|0755, 0)
symlink("f", "/m/d/l")
mount(NULL, "/m", NULL, MS_REMOUNT|MS_RDONLY|MS_NOEXEC|MS_NOSYMFOLLOW, NULL) = 0
execve("/m/d/f", ["f"], NULL) = -1 EACCES
stat("/m/d/l", ...) = -1 ELOOP
unlink("/m/d/f") = -1 EROFS`);
  assert.deepEqual(emulator.events.slice(-3).map(({ why }) => `${why.check} ${why.path}`), [
    "mount.noexec /m",
    "mount.nosymfollow /m",
    "mount.readOnly /m",
  ]);
});
