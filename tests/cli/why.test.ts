import assert from "node:assert/strict";
import { fixture, recording, scratch, sysreel } from "../support.ts";

Deno.test("why tells in a few lines that the file is fine, what is not, and who made it so", async () => {
  const { path, flags } = recording("incident-chmod-644");
  const { code, out } = await sysreel("why", path, ...flags);
  assert.equal(code, 0);
  assert.match(out, /may not search the directory \/srv\/demo\/app\/config,[^]*itself\s+is\s+fine/);
  assert.match(out, /line 548: `chmod -R 644 app\/config`/);
  assert.match(out, /\$ chmod u\+x \/srv\/demo\/app\/config\n/);
});

Deno.test("with nothing to rank, why says so and --json prints no line", async () => {
  using folder = scratch();
  const path = folder.write("fine.strace", 'mkdir("/a", 0755) = 0\nexit_group(0) = ?\n');
  const [plain, json] = await Promise.all([sysreel("why", path), sysreel("why", path, "--json")]);
  assert.match(plain.out, /no call failed/);
  assert.deepEqual([json.code, json.out], [0, ""]);
});

Deno.test("a line without an event is bad input", async () => {
  const { code, err } = await sysreel("why", fixture("incidents", "crash.strace.gz"), "--line", 9999);
  assert.equal(code, 2);
  assert.match(err, /crash\.strace\.gz:9999/);
});
