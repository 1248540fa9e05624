/** The fs.protected_* settings, which the test against the real kernel cannot switch. */

import { scenarioTest } from "./support.ts";

const OTHERS_FILES = `umask(0)
mkdir("/world", 01777)
mkdir("/group", 01770)
fork()
[pid 2] setuid(1000)
[pid 2] mknod("/world/file", S_IFREG|0666) = 0
[pid 2] mknod("/world/fifo", S_IFIFO|0666) = 0
[pid 2] mknod("/group/file", S_IFREG|0666) = 0
[pid 2] symlink("/", "/world/link") = 0`;

scenarioTest(
  "protected_regular and protected_fifos stop even root, by level",
  `${OTHERS_FILES}
open("/world/file", O_RDWR|O_CREAT, 0644) = 3
%sysctl fs.protected_regular=1
open("/world/file", O_RDWR|O_CREAT, 0644) = -1 EACCES
open("/world/file", O_RDWR) = 4
open("/world/fifo", O_RDWR|O_CREAT, 0644) = 5
open("/group/file", O_RDWR|O_CREAT, 0644) = 6
%sysctl fs.protected_regular=2
%sysctl fs.protected_fifos=1
open("/group/file", O_RDWR|O_CREAT, 0644) = -1 EACCES
open("/world/fifo", O_RDWR|O_CREAT, 0644) = -1 EACCES
[pid 2] open("/world/file", O_RDWR|O_CREAT, 0644) = 3`,
  "man-pages",
);

scenarioTest(
  "protected_symlinks guards only a final link that is followed",
  `${OTHERS_FILES}
chmod("/world/link", 0755) = -1 EACCES
chmod("/world/link/group", 01770) = 0
[pid 2] access("/world/link", F_OK) = 0
unlink("/world/link") = 0`,
);

scenarioTest(
  "protected_hardlinks wants a regular file that the caller can read and write, without set-id bits",
  `${OTHERS_FILES}
mknod("/open", S_IFREG|0666)
mknod("/closed", S_IFREG|0644)
mknod("/set-id", S_IFREG|04666)
[pid 2] link("/open", "/world/a") = 0
[pid 2] link("/closed", "/world/b") = -1 EPERM
[pid 2] link("/set-id", "/world/b") = -1 EPERM
%sysctl fs.protected_hardlinks=0
[pid 2] link("/closed", "/world/b") = 0`,
);
