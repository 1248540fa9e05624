/** Moves that set up a state which single calls would seldom reach. What follows them is left to chance. */

import { quote } from "../../../trace/calls/values.ts";
import { BECOME_ROOT, becomeUser } from "./families.ts";

/** Gives the steps a quoted path that is not in use, and the descriptor that the next open gets. */
const fresh = (steps) => (c, r) => steps(c, r, quote(c.unused()), c.nextFd());

const inRemovedDirectory = fresh((c, r, path, fd) => [
  `mkdir(${path}, 0777)`,
  `open(${path}, O_RDONLY|O_DIRECTORY)`,
  `rmdir(${path})`,
  ...r.chance(0.2) ? [`fchdir(${fd})`] : [],
  r.pick([
    `mkdirat(${fd}, ${quote(c.name())}, 0777)`,
    `symlinkat("a", ${fd}, ${quote(c.name())})`,
    `openat(${fd}, ${quote(c.name())}, O_WRONLY|O_CREAT, 0666)`,
    `openat(${fd}, ".", O_WRONLY|O_TMPFILE, 0666)`,
    `unlinkat(${fd}, ${quote(c.name())}, 0)`,
    `renameat(${c.at()}, ${fd}, ${quote(c.name())})`,
    `linkat(${c.at("file")}, ${fd}, ${quote(c.name())}, 0)`,
    `newfstatat(${fd}, "..", ..., 0)`,
  ]),
]);

const openButUnlinked = fresh((c, r, path, fd) => [
  ...r.pick([
    [`open(${path}, O_RDWR|O_CREAT|O_EXCL, ${c.mode()})`],
    [
      `open(${c.path("directory")}, O_RDWR|O_TMPFILE, ${c.mode()})`,
      `linkat(${fd}, "", AT_FDCWD, ${path}, AT_EMPTY_PATH)`,
    ],
  ]),
  `write(${fd}, "", 5000)`,
  `unlink(${path})`,
  `linkat(${fd}, "", ${c.at("new")}, AT_EMPTY_PATH)`,
  `fstat(${fd}, ...)`,
]);

const setIdFileChanged = fresh((c, r, path, fd) => [
  BECOME_ROOT,
  `open(${path}, O_RDWR|O_CREAT|O_EXCL, 0666)`,
  `fchown(${fd}, ${c.user()}, ${c.group()})`,
  `fchmod(${fd}, ${r.pick(["06777", "06767", "02767", "02777", "04666"])})`,
  ...becomeUser(c, r),
  r.pick([
    `write(${fd}, "", ${r.below(2)})`,
    `ftruncate(${fd}, ${r.below(2)})`,
    `truncate(${path}, 1)`,
    `open(${path}, O_WRONLY|O_TRUNC|O_NONBLOCK)`,
    `fallocate(${fd}, ${r.flags({ FALLOC_FL_KEEP_SIZE: 0.5 })}, 0, 1)`,
    `fchown(${fd}, ${c.orKeep(c.user())}, ${c.orKeep(c.group())})`,
    `fchmod(${fd}, ${c.mode()})`,
    `link(${path}, ${c.path("new")})`,
  ]),
  `fstat(${fd}, ...)`,
]);

/** Someone's file in someone else's sticky or set-group-ID directory, and a third party at work there. */
function sharedDirectory(c, r) {
  const dir = c.unused();
  const [file, other] = ["a", "b"].map((name) => quote(`${dir}/${name}`));
  return [
    BECOME_ROOT,
    `mkdir(${quote(dir)}, 0)`,
    `chown(${quote(dir)}, ${c.user()}, ${c.group()})`,
    `chmod(${quote(dir)}, ${r.pick(["01777", "01777", "01770", "03777", "02777"])})`,
    r.pick([
      `mknod(${file}, S_IFREG|0666, 0)`,
      `mknod(${file}, S_IFSOCK|0666, 0)`,
      `mkdir(${file}, 0777)`,
      `symlink("..", ${file})`,
    ]),
    `lchown(${file}, ${c.user()}, ${c.group()})`,
    ...becomeUser(c, r),
    r.pick([
      `unlink(${file})`,
      `rmdir(${file})`,
      `rename(${file}, ${other})`,
      `rename(${c.path()}, ${file})`,
      `stat(${file}, ...)`,
      `open(${file}, O_RDWR|O_CREAT|O_NONBLOCK|${r.pick(["O_NOFOLLOW", "O_CLOEXEC"])}, 0666)`,
      `open(${other}, O_RDWR|O_CREAT|O_NONBLOCK, ${r.pick(["02777", "02767"])})`,
      `mkdir(${other}, ${c.mode()})`,
    ]),
  ];
}

const pipeInUse = fresh((_, r, path, fd) => {
  const ends = ["O_RDONLY", r.pick(["O_WRONLY", "O_RDWR"])].map((mode) => `open(${path}, ${mode}|O_NONBLOCK)`);
  const uses = [
    `write(${fd + 1}, "", 7)`,
    `read(${fd}, ..., 5)`,
    `close(${fd + r.below(2)})`,
    `fstat(${fd}, ...)`,
    ...ends,
  ];
  return [
    ...r.chance(0.7) ? [`mknod(${path}, S_IFIFO|0666, 0)`, ...ends] : ["pipe2(..., O_NONBLOCK)"],
    ...Array.from({ length: 6 }, () => r.pick(uses)),
  ];
});

export const CORNERS = [
  [1, inRemovedDirectory],
  [1, openButUnlinked],
  [1, setIdFileChanged],
  [1, sharedDirectory],
  [0.3, (c) => `symlink(".", ${c.path("new")})`],
  [2, (c, r) => c.fifos ? pipeInUse(c, r) : []],
];
