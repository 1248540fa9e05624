/** The gaps that Landlock leaves. Every target is a file, process or server that the test itself has made. */

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import process from "node:process";
import { text } from "node:stream/consumers";
import { confinedTest, inFolder, logOf, run, shell, start, tried, TRY } from "./support.ts";

/** Prints the errno of each statement, or `done`. */
const attempts = (...statements) =>
  `python3 -uB - <<'END'
import ctypes, errno, fcntl, os, resource, signal, socket, struct
libc = ctypes.CDLL(None, use_errno=True)
def call(result):
    if result < 0: raise OSError(ctypes.get_errno(), "")
for statement in ${JSON.stringify(statements)}:
    try: exec(statement); print("done")
    except OSError as error: print(errno.errorcode[error.errno])
END`;

const lines = (...words) => words.map((word) => `${word}\n`).join("");

confinedTest("a read-only descriptor changes nothing about the real file", (folder) => {
  writeFileSync(`${folder}/file`, "kept");
  const { stdout } = tried(
    folder,
    attempts(
      "fd = os.open('file', os.O_RDONLY)",
      "os.fchmod(fd, 0o600); os.fchown(fd, 7, 7); os.utime(fd, (1, 1)); os.setxattr(fd, 'user.a', b'b')",
      "fcntl.ioctl(fd, 0x40086602, struct.pack('l', 0x40))",
      "call(libc.syscall(469, fd, b'', bytes(24), 24, 0x1000))",
      "os.open('file', os.O_RDONLY | os.O_TRUNC); assert os.fstat(fd).st_size == 0",
    ),
    "--as-user",
    "0",
  );
  assert.equal(stdout, lines("done", "done", "done", "ENOSYS", "done"));
});

confinedTest("the caller's own stream is not emptied through /dev/stdout", (folder) => {
  const output = `${folder}/../output`;
  writeFileSync(output, "earlier\n");
  const script = "echo new > /dev/stdout; truncate -s 0 /dev/stdout 2> /dev/null || echo refused";
  run(["sh", "-c", `exec "$@" >> ${output}`, "sh", ...TRY, "-o", logOf(folder), ...shell(script)], inFolder(folder));
  assert.equal(readFileSync(output, "utf8"), lines("earlier", "new", "refused"));
});

confinedTest("a lock or a FIFO of the program's is not the real one", async (folder) => {
  run(shell("echo text > file; mkfifo fifo"), { cwd: folder });
  const script = "exec 3< file 4< . 5<> fifo; flock 3; flock 4; echo ready; read _";
  const job = start([...TRY, "-o", logOf(folder), ...shell(script)], inFolder(folder));
  await once(job.stdout, "data");
  const outside = `flock -n file flock -n . echo free; ${attempts("os.open('fifo', os.O_WRONLY | os.O_NONBLOCK)")}`;
  const { stdout } = run(shell(outside), { cwd: folder });
  job.stdin.end("\n");
  await once(job, "close");
  assert.equal(stdout, lines("free", "ENXIO"));
});

confinedTest("a process outside is not signalled, limited or slowed, and its shared memory stays", async (folder) => {
  const bystander = start(["sleep", "60"]), { pid } = bystander;
  const segment = /\d+/.exec(run(["ipcmk", "-M", "4096"]).stdout)[0];
  const condition = () =>
    run(shell(`nice=$(cut -d' ' -f3,19 /proc/${pid}/stat); echo $nice; cat /proc/${pid}/limits`)).stdout;
  try {
    const before = condition();
    const { stdout, stderr } = tried(
      folder,
      attempts(
        `os.kill(${pid}, 15)`,
        `call(libc.syscall(234, ${pid}, ${pid}, 15))`,
        `call(libc.sigqueue(${pid}, 15, 0))`,
        `signal.pidfd_send_signal(os.pidfd_open(${pid}), 15)`,
        `fcntl.fcntl(os.pipe()[0], fcntl.F_SETOWN, ${pid})`,
        `resource.prlimit(${pid}, resource.RLIMIT_NOFILE, (5, 5))`,
        `os.setpriority(os.PRIO_PROCESS, ${pid}, 19)`,
        `call(libc.shmctl(${segment}, 0, None))`,
      ),
    );
    assert.equal(stdout, lines(...Array(7).fill("EPERM"), "EINVAL"));
    assert.match(stderr, new RegExp(`kill of pid ${pid}, which is outside the program`));
    assert.equal(condition(), before);
    assert.match(run(["ipcs", "-m", "-i", segment]).stdout, /bytes=4096/);
  } finally {
    run(["ipcrm", "-m", segment]);
    bystander.kill();
    await once(bystander, "close");
  }
});

