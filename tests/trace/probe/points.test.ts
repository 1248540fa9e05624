import assert from "node:assert/strict";
import { findPoints } from "../../../trace/probe/points/catalog.ts";
import { probe, refusal } from "./support.ts";

const scenario = { name: "test.scenario" };

const WAIT = `
  %module demo device=/dev/demo
  openat(AT_FDCWD, "/lib/modules/demo.ko", O_RDONLY) = 3
  finit_module(3, "", 0) = 0
  fork() = 2
  [pid 2] openat(AT_FDCWD, "/dev/demo", O_RDWR) = 4
  delete_module("demo", 0 <unfinished ...>
  [pid 2] close(4) = 0
  <... delete_module resumed>) = 0`;

Deno.test("an unfinished call enters and exits at its two moments, with the arguments printed later", async () => {
  const { lines, warnings } = await probe(
    `7 1700000000.000000 read(3,  <unfinished ...>
     8 1700000001.000000 write(4, "hi", 2) = 2 <0.250000>
     7 1700000002.000000 <... read resumed>"hi", 4096) = 2 <2.000000>`,
    `t:syscalls:sys_enter_read, t:syscalls:sys_enter_write { @buf[tid] = args.buf; print((tid, elapsed, args.count)) }
     t:syscalls:sys_exit_* { print((tid, elapsed, str(@buf[tid], args.ret + 1))); delete(@buf, tid) }`,
  );
  assert.deepEqual(lines, ["(7, 0, 4096)", "(8, 1000000000, 2)", "(8, 1250000000, hi)", "(7, 2000000000, hi)"]);
  assert.deepEqual(warnings, []);
});

Deno.test("flags, devices, labels, lists and structures are read as the kernel got them", async () => {
  const { lines } = await probe(
    `5 mmap(NULL, 8192, PROT_READ|PROT_WRITE, MAP_PRIVATE|MAP_ANONYMOUS, -1, 0) = 0x7f0000001000
     5 mknodat(3</dev>, "null", S_IFCHR|0666, makedev(0x1, 0x3)) = 0
     5 clone(child_stack=NULL, flags=CLONE_VM|SIGCHLD, child_tidptr=0x10) = -1 EAGAIN (Resource temporarily unavailable)
     5 nanosleep({tv_sec=2, tv_nsec=5}, 0x7ffc0) = ? ERESTART_RESTARTBLOCK (Interrupted by signal)
     5 execve("/bin/ls", ["ls", "-l"], 0x7ffc0 /* 3 vars */) = 0`,
    `t:syscalls:sys_enter_mmap { print((args.addr, args.prot, args.flags)) }
     t:syscalls:sys_enter_mknodat { print((args.dfd, args.mode, args.dev, str(args.filename + 2))) }
     t:syscalls:sys_enter_clone { print((args.clone_flags, args.newsp, args.child_tidptr)) }
     t:syscalls:sys_enter_nanosleep { print(args.rqtp->tv_sec) }
     t:syscalls:sys_exit_mmap, t:syscalls:sys_exit_nanosleep { print(args.ret) }
     t:raw_syscalls:sys_enter /args.id == 59/ { print(str(args.args[0])) }
     t:syscalls:sys_enter_execve { join(args.argv, ","); print((str(args.argv[1]), args.argv[2] == 0)) }`,
  );
  assert.deepEqual(lines, [
    "(0, 3, 34)",
    String(0x7f0000001000),
    `(3, ${0o20666}, 259, ll)`,
    "(273, 0, 0x10)",
    "2",
    "-516",
    "/bin/ls",
    "ls,-l",
    "(-l, 1)",
  ]);
});

Deno.test("what the trace lacks is unknown, and each lack is named once", async () => {
  const { lines, warnings } = await probe(
    `5 write(1, "abc"..., 9) = 9
     5 write(1, "def"..., 9) = 9`,
    `t:syscalls:sys_enter_write {
       printf("%d %d %s\\n", uid, nsecs + 1, str(args.buf));
       if (uid == 0) { print("root") } else { print("other") }
       if (uid == 0 || pid == 5) { @known = count() }
       @total = sum(nsecs); @by[uid] = count();
     }`,
  );
  assert.deepEqual(lines, ["? ? abc", "? ? def", "@by[?]: 2", "@known: 2"]);
  assert.deepEqual(warnings.map((warning) => /--uid|-ttt|-s 4096/.exec(warning)?.[0]), ["--uid", "-ttt", "-s 4096"]);
});

Deno.test("a duration needs -T, and a buffer its call", async () => {
  const { lines, warnings } = await probe(
    `5 10:00:00.000001 read(3, "x", 1) = 1`,
    `t:syscalls:sys_enter_read { print((elapsed, str(args.buf), arg2)) } kretprobe:vfs_read { print((elapsed, retval)) }`,
  );
  assert.deepEqual(lines, ["(0, ?, 1)", "(?, 1)"]);
  assert.match(warnings.join(), /sys_exit.*strace -T/);
});

