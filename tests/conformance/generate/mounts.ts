/** The families that change the tree of mounts. Every mount stays private, and every new one is a tmpfs. */

import { ROOT_FS } from "../../../kernel/state/boot.ts";
import { quote } from "../../../trace/calls/values.ts";
import { NULL_DEVICE } from "../real/allowed.ts";
import { BECOME_ROOT, becomeUser } from "./families.ts";

/** Recursive binds double the tree, so there is a limit. */
const MAX_MOUNTS = 8;
const RESTRICTIONS = { MS_RDONLY: 0.2, MS_NOSUID: 0.15, MS_NODEV: 0.25, MS_NOEXEC: 0.25, MS_NOSYMFOLLOW: 0.1 };

const usuallyAsRoot = (move) => (c, r) => [...r.chance(0.6) ? [BECOME_ROOT] : [], move(c, r)].flat();
const adding = (move) => usuallyAsRoot((c, r) => c.mountPoints().length < MAX_MOUNTS ? move(c, r) : unmount(c, r));

const mountPoint = (c, r) => c.path((r.chance(0.85) && r.pick(c.mountPoints())) || "directory");

function options(c, r) {
  const all = [
    `size=${r.pick(["4k", "8k", "16k", "5000", "1m", "0"])}`,
    `nr_inodes=${r.pick([1, 2, 3, 5, 8, 0])}`,
    `mode=${r.pick(["777", "1777", "755", "2777", "700"])}`,
  ];
  const owners = [`uid=${c.user()}`, `gid=${c.group()}`].filter(() => r.chance(0.1));
  const wrong = c.odd(0.04) ? [r.pick(["size=big", "mode=9", "nr_inodes=", "colour=red"])] : [];
  const chosen = [...all.filter(() => r.chance(0.4)), ...owners, ...wrong];
  return chosen.length > 0 ? quote(chosen.join(",")) : "NULL";
}

function mountTmpfs(c, r) {
  const type = c.odd(0.02) ? "NULL" : '"tmpfs"';
  return `mount("none", ${c.path("directory")}, ${type}, ${r.flags(RESTRICTIONS)}, ${options(c, r)})`;
}

function bind(c, r) {
  const type = r.pick(["directory", "directory", "file"]);
  return `mount(${c.path(type)}, ${c.path(type)}, NULL, ${r.flags({ MS_BIND: 1, MS_REC: 0.4, MS_RDONLY: 0.1 })}, NULL)`;
}

function remount(c, r) {
  const flags = r.flags({ MS_REMOUNT: 1, MS_BIND: 0.5, ...RESTRICTIONS, MS_RDONLY: 0.5 });
  const point = mountPoint(c, r);
  // The model's first file system has no capacity to change.
  const resizable = c.inodeAt(point)?.fs !== ROOT_FS;
  return `mount(NULL, ${point}, NULL, ${flags}, ${resizable && r.chance(0.4) ? options(c, r) : "NULL"})`;
}

const unmount = (c, r) =>
  `umount2(${mountPoint(c, r)}, ${c.flags({ MNT_FORCE: 0.1, MNT_DETACH: 0.35, UMOUNT_NOFOLLOW: 0.2 })})`;

