import assert from "node:assert/strict";
import { ALL_SYSCALLS, classOf, syscallInfo } from "../../../kernel/abi/syscalls.ts";
import { SYSCALLS } from "../../../kernel/syscalls/table.ts";
import { argOf } from "../../../trace/calls/arg.ts";
import { callOf } from "../../../trace/calls/call.ts";
import { childStatusIn } from "../../../trace/calls/child-status.ts";
import { CODECS } from "../../../trace/calls/codecs.ts";
import { OUTPUT_CODECS } from "../../../trace/calls/outputs.ts";
import { signatureOf } from "../../../trace/calls/signature.ts";
import { parseLine } from "../../../trace/formats/strace/syntax.ts";

const call = (line) => callOf(parseLine(line, 1));
const defined = (value) => JSON.parse(JSON.stringify(value));

Deno.test("every modelled call has a row, and every kind in the table has a codec", () => {
  for (const name of Object.keys(SYSCALLS)) assert.equal(syscallInfo(name)?.name, name);
  for (const { name, parameters = [] } of ALL_SYSCALLS) {
    for (const { kind, isOutput } of parameters) if (isOutput) assert.ok(OUTPUT_CODECS[kind], `${name}: ${kind}`);
    for (const { kind } of signatureOf(name)?.inputs ?? []) assert.ok(CODECS[kind], `${name}: ${kind}`);
  }
});

Deno.test("other systems' names lead to the same row", () => {
  const names = ["stat64", "fstatat64", "chown32", "pread64", "getdents64", "futex_time64", "mmap2", "nonsense"];
  assert.deepEqual(
    names.map((name) => syscallInfo(name)?.name),
    ["stat", "newfstatat", "chown", "pread64", "getdents64", "futex", "mmap", undefined],
  );
  for (const name of ["clone3", "vfork", "forkx", "forkall"]) assert.equal(classOf(name), "fork");
});

Deno.test("a call's paths come with the descriptors that they start from", () => {
  for (
    const [line, paths] of [
      ['renameat2(3</a>, "x", AT_FDCWD</b>, "y", 0) = 0', [[3, "x"], [-100, "y"]]],
      ['symlinkat("target", 4, "link") = 0', [[4, "link"]]],
      ['delete_module("demo", O_NONBLOCK) = 0', []],
      ["utimensat(5, NULL, NULL, 0) = 0", [[5, ""]]],
      ['connect(3, {sa_family=AF_UNIX, sun_path="/run/a"}, 110) = 0', [[-100, "/run/a"]]],
      ['connect(3, {sa_family=AF_UNIX, sun_path=@"abstract"}, 11) = 0', []],
      ['pathconf("/export", 20) = 1', [[-100, "/export"]]],
      ['inotify_add_watch(3, "/etc", IN_MODIFY) = 1', [[-100, "/etc"]]],
      ['openat(AT_FDCWD, "fifo", O_RDONLY <unfinished ...>', [[-100, "fifo"]]],
    ]
  ) assert.deepEqual(call(line).paths.map(({ dirfd, path }) => [dirfd, path]), paths, line);
});

Deno.test("descriptors keep what -y says of them", () => {
  assert.deepEqual(call("mmap(NULL, 1, PROT_READ, MAP_SHARED, 3</a>, 0) = 0x1000").fds, [
    { index: 4, fd: 3, annotation: "/a" },
  ]);
  assert.deepEqual(call("mmap(NULL, 1, PROT_READ, MAP_ANONYMOUS, -1, 0) = 0x1000").fds, []);
  assert.equal(call("splice(3, NULL, 4</log>(deleted), NULL, 9, 0) = 9").sink.deleted, true);
  assert.equal(call('write(4</a (deleted)/b>, "", 0) = 0').sink.deleted, undefined);
});

Deno.test("flags read the same by name, as -X raw and as -X verbose prints them", () => {
  for (const flags of ["O_WRONLY|O_CREAT", "0x41", "0x41 /* O_WRONLY|O_CREAT */"]) {
    for (const line of [`open("O_EXCL", ${flags}, 0600) = 3`, `openat2(3, "a", {flags=${flags}, mode=0600}, 24) = 3`]) {
      const open = call(line);
      const facts = [open.flags.has("O_CREAT"), open.flags.has("O_EXCL"), open.opensForWriting, open.mode];
      assert.deepEqual(facts, [true, false, true, 0o600], line);
    }
  }
  assert.ok(call("clone(child_stack=NULL, flags=CLONE_VM|SIGCHLD) = 2").flags.has("CLONE_VM"));
  assert.ok(call("clone3({flags=CLONE_THREAD} => {parent_tid=[2]}, 88) = 2").flags.has("CLONE_THREAD"));
  assert.deepEqual(call('open("a", O_RDONLY) = 3').withFlags((names) => [...names, "O_CREAT"])[1], "O_RDONLY|O_CREAT");
});

Deno.test("nested values are found by name", () => {
  const poll = call("ppoll([{fd=3</a>, events=POLLIN}, {fd=5, events=0}], 2, {tv_sec=1, tv_nsec=5000}, NULL, 8) = 0");
  assert.deepEqual(poll.arg("ufds").findAll("fd").map(({ number }) => number), [3, 5]);
  assert.equal(poll.arg("tsp").microseconds, 1_000_005);
  const select = call("select(5, [3</a b> 4<pipe:[1]>], NULL, NULL, NULL) = 1");
  assert.deepEqual(select.arg("inp").items.map(({ number }) => number), [3, 4]);
  assert.equal(call("accept(3, NULL, [128 => 16]) = 4").arg("upeer_addrlen").after.at(0).number, 16);
  assert.equal(poll.arg("none").field("such").at(3).number, undefined);
  assert.deepEqual(argOf(`${"[".repeat(50_000)}{fd=1}${"]".repeat(50_000)}`).findAll("fd"), []);
});

Deno.test("data, addresses, locks and children", () => {
  assert.deepEqual(call('writev(2, [{iov_base="a", iov_len=1}, {iov_base="b"..., iov_len=9}], 2) = 10').data, {
    text: "ab",
    truncated: true,
  });
  const connect = call('connect(3, {sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("10.0.0.1")}, 16) = 0');
  assert.deepEqual(defined(connect.address), { family: "AF_INET", host: "10.0.0.1", port: 80 });
  assert.deepEqual(call("flock(3, LOCK_SH|LOCK_NB) = 0").lock, { type: "shared", waits: false });
  assert.deepEqual(call("fcntl(3, F_OFD_SETLKW, {l_type=F_WRLCK}) = 0").lock, { type: "exclusive", waits: true });
  assert.equal(call("fcntl(3, F_GETFD) = 0").lock, undefined);
  const stopped = call("wait4(-1, [{WIFSTOPPED(s) && WSTOPSIG(s) == SIGSTOP}], WSTOPPED, NULL) = 7");
  assert.deepEqual(defined(stopped.childStatus), { ended: false, signal: "SIGSTOP" });
  const info = argOf("{si_signo=SIGCHLD, si_code=CLD_EXITED, si_pid=7, si_uid=0, si_status=2}");
  assert.deepEqual(childStatusIn(info), { ended: true, pid: 7, code: 2 });
});
