import assert from "node:assert/strict";
import { scratch, sysreel } from "../support.ts";

const CUT = "2 <... write resumed>) = 15\n3 <... openat resumed>0644) = -1 EACCES (Denied)\n" +
  "3 exit_group(1) = ?\n2 read(0, ";

Deno.test("commands take a log that starts and ends inside a call", async () => {
  using folder = scratch();
  const log = folder.write("cut.strace", CUT);
  const counting = "t:raw_syscalls:sys_enter { @in = count(); } t:raw_syscalls:sys_exit { @out = count(); }";
  const [probe, text, ...others] = await Promise.all([
    sysreel("probe", log, "-e", counting),
    sysreel("export", log, "--format", "strace", "-o", "-"),
    sysreel("diff", log, log),
    sysreel("why", log),
  ]);
  assert.match(probe.out, /@in: 2\s+@out: 2/);
  assert.match(text.out, /^2 +<\.\.\. write resumed>\) = 15\n/);
  for (const { code, err } of others) assert.ok(code < 2 && !err.includes("    at "), err);
});
