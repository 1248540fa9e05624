import assert from "node:assert/strict";
import { snapshotOf } from "../../trace/analysis/common/snapshot.ts";
import { expectations, scenarioTest } from "./support.ts";

const HANDLER = "{sa_handler=0x401000, sa_mask=[], sa_flags=0}";
const killedBy = (signal) => `[{WIFSIGNALED(s) && WTERMSIG(s) == ${signal}}]`;
const tasksAfter = (text) => snapshotOf(expectations(text, "linux").emulator.state, 0).tasks;
const WITH_PROGRAM = `open("/true", O_WRONLY|O_CREAT, 0755) = 3\nclose(3) = 0`;

scenarioTest(
  "a kill of a group reaches its members, and no one else",
  `fork() = 2
  fork() = 3
  fork() = 4
  setpgid(2, 0) = 0
  setpgid(3, 2) = 0
  setpgid(4, 9) = -1 EPERM
  getpgid(3) = 2
  kill(-2, SIGTERM) = 0
  wait4(-2, ${killedBy("SIGTERM")}, 0, NULL) = 2
  wait4(-2, ${killedBy("SIGTERM")}, 0, NULL) = 3
  wait4(-2, NULL, 0, NULL) = -1 ECHILD
  wait4(0, NULL, WNOHANG, NULL) = 0
  kill(-2, SIGTERM) = -1 ESRCH`,
);

scenarioTest(
  "a group's leader cannot begin a session, and a child cannot be moved after execve",
  `${WITH_PROGRAM}
  setsid() = -1 EPERM
  fork() = 2
  fork() = 3
  [pid 2] setsid() = 2
  [pid 2] getpgrp() = 2
  getsid(2) = 2
  setpgid(2, 1) = -1 EPERM
  [pid 3] execve("/true", ["true"], NULL) = 0
  setpgid(3, 3) = -1 EACCES`,
);

scenarioTest(
  "an ignored signal stays ignored after execve, and a handler does not",
  `${WITH_PROGRAM}
  rt_sigaction(SIGKILL, ${HANDLER}, NULL, 8) = -1 EINVAL
  rt_sigaction(SIGHUP, {sa_handler=SIG_IGN}, NULL, 8) = 0
  rt_sigaction(SIGRT_2, ${HANDLER}, NULL, 8) = 0
  fork() = 2
  kill(2, SIGRT_2) = 0
  [pid 2] execve("/true", ["true"], NULL) = 0
  kill(2, SIGHUP) = 0
  wait4(2, NULL, WNOHANG, NULL) = 0
  kill(2, SIGRT_2) = 0
  wait4(2, ${killedBy("SIGRT_2")}, 0, NULL) = 2`,
);

scenarioTest(
  "a handler interrupts a sleep unless the call restarts, and SA_RESETHAND runs it once",
  `pipe([3, 4]) = 0
  rt_sigaction(SIGUSR1, {sa_handler=0x401000, sa_flags=SA_RESTART}, NULL, 8) = 0
  rt_sigaction(SIGUSR2, {sa_handler=0x401000, sa_flags=SA_RESETHAND}, NULL, 8) = 0
  fork() = 2
  [pid 2] read(3, ..., 1) = 1
  kill(2, SIGUSR1) = 0
  write(4, "x", 1) = 1
  [pid 2] read(3, ..., 1) = -1 EINTR
  kill(2, SIGUSR2) = 0
  kill(2, SIGUSR2) = 0
  wait4(2, ${killedBy("SIGUSR2")}, 0, NULL) = 2`,
);

scenarioTest(
  "a stopped process takes no signal but SIGKILL until it is continued",
  `fork() = 2
  fork() = 3
  kill(2, SIGSTOP) = 0
  kill(3, SIGTSTP) = 0
  kill(2, SIGTERM) = 0
  kill(3, SIGTERM) = 0
  wait4(-1, NULL, WNOHANG, NULL) = 0
  kill(2, SIGCONT) = 0
  wait4(2, ${killedBy("SIGTERM")}, 0, NULL) = 2
  kill(3, SIGKILL) = 0
  wait4(3, ${killedBy("SIGKILL")}, 0, NULL) = 3`,
);

Deno.test("a stopped task is in state T, and makes no call", () => {
  assert.deepEqual(tasksAfter("fork() = 2\nkill(2, SIGSTOP)").map(({ state }) => state), ["R", "T"]);
  assert.throws(() => expectations("fork() = 2\nkill(2, SIGSTOP)\n[pid 2] getpid()"), /stopped by SIGSTOP/);
});

