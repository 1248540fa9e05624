import assert from "node:assert/strict";
import { Kernel, O_CREAT, O_WRONLY, type ProbeHit } from "../../../mod.ts";

Deno.test("a program injects an errno, the call has no effect, and its event says so", () => {
  const kernel = new Kernel(), task = kernel.task(1);
  task.open("/a", O_WRONLY | O_CREAT, 0o600);
  const probe = kernel.probe(
    `t:syscalls:sys_enter_unlink /filemode(args.pathname) == $1/ { override(-EIO) }
     t:syscalls:sys_exit_unlink { print(args.ret); @calls = count() }`,
    ["0600"],
  );
  const { errno, injected, effects } = task.unlink("/a");
  assert.deepEqual([errno, injected, effects], ["EIO", true, []]);
  assert.equal(probe.output, "-5\n");
  assert.equal(probe.detach(), "-5\n\n\n@calls: 1\n");
  assert.equal(task.unlink("/a").ret, 0);
  assert.equal(probe.detach(), "-5\n\n\n@calls: 1\n");
});

Deno.test("a callback sees plain values, also of a call that another has overridden", () => {
  const kernel = new Kernel(), seen: ProbeHit[] = [];
  kernel.probe("t:syscalls:sys_enter_mkdir", (hit) => void (hit.args.pathname === "/full" && hit.override("ENOSPC")));
  kernel.probe("t:syscalls:sys_*_mkdir", (hit) => void seen.push(hit));
  const { seq, errno } = kernel.task(1).mkdir("/full", 0o700);
  assert.equal(errno, "ENOSPC");
  assert.deepEqual(seen.map((hit) => [hit.seq, hit.pid, hit.args]), [
    [seq, 1, { __syscall_nr: 83, pathname: "/full", mode: 0o700 }],
    [seq, 1, { __syscall_nr: 83, ret: -28 }],
  ]);
  assert.throws(() => seen[1].override("EIO"), /before the call/);
  assert.throws(() => seen[0].override("EIEIO"), /not an errno/);
  assert.throws(() => kernel.probe("t:syscalls:sys_enter_mkdri", () => {}), /did you mean .*mkdir\?/);
});

Deno.test("intervals follow the kernel's clock", () => {
  const kernel = new Kernel(), probe = kernel.probe("i:s:1 { @ = count() }");
  kernel.wait(3_500_000);
  assert.equal(probe.detach(), "\n\n@: 3\n");
});
