/** Logs of any size, one for each direction in which a log can grow. */

/** The lines for each number, then those of each further part for each number. */
const each = (...parts: ((index: number) => string)[]) => (size: number): string =>
  parts.map((lines) => Array.from({ length: size }, (_, index) => `${lines(index)}\n`).join("")).join("");

const after = (first: string, rest: (size: number) => string) => (size: number): string => `${first}\n${rest(size)}`;

const create = (n: number) => `1 open("/d/f${n}", O_RDWR|O_CREAT|O_EXCL, 0600) = ${n + 3}`;
const close = (n: number) => `1 close(${n + 3}) = 0`;
const fork = (n: number) => `1 fork() = ${n + 2}`;
const reap = (n: number) => `${n + 2} +++ exited with 0 +++\n1 wait4(-1, NULL, 0, NULL) = ${n + 2}`;
const thread = (n: number) => `1 clone(flags=CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_SIGHAND|CLONE_THREAD) = ${n + 2}`;
const lock = (type: string) => (n: number) =>
  `1 fcntl(3, F_SETLK, {l_type=${type}, l_whence=SEEK_SET, l_start=${2 * n}, l_len=1}) = 0`;
const address = (n: number) => `0x${(0x7f0000000000 + 8192 * n).toString(16)}`;
const ADDRESS = '{sa_family=AF_UNIX, sun_path="/s"}, 110';
const LISTENER = `1 socket(AF_UNIX, SOCK_STREAM, 0) = 0\n1 bind(0, ${ADDRESS}) = 0\n1 listen(0, 4096) = 0`;