Deno.test("intervals run on the trace's clock, also inside a long call", async () => {
  const { lines } = await probe(
    `5 10:00:00.000000 pause() = 0 <2.500000>
     5 10:00:09.000000 getpid() = 5 <0.000001>`,
    `i:s:1 { time("%T\\n") } i:ms:3500 { exit() } t:raw_syscalls:sys_exit { print(syscall) }`,
  );
  assert.deepEqual(lines, ["10:00:01", "10:00:02", "pause", "10:00:03"]);
});

Deno.test("a child that runs before its parent returns is forked first", async () => {
  const { lines } = await probe(
    `5 execve("/bin/sh", ["sh"], 0x1 /* 0 vars */) = 0
     5 vfork( <unfinished ...>
     6 execve("/bin/true", ["true"], 0x1 /* 0 vars */) = 0
     5 <... vfork resumed>) = 6
     6 exit_group(0) = ?
     6 +++ exited with 0 +++`,
    `t:sched:sched_process_fork { print(("fork", args.parent_comm, args.parent_pid, args.child_pid)) }
     t:sched:sched_process_exec /pid == 6/ { print((str(args.filename), comm, ppid, curtask->real_parent->comm)) }
     t:sched:sched_process_exit { print(("exit", args.comm, args.pid)) }
     t:syscalls:sys_exit_vfork { print((pid, args.ret)) }`,
  );
  assert.deepEqual(lines, ["(fork, sh, 5, 6)", "(6, 0)", "(/bin/true, true, 5, sh)", "(5, 6)", "(exit, true, 6)"]);
});

Deno.test("a blocked removal, and the module's tracepoints", async () => {
  const { lines } = await probe(
    WAIT,
    `t:syscalls:sys_*_delete_module, t:syscalls:sys_*_close { print((func, refcount("demo"), holders("demo"))) }
     t:module:module_load, t:module:module_free { print((func, str(args.name))) }
     t:module:module_get { print((func, args.refcnt)) }`,
    scenario,
  );
  assert.deepEqual(lines, [
    "(module_load, demo)",
    "(module_get, 2)",
    "(sys_enter_delete_module, 1, pid 2 fd 4)",
    "(sys_enter_close, 1, pid 2 fd 4)",
    "(sys_exit_close, 0, )",
    "(module_free, demo)",
    "(sys_exit_delete_module, 0, )",
  ]);
});

Deno.test("the model shows the state before a call at its entry, and after it elsewhere", async () => {
  const { lines } = await probe(
    `mkdir("/d", 0755) = 0
     chdir("/d") = 0
     openat(AT_FDCWD, "f", O_WRONLY|O_CREAT, 0644) = 3
     symlink("f", "l") = 0
     chmod("l", 0600) = 0
     unlink("f") = 0
     close(3) = 0
     unlink("l/x") = -1 ENOENT`,
    `t:syscalls:sys_enter_chmod { print((abspath(args.filename), realpath(args.filename), filemode(args.filename))) }
     t:effect:inode_mode { print((args.path, args.from, args.to, filemode(3), fileuid(3), filelinks(3))) }
     t:syscalls:sys_enter_close { print((fdpath(args.fd), filelinks(args.fd), filetype("f"))) }
     t:effect:inode_freed { print(("freed", args.path)) }
     t:syscalls:sys_exit_unlink /retval < 0/ { print((rule, culprit)) }`,
    scenario,
  );
  assert.deepEqual(lines, [
    `(/d/l, /d/f, ${0o644})`,
    `(/d/f, ${0o644}, ${0o600}, ${0o600}, 0, 1)`,
    "(/d/f, 0, )",
    "(freed, /d/f)",
    "(unlink.ENOENT, /d/l)",
  ]);
});

Deno.test("what is only learned fires a tracepoint of its own", async () => {
  assert.equal(findPoints("t:effect:*").length, findPoints("t:learned:*").length);
  const { lines } = await probe(
    `5 stat("/a", {st_mode=S_IFREG|0644, st_size=1, ...}) = 0
     5 chmod("/a", 0600) = 0`,
    `t:*:inode_mode { print((probe, args.to)) }`,
  );
  assert.deepEqual(lines, [`(tracepoint:learned:inode_mode, ${0o644})`, `(tracepoint:effect:inode_mode, ${0o600})`]);
});

Deno.test("a build's commands, directories and durations", async () => {
  const { lines, warnings } = await probe(
    `7 10.000000 execve("/usr/bin/cc", ["cc", "-c", "a.c"], 0x1) = 0 <0.001000>
     7 10.100000 chdir("src") = 0 <0.000010>
     7 10.200000 openat(AT_FDCWD, "lib/a.c", O_RDONLY) = 3 <0.250000>`,
    `t:syscalls:sys_exit_openat {
       $p = str(arg1); print((cmdline, cwd, comm(), duration / 1ms, basename($p), dirname($p))) }`,
    { facts: { cwd: "/srv" } },
  );
  assert.deepEqual([lines, warnings], [["(cc -c a.c, /srv/src, cc, 250, a.c, lib)"], []]);
  const bare = await probe("close(3) = 0", "t:syscalls:sys_exit_close { print((cmdline, cwd, duration)) }");
  assert.deepEqual([bare.lines, bare.warnings.length], [["(?, ?, ?)"], 3]);
});