scenarioTest(
  "an alarm outlives execve, and a child does not inherit it",
  `${WITH_PROGRAM}
  fork() = 2
  [pid 2] alarm(9) = 0
  [pid 2] alarm(5) = 9
  [pid 2] fork() = 3
  [pid 3] alarm(0) = 0
  [pid 2] execve("/true", ["true"], NULL) = 0
  nanosleep({tv_sec=4, tv_nsec=0}, NULL) = 0
  wait4(2, NULL, WNOHANG, NULL) = 0
  nanosleep({tv_sec=2, tv_nsec=0}, NULL) = 0
  wait4(2, ${killedBy("SIGALRM")}, WNOHANG, NULL) = 2`,
);

scenarioTest(
  "a timer that repeats interrupts each sleep, and the scenario still ends",
  `rt_sigaction(SIGUSR1, ${HANDLER}, NULL, 8) = 0
  timer_create(CLOCK_MONOTONIC, {sigev_signo=SIGUSR1, sigev_notify=SIGEV_SIGNAL}, [0]) = 0
  timer_settime(0, 0, {it_interval={tv_sec=1, tv_nsec=0}, it_value={tv_sec=1, tv_nsec=0}}, NULL) = 0
  nanosleep({tv_sec=5, tv_nsec=0}, NULL) = -1 EINTR
  nanosleep({tv_sec=5, tv_nsec=0}, NULL) = -1 EINTR
  timer_delete(1) = -1 EINVAL`,
);

scenarioTest(
  "limits are inherited, and only privilege raises a hard one",
  `setrlimit(RLIMIT_NOFILE, {rlim_cur=9, rlim_max=8}) = -1 EINVAL
  setrlimit(RLIMIT_NOFILE, {rlim_cur=4, rlim_max=8}) = 0
  fork() = 2
  [pid 2] setuid(1000) = 0
  [pid 2] prlimit64(0, RLIMIT_NOFILE, NULL, {rlim_cur=4, rlim_max=8}) = 0
  [pid 2] setrlimit(RLIMIT_NOFILE, {rlim_cur=4, rlim_max=9}) = -1 EPERM
  [pid 2] pipe(...) = -1 EMFILE
  [pid 2] dup(0) = 3
  [pid 2] open("/missing", O_RDONLY) = -1 EMFILE
  [pid 2] dup2(0, 4) = -1 EBADF
  [pid 2] setrlimit(RLIMIT_NPROC, {rlim_cur=2, rlim_max=2}) = 0
  [pid 2] fork() = 3
  [pid 2] fork() = -1 EAGAIN`,
);

scenarioTest(
  "a write is cut at the limit on file size, and the next one kills",
  `fork() = 2
  [pid 2] setrlimit(RLIMIT_FSIZE, {rlim_cur=3, rlim_max=RLIM64_INFINITY}) = 0
  [pid 2] open("/f", O_WRONLY|O_CREAT, 0644) = 3
  [pid 2] write(3, "hello", 5) = 3
  [pid 2] write(3, "lo", 2) = -1 EFBIG
  wait4(2, ${killedBy("SIGXFSZ")}, 0, NULL) = 2`,
);

scenarioTest(
  "a filter needs no_new_privs, and strict mode kills at the first other call",
  `fork() = 2
  [pid 2] prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) = 0
  [pid 2] write(1, "x", 1) = 1
  [pid 2] getpid()
  wait4(2, ${killedBy("SIGKILL")}, 0, NULL) = 2
  setuid(1000) = 0
  seccomp(SECCOMP_SET_MODE_FILTER, 0, {len=4, filter=0x1000}) = -1 EACCES
  prctl(PR_SET_NO_NEW_PRIVS, 1) = 0
  seccomp(SECCOMP_SET_MODE_FILTER, 0, {len=4, filter=0x1000}) = 0`,
);

const MAPPED = `open("/db", O_RDONLY|O_CREAT, 0644) = 3
  mmap(NULL, 12288, PROT_READ|PROT_WRITE, MAP_SHARED, 3, 0) = -1 EACCES
  mmap(NULL, 12000, PROT_READ, MAP_SHARED, 3, 0) = 0x10000
  close(3) = 0`;

Deno.test("a fork has its parent's mappings until it changes them, and execve drops them", () => {
  const tasks = tasksAfter(`${WITH_PROGRAM}\n${MAPPED}
    fork() = 2
    fork() = 3
    [pid 2] munmap(0x11000, 4096) = 0
    [pid 3] execve("/true", ["true"], NULL) = 0`);
  assert.deepEqual(tasks.map(({ mappings }) => mappings.map(({ start, length, offset }) => [start, length, offset])), [
    [[0x10000, 12288, 0]],
    [[0x10000, 4096, 0], [0x12000, 4096, 8192]],
    [],
  ]);
});

Deno.test("a mapping keeps a deleted file until it is unmapped", () => {
  const { events } = expectations(`${MAPPED}\nunlink("/db") = 0\nmunmap(0x10000, 12288) = 0`).emulator;
  const freeing = events.filter(({ effects }) => effects.some(({ type }) => type === "inode.freed"));
  assert.deepEqual(freeing.map(({ call }) => call), ["munmap"]);
});