/** The smaller size, and the strace log of any size. */
export const SHAPES: Record<string, [number, (size: number) => string]> = {
  "events": [
    30_000,
    (size) => '1 mkdir("/d", 0755) = 0\n1 chmod("/d", 0700) = 0\n1 rmdir("/d") = 0\n'.repeat(size / 3),
  ],
  "files in one directory": [
    10_000,
    each((n) => `1 symlink("t", "/d/f${n}") = 0\n1 readlink("/d/f${n >> 1}", "t", 64) = 1`),
  ],
  "components in each path": [
    100,
    (size) =>
      each((n) => `1 mkdir("${"/d".repeat(n + 1)}", 0755) = 0`)(size) +
      each((n) => `1 chmod("${"/d".repeat(size)}", 07${n % 8}0) = 0`)(5000),
  ],
  "levels of directories": [10_000, each(() => '1 mkdir("d", 0755) = 0\n1 chdir("d") = 0')],
  "hard links to one file": [
    5000,
    after(create(0), each((n) => `1 link("/d/f0", "/d/h${n}") = 0`, (n) => `1 unlink("/d/h${n}") = 0`)),
  ],
  "users of one file": [
    5000,
    each((n) => `1 setresuid(-1, ${n + 1}, -1) = 0\n1 access("/d/f", R_OK) = 0\n1 stat("/d/f", 0x1) = 0`),
  ],

  "open descriptors": [10_000, each(create, close)],
  "files deleted while open": [5000, each((n) => `${create(n)}\n1 unlink("/d/f${n}") = 0`, close)],
  "descriptors that -y names": [5000, each((n) => `1 read(${n + 3}</d/f${n}>, "", 1) = 0`)],
  "writes to a full disk": [
    5000,
    each(create, (n) => `1 write(${n + 3}, "x", 1) = -1 ENOSPC (No space left on device)`),
  ],
  "pipes": [
    5000,
    each(
      (n) => `1 pipe([${2 * n + 3}, ${2 * n + 4}]) = 0\n1 write(${2 * n + 4}, "x", 1) = 1`,
      (n) => `${close(2 * n + 1)}\n1 read(${2 * n + 3}, "x", 9) = 1`,
    ),
  ],
  "connections in one epoll set": [
    5000,
    after(
      `${LISTENER}\n1 epoll_create1(0) = 1`,
      each(
        (n) =>
          `1 socket(AF_UNIX, SOCK_STREAM, 0) = ${2 * n + 3}\n1 connect(${2 * n + 3}, ${ADDRESS}) = 0\n` +
          `1 accept(0, NULL, NULL) = ${2 * n + 4}\n` +
          `1 epoll_ctl(1, EPOLL_CTL_ADD, ${2 * n + 4}, {events=EPOLLIN, data=${2 * n + 4}}) = 0`,
        (n) =>
          `1 epoll_wait(1,  <unfinished ...>\n2 getpid() = 2\n` +
          `1 <... epoll_wait resumed>[{events=EPOLLIN, data=${2 * n + 4}}], 1, -1) = 1\n${close(2 * n + 1)}`,
      ),
    ),
  ],
  "locks on one file": [5000, after(create(0), each(lock("F_WRLCK"), lock("F_UNLCK")))],
  "mappings": [
    5000,
    after(
      create(0),
      each(
        (n) => `1 mmap(NULL, 4096, PROT_READ, MAP_SHARED, 3, 0) = ${address(n)}`,
        (n) => `1 munmap(${address(n)}, 4096) = 0`,
      ),
    ),
  ],
  "timers": [5000, each((n) => `1 timer_create(CLOCK_MONOTONIC, NULL, [${n}]) = 0`, (n) => `1 timer_delete(${n}) = 0`)],
  "mounts": [
    5000,
    each(
      (n) => `1 mount("none", "/d/m${n}", "tmpfs", 0, NULL) = 0\n1 open("/d/m${n}", O_RDONLY) = ${n + 3}`,
      (n) => `${close(n)}\n1 umount2("/d/m${n}", 0) = 0`,
    ),
  ],

  "live processes": [5000, each((n) => `${fork(n)}\n${n + 2} chdir("/d") = 0`, reap)],
  "processes that learn their ids": [
    5000,
    each(
      (n) => `${fork(n)}\n${n + 2} setgroups(1, [${n}]) = 0`,
      (n) =>
        `${n + 2} capget({version=_LINUX_CAPABILITY_VERSION_3, pid=0}, {effective=1, permitted=1, inheritable=0}) = 0`,
    ),
  ],
  "process groups that are killed": [
    5000,
    each(
      (n) => `${fork(n)}\n${n + 2} setpgid(0, 0) = 0`,
      (n) =>
        `1 kill(-${n + 2}, SIGTERM) = 0\n${n + 2} --- SIGTERM {si_signo=SIGTERM, si_code=SI_USER, si_pid=1} ---\n${
          n + 2
        } +++ killed by SIGTERM +++`,
    ),
  ],
  "processes that wait for one lock": [
    5000,
    each(
      (n) => `${fork(n)}\n${n + 2} open("/d/f", O_RDWR) = 3\n${n + 2} flock(3, LOCK_EX <unfinished ...>`,
      (n) => `${n + 2} <... flock resumed>) = 0\n${n + 2} +++ exited with 0 +++`,
    ),
  ],
  "processes that read one pipe": [
    5000,
    after(
      "1 pipe([3, 4]) = 0",
      each(
        (n) => `${fork(n)}\n${n + 2} read(3,  <unfinished ...>`,
        (n) => `1 write(4, "x", 1) = 1\n${n + 2} <... read resumed>"x", 1) = 1\n${reap(n)}`,
      ),
    ),
  ],
  "threads at one futex": [
    5000,
    each(
      (n) => `${thread(n)}\n${n + 2} futex(0x1000, FUTEX_WAIT_PRIVATE, 0, NULL <unfinished ...>`,
      (n) =>
        `1 futex(0x1000, FUTEX_WAKE_PRIVATE, 1) = 1\n${n + 2} <... futex resumed>) = 0\n${n + 2} +++ exited with 0 +++`,
    ),
  ],
};
