import assert from "node:assert/strict";
import { CAPABILITIES, CONFINEMENT, parseCall } from "./calls.ts";
import { ALLOWED, checkAllowed } from "./real/allowed.ts";

const check = (...lines) => checkAllowed(lines.map(parseCall));

Deno.test("module calls never go to the real kernel", () => {
  for (const call of ['init_module("", 0, "")', 'finit_module(3, "", 0)', 'delete_module("a", 0)']) {
    assert.throws(() => check(call), /not on the allow-list/);
  }
  assert.deepEqual([...ALLOWED.keys()].filter((name) => /module|bpf|sysctl|swap/.test(name)), []);
  assert.ok(!CAPABILITIES.includes("SYS_MODULE"));
  assert.ok(CONFINEMENT.includes("prctl(PR_CAPBSET_DROP, CAP_SYS_MODULE)"));
});

Deno.test("sockets stay inside the empty world", () => {
  assert.throws(() => check("socket(AF_INET, SOCK_STREAM, 0)"), /not AF_UNIX/);
  assert.throws(() => check('connect(3, {sa_family=AF_UNIX, sun_path=@"a"}, 110)'), /not a path/);
  check('connect(3, {sa_family=AF_UNIX, sun_path="/a"}, 110)');
});

Deno.test("nor do calls that could make it look for a module or reach a device", () => {
  assert.throws(() => check('mount("none", "/a", "vfat", 0, NULL)'), /not tmpfs/);
  assert.throws(() => check('mknod("/a", S_IFBLK|0600, 0x103)', 'open("/a", O_RDONLY)'), /could open the device/);
  assert.throws(() => check('mknod("/a", S_IFCHR|0600, 0x101)', 'open("/a", O_RDONLY)'), /could open the device/);
  check('mknod("/a", S_IFCHR|0600, 0x103)', 'open("/a", O_RDONLY)', 'mount("none", "/", "tmpfs", 0, NULL)');
});
