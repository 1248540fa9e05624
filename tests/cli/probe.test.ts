import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../support.ts";

const SYSREEL = ["run", "-A", join(ROOT, "cli/bin/task.ts")];

const sysreel = (args: string[], input = "") =>
  spawnSync(Deno.execPath(), [...SYSREEL, ...args], { input, encoding: "latin1" });

Deno.test("probe passes parameters, keeps a name's bytes, and has a JSON form", () => {
  const args = ["probe", "-", "-e", "t:syscalls:sys_enter_unlink { print((str(args.pathname), $1)) }", "7"];
  assert.equal(sysreel(args, 'unlink("caf\\351") = 0\n').stdout, "(caf\xe9, 7)\n\n\n");
  const { stdout } = sysreel([...args, "-f", "json"], 'unlink("a") = 0\n');
  assert.deepEqual(JSON.parse(stdout), { type: "value", data: ["a", 7] });
});

Deno.test("probe takes --json as the other commands do, and lists the members of a struct", () => {
  const { stdout } = sysreel(["probe", "-", "--json", "-e", "BEGIN { print((true, false)) }"], 'unlink("a") = 0\n');
  assert.deepEqual(JSON.parse(stdout), { type: "value", data: [1, 0] });
  assert.equal(sysreel(["probe", "-lv", "struct timespec"]).stdout, "struct timespec\n    tv_sec\n    tv_nsec\n");
});

Deno.test("a program is refused before its trace is looked at", () => {
  const { status, stdout, stderr } = sysreel(["probe", "no-such-trace", "-e", "BEGIN { print(1); print(kstack) }"]);
  assert.deepEqual([status, stdout], [2, ""]);
  assert.match(stderr, /-e:1:25: kstack .*\n.*\n +\^~{5}\nhint: /);
});

Deno.test("probe -lv lists points and fields as bpftrace does", () => {
  assert.equal(
    sysreel(["probe", "-lv", "t:syscalls:sys_enter_unlink?t"]).stdout,
    "tracepoint:syscalls:sys_enter_unlinkat\n    int __syscall_nr\n    int dfd\n    const char * pathname\n    int flag\n",
  );
});

Deno.test("probe - prints while the pipe is open, even behind an unfinished call, and Ctrl-C prints the maps", async () => {
  const program =
    "t:syscalls:sys_enter_read { $n = args.count } t:syscalls:sys_enter_unlink { @ = count(); print(tid) }";
  const child = spawn(Deno.execPath(), [...SYSREEL, "probe", "-", "-e", program]);
  let output = "";
  child.stdout.on("data", (data) => output += data);
  child.stdin.write('5 read(0,  <unfinished ...>\n6 unlink("a") = 0\n');
  await once(child.stdout, "data");
  assert.equal(output, "6\n");
  Deno.kill(child.pid!, "SIGINT");
  const [status] = await once(child, "close");
  child.stdin.destroy();
  assert.deepEqual([status, output], [0, "6\n\n\n@: 1\n"]);
});

Deno.test("run --probe injects an errno, and the event says so", () => {
  const folder = mkdtempSync(join(tmpdir(), "probe-")), file = join(folder, "full.bt");
  try {
    writeFileSync(file, 't:syscalls:sys_enter_mkdir { override(-ENOSPC); print("injected") }');
    const { status, stdout, stderr } = sysreel(
      ["run", "-", "--probe", file, "--json"],
      'mkdir("/a", 0755) = -1 ENOSPC\n',
    );
    const { errno, injected } = JSON.parse(stdout.trim().split("\n").at(-1)!);
    assert.deepEqual([status, errno, injected, stderr], [0, "ENOSPC", true, "injected\n\n\n"]);
  } finally {
    rmSync(folder, { recursive: true });
  }
});