/** A small file system, and more than it can hold. */
function fillUp(c, r) {
  const [dir, fd] = [c.unused(), c.nextFd()];
  const inside = () => quote(`${dir}/${c.name()}`);
  const uses = [
    () => `write(${fd}, "", ${r.pick([1, 4096, 5000, 20000])})`,
    () => `pwrite64(${fd}, "", ${r.pick([1, 5000])}, ${c.size()})`,
    () =>
      `fallocate(${fd}, ${
        r.pick(["0", "FALLOC_FL_KEEP_SIZE", "FALLOC_FL_KEEP_SIZE|FALLOC_FL_PUNCH_HOLE"])
      }, ${c.size()}, ${c.size()})`,
    () => `ftruncate(${fd}, ${c.size()})`,
    () => `symlink(${quote("t".repeat(r.pick([127, 128, 4095])))}, ${inside()})`,
    () => `link(${inside()}, ${inside()})`,
    () => `mkdir(${inside()}, 0777)`,
    () => `rename(${inside()}, ${inside()})`,
    () => `unlink(${inside()})`,
    () => [`close(${fd})`, `open(${inside()}, O_RDWR|O_CREAT|O_NONBLOCK, 0666)`],
  ];
  return [
    `mkdir(${quote(dir)}, 0777)`,
    `mount("none", ${quote(dir)}, "tmpfs", 0, "size=${r.pick([4, 8, 16])}k,nr_inodes=${2 + r.below(5)}")`,
    `open(${inside()}, O_RDWR|O_CREAT|O_NONBLOCK, 0666)`,
    ...Array.from({ length: 12 }, () => r.pick(uses)()).flat(),
  ];
}

/** Files of each type, then a restriction on the mount that they are on, then uses of them. */
function restrictAndUse(c, r) {
  const dir = c.unused();
  const [top, file, device, link] = ["", "/a", "/b", "/c"].map((name) => quote(dir + name));
  const uses = () => {
    const path = r.pick([top, file, device, link]);
    return r.pick([
      `open(${path}, ${r.pick(["O_RDONLY", "O_WRONLY", "O_RDONLY|O_TRUNC", "O_RDWR|O_CREAT"])}|O_NONBLOCK, 0666)`,
      `access(${path}, ${r.pick(["W_OK", "X_OK"])})`,
      `fchmodat2(AT_FDCWD, ${path}, 0777, AT_SYMLINK_NOFOLLOW)`,
      `unlink(${path})`,
      `symlink("a", ${path})`,
    ]);
  };
  return [
    `mkdir(${top}, 0777)`,
    r.pick([`mount("none", ${top}, "tmpfs", 0, NULL)`, `mount(${top}, ${top}, NULL, MS_BIND, NULL)`]),
    `mknod(${file}, S_IFREG|0755, 0)`,
    `mknod(${device}, S_IFCHR|0666, ${NULL_DEVICE})`,
    `symlink("a", ${link})`,
    `mount(NULL, ${top}, NULL, ${
      r.flags({ MS_REMOUNT: 1, MS_BIND: 0.6, MS_RDONLY: 0.5, MS_NODEV: 0.5, MS_NOEXEC: 0.5 })
    }, NULL)`,
    ...r.chance(0.5) ? becomeUser(c, r) : [],
    ...Array.from({ length: 5 }, uses),
  ];
}

function pivot(c, r) {
  const root = r.pick(c.mountPoints()) ?? "/";
  const old = r.pick([root, `${root}/${c.name()}`, c.existing("directory")]);
  return [`mkdir(${quote(old)}, 0777)`, `pivot_root(${c.path(root)}, ${c.path(old)})`];
}

export const MOUNTING = {
  mounts: [
    [2, adding(mountTmpfs)],
    [2, adding(bind)],
    [0.5, adding(fillUp)],
    [0.5, adding(restrictAndUse)],
    [2, usuallyAsRoot(remount)],
    [1, usuallyAsRoot((c, r) => `mount(${mountPoint(c, r)}, ${c.path("directory")}, NULL, MS_MOVE, NULL)`)],
    [0.2, (c, r) => `mount(NULL, ${mountPoint(c, r)}, NULL, ${r.flags({ MS_PRIVATE: 1, MS_REC: 0.5 })}, NULL)`],
    [2, usuallyAsRoot(unmount)],
  ],
  namespaces: [
    [1, adding(mountTmpfs)],
    [1, usuallyAsRoot(pivot)],
    [0.5, usuallyAsRoot((_, r) => `unshare(${r.flags({ CLONE_NEWNS: 0.8, CLONE_FS: 0.2, CLONE_FILES: 0.2 })})`)],
  ],
};