Deno.test("socket addresses read as text, and through their structures", async () => {
  const trace = `7 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
    7 connect(3, {sa_family=AF_INET, sin_port=htons(5432), sin_addr=inet_addr("127.0.0.9")}, 16) = 0
    7 connect(4, {sa_family=AF_INET6, sin6_port=htons(80), sin6_flowinfo=htonl(0), inet_pton(AF_INET6, "::1", &sin6_addr), sin6_scope_id=0}, 28) = 0
    7 connect(5, {sa_family=AF_UNIX, sun_path="/run/app.sock"}, 110) = 0
    7 write(3, "x", 1) = 1`;
  const { lines, warnings } = await probe(
    trace,
    `t:syscalls:sys_enter_connect {
       $to = args.uservaddr; printf("%s ", sockaddr($to));
       if $to.sa_family == AF_INET {
         $in = (struct sockaddr_in *)$to; print((ntop($in.sin_addr.s_addr), bswap($in.sin_port), $in.sin_port));
       } else if $to.sa_family == AF_INET6 {
         $in6 = (struct sockaddr_in6 *)$to; print((ntop(AF_INET6, $in6.sin6_addr.in6_u.u6_addr8), bswap($in6.sin6_port)));
       } else { print(((struct sockaddr_un *)$to).sun_path) }
     }
     t:syscalls:sys_enter_write { print(peername(args.fd)) }`,
  );
  const expected = ["127.0.0.9:5432 (127.0.0.9, 5432, 14357)", "[::1]:80 (::1, 80)", "/run/app.sock /run/app.sock"];
  assert.deepEqual([lines, warnings], [[...expected, "127.0.0.9:5432"], []]);
});

Deno.test("a signal is generated once in its sender, and delivered in its receiver", async () => {
  const { lines } = await probe(
    `7 execve("/bin/sh", ["sh"], 0x1) = 0
     7 fork() = 8
     7 kill(8, 0) = 0
     7 kill(8, SIGUSR1 <unfinished ...>
     8 --- SIGUSR1 {si_signo=SIGUSR1, si_code=SI_USER, si_pid=7, si_uid=0} ---
     7 <... kill resumed>) = 0
     8 --- SIGPIPE {si_signo=SIGPIPE, si_code=SI_USER, si_pid=8, si_uid=0} ---
     7 kill(8, SIGKILL) = 0
     8 +++ killed by SIGKILL +++
     7 --- SIGCHLD {si_signo=SIGCHLD, si_code=CLD_KILLED, si_pid=8, si_uid=0, si_status=SIGKILL} ---
     7 --- SIGALRM {si_signo=SIGALRM, si_code=SI_KERNEL} ---`,
    `t:signal:signal_generate { printf("%d sends %s to %d, code %d\\n", pid, signal_name(args.sig), args.pid, args.code) }
     t:signal:signal_deliver { printf("%d gets %d\\n", pid, args.sig) }`,
  );
  assert.deepEqual(lines, [
    "8 gets 10",
    "7 sends SIGUSR1 to 8, code 0",
    "8 sends SIGPIPE to 8, code 0",
    "8 gets 13",
    "7 sends SIGKILL to 8, code 0",
    "8 gets 9",
    "8 sends SIGCHLD to 7, code 2",
    "7 gets 17",
    "? sends SIGALRM to 7, code 128",
    "7 gets 14",
  ]);
});

Deno.test("the hint for a kernel function names every tracepoint that leads to it", () => {
  const cases = {
    "kprobe:vfs_unlink": "unlink unlinkat",
    "kprobe:do_unlinkat": "unlink unlinkat",
    "kprobe:do_sys_openat2": "creat open openat openat2",
    "fentry:do_renameat2": "rename renameat renameat2",
    "kprobe:chmod_common": "chmod fchmod fchmodat fchmodat2",
    "kprobe:do_fchmodat": "chmod fchmod fchmodat fchmodat2",
    "kprobe:vfs_rmdir": "rmdir unlinkat",
    "kprobe:__x64_sys_unlink": "unlink",
    "kprobe:tcp_connect": "connect",
    "kprobe:kernel_clone": "sched_process_fork",
  };
  for (const [point, expected] of Object.entries(cases)) {
    const named = refusal(`${point} {}`).diagnostic.hint.matchAll(/tracepoint:\w+:(?:sys_enter_)?(\w+)/g);
    assert.equal([...named].map(([, name]) => name).join(" "), expected, point);
  }
});