confinedTest("a signal to its process group reaches only the program", (folder) => {
  // In a session of its own, so that the group has no member but this shell and the supervisor.
  const around = ["setsid", "-w", "sh", "-c", '"$@"; echo "status $?"', "sh"];
  const { stdout } = run([...around, ...TRY, "-o", logOf(folder), ...shell("sleep 30 & kill 0")], inFolder(folder));
  assert.equal(stdout, "status 143\n");
});

confinedTest("a socket outside is reached only with --network", async (folder) => {
  let connections = 0;
  const abstract = `sysreel-test-${process.pid}`;
  const servers = [{ path: `${folder}/door` }, { host: "127.0.0.1", port: 0 }, { path: `\0${abstract}` }]
    .map((address) => createServer((peer) => (connections++, peer.destroy())).listen(address));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const inet = `('127.0.0.1', ${servers[1].address().port})`;
  const script = attempts(
    "socket.socket(socket.AF_UNIX).connect('door')",
    `socket.socket().connect(${inet})`,
    `socket.socket(socket.AF_UNIX).connect(chr(0) + '${abstract}')`,
    `socket.socket().sendto(b'x', socket.MSG_FASTOPEN, ${inet})`,
    `socket.socket().sendmsg([b'x'], [], socket.MSG_FASTOPEN, ${inet})`,
  );
  const output = (...flags) => {
    const job = start([...TRY, "-o", logOf(folder), ...flags, ...shell(script)], inFolder(folder));
    return Promise.all([text(job.stdout), text(job.stderr), once(job, "close")]);
  };
  try {
    const [refused, summary] = await output();
    assert.equal(refused, lines(...Array(5).fill("ECONNREFUSED")));
    assert.match(summary, /reaching door needs --network/);
    assert.equal(connections, 0);
    assert.match((await output("--network"))[0], /^(done\n){3}/);
  } finally {
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  }
});

confinedTest("the ways round the supervisor fail with ENOSYS, and are reported", (folder) => {
  const { stdout, stderr } = tried(
    folder,
    attempts(
      "call(libc.syscall(56, 0x800000 | 17, 0, 0, 0, 0))",
      "call(libc.syscall(435, bytes(88), 88))",
      "call(libc.syscall(425, 1, ctypes.create_string_buffer(120)))",
      "call(libc.syscall(317, 1, 8, None))",
      "call(libc.syscall(0x40000000 | 39))",
    ),
  );
  assert.equal(stdout, lines(...Array(5).fill("ENOSYS")));
  assert.match(stderr, /Refused here.*\n +clone .*\n +io_uring_setup is not emulated\n +seccomp is not emulated/);
});

confinedTest("where a guard is missing, nothing runs", (folder) => {
  const without = (fault) => {
    const pretending = ["strace", "-o", "/dev/null", "-e", `inject=${fault}`];
    return run([...pretending, ...TRY, "-o", logOf(folder), "touch", "ran"], inFolder(folder));
  };
  const cases = [
    ["landlock_create_ruleset:error=ENOSYS", /needs Landlock ABI 3.*none/],
    ["landlock_create_ruleset:retval=2", /needs Landlock ABI 3.*ABI 2/],
    ["ptrace:error=EPERM", /ptrace failed \(Operation not permitted\)/],
  ];
  for (const [fault, message] of cases) {
    const { status, stderr } = without(fault);
    assert.match(stderr, message);
    assert.equal(status, 2);
  }
  assert.ok(!existsSync(`${folder}/ran`));
});
