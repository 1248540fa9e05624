/** Mount namespaces that hold one tmpfs and nothing of the machine's own tree. */

import { CLONE, O_RDONLY } from "../../../kernel/abi/constants.ts";
import { must } from "./libc.ts";
import { STAT_SIZE } from "./structs.ts";

const MS_REC = 0x4000n, MS_PRIVATE = 0x40000n, MNT_DETACH = 2;

/** Unlike chroot, pivot_root leaves no way back to the old tree. */
function pivotToTmpfs(point) {
  must("mount", "tmpfs", point, "tmpfs", 0n, "mode=755");
  must("chdir", point);
  must("pivot_root", ".", ".");
  must("umount2", ".", MNT_DETACH);
  must("chdir", "/");
}

function identityOf(path) {
  const stat = new Uint8Array(STAT_SIZE);
  must("lstat", path, stat);
  return stat.subarray(0, 16).join();
}

/** A task whose working directory is outside its root climbs as far as the namespace goes. */
function checkNothingAbove() {
  must("chroot", "/world");
  if (identityOf("..") !== identityOf(".")) throw new Error("the root of the namespace has a parent directory");
}

/** Leaves the machine's tree for good. Gives a function that moves this thread to an empty world. */
export function enterSandbox() {
  must("unshare", CLONE.CLONE_NEWNS);
  must("mount", null, "/", null, MS_REC | MS_PRIVATE, null);
  const home = must("open", "/proc/thread-self/ns/mnt", O_RDONLY);
  pivotToTmpfs("/proc");
  must("mkdir", "/world", 0o755);
  checkNothingAbove();
  return () => {
    must("setns", home, CLONE.CLONE_NEWNS);
    must("unshare", CLONE.CLONE_NEWNS);
    pivotToTmpfs("/world");
  };
}
