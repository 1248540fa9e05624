import assert from "node:assert/strict";
import { fixture, recording, scratch, sysreel } from "../support.ts";

const pair = (name) => fixture("pairs", `${name}.strace.gz`);

Deno.test("check exits with 1 for trouble, and with 0 for notes alone", async () => {
  const { path, flags } = recording("incident-deleted-log");
  const found = await sysreel("check", path, ...flags, "--json");
  assert.deepEqual([found.code, found.json().map(({ kind, line }) => [kind, line])], [1, [["deleted-write", 2310]]]);
  const noted = await sysreel("check", fixture("findings", "ordinary-dpkg-deb.strace.gz"), "--notes");
  assert.equal(noted.code, 0);
  assert.match(noted.out, /^note: leaked-descriptor/);
});

Deno.test("diff and whatif say what differs and why", async () => {
  const { out } = await sysreel("diff", pair("cwd-good"), pair("cwd-bad"));
  assert.match(out, /conf\.ini fails with ENOENT[^]*directory +\/srv\/demo\/app +\/srv\/demo\/home/);
  const outlook = await sysreel("whatif", pair("umask-good"), "--with-umask", "077");
  assert.match(outlook.out, /would fail with EACCES[^]*might take another way/);
});

Deno.test("a name from a trace cannot drive the terminal", async () => {
  using folder = scratch();
  const path = folder.write("a.scenario", `mkdir("/\\33[2J", 0755) = 0\nchmod("/\\33[2J", 0777) = 0\n`);
  for (const args of [["check"], ["diff"], ["history", "--pid", 1], ["whatif", "--as-user", 5]]) {
    const { out } = await sysreel(args[0], path, ...args.slice(1));
    assert.ok(out.includes("[2J") && !out.includes("\x1b"), out);
  }
});

Deno.test("a question that cannot be answered is a usage error", async () => {
  const trace = pair("lock-good");
  const cases = [
    [["history", trace], /give one of a path/],
    [["history", trace, "/no/such"], /shows nothing of \/no\/such/],
    [["diff", trace, "--from", 9, "--to", 3], /is after/],
    [["whatif", trace, "--uid", 5], /--as-user/],
  ];
  for (const [args, message] of cases) {
    const { code, err } = await sysreel(...args);
    assert.equal(code, 2);
    assert.match(err, message);
  }
});
