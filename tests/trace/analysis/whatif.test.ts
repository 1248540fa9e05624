import assert from "node:assert/strict";
import { whatIf } from "../../../trace/analysis/whatif/whatif.ts";
import { InputError } from "../../../trace/io/input-error.ts";
import { recording } from "../../support.ts";
import { fixtureTrace, recorded, scenario, straceLog } from "./traces.ts";

const user = (uid) => ({ user: { uid, gid: uid, groups: [] } });
const brief = ({ line, was, would, path }) => [line, was, would, path];

Deno.test("under the conditions that really held, nothing goes differently", async () => {
  for (const name of ["cp-chmod-rm", "tar-extract", "incident-sticky", "incident-setgid-dropped"]) {
    using trace = await recorded(name);
    const { uid, gid, groups, umask } = recording(name).facts;
    const { first, sideEffectCount } = whatIf(trace, { user: { uid, gid, groups }, umask, profile: "linux" });
    assert.deepEqual([first, sideEffectCount], [null, 0], name);
  }
});

Deno.test("another umask breaks, and mends, the very call that it does on the real kernel", async () => {
  using good = await fixtureTrace("pairs", "umask-good");
  using bad = await fixtureTrace("pairs", "umask-bad");
  const [refused] = [...bad.touching({ errno: "EACCES" })];
  const stricter = whatIf(good, { umask: 0o077 });
  assert.deepEqual(brief(stricter.first).slice(1), ["success", "EACCES", "/srv/demo/out"]);
  assert.ok(stricter.first.call.includes(refused.args[1]));
  assert.deepEqual(stricter.sideEffects[0].fields, [{ name: "mode", from: "0755", to: "0700" }]);
  assert.deepEqual(brief(whatIf(bad, { umask: 0o022 }).first), [refused.line, "EACCES", "success", null]);
});

Deno.test("another user owns what the run makes, and is refused what an fstat later shows to be private", async () => {
  using trace = await straceLog(
    `mkdir("/tmp/mine", 0700) = 0
    openat(AT_FDCWD, "/tmp/mine/f", O_WRONLY|O_CREAT|O_EXCL, 0600) = 3
    fchown(3, 0, 0) = 0
    setresuid(-1, 0, -1) = 0
    openat(AT_FDCWD, "/etc/key", O_RDONLY) = 4
    fstat(4, {st_mode=S_IFREG|0600, st_uid=0, st_gid=0, st_size=1, ...}) = 0`,
    { uid: 0, gid: 0, umask: 0o022 },
  );
  assert.deepEqual(brief(whatIf(trace, user(1000)).first), [5, "success", "EACCES", "/etc/key"]);
});

Deno.test("what hangs on an owner that the log does not show is doubted, not decided", async () => {
  using trace = await fixtureTrace("pairs", "user-good");
  const { first, undecided, doubtful } = whatIf(trace, user(1000));
  assert.equal(first, null);
  assert.ok(undecided > 0);
  assert.deepEqual(doubtful.map(({ text }) => text.split(" ")[0]), ["/srv/demo/app/secret"]);
});

Deno.test("root gets past a denial whose place is unknown", async () => {
  using trace = await straceLog(`openat(AT_FDCWD, "/a/b/c", O_RDONLY) = -1 EACCES (Permission denied)`, {
    uid: 7,
    gid: 7,
  });
  assert.deepEqual(brief(whatIf(trace, user(0)).first), [1, "EACCES", "success", null]);
  assert.equal(whatIf(trace, user(8)).first, null);
});

const TREE = `
  mkdir("/data", 0755) = 0
  mkdir("/database", 0755) = 0
  mknod("/database/prog", S_IFREG|0755, 0) = 0
  symlink("x", "/data/link") = 0
  rename("/data/link", "/database/link") = 0
  execve("/database/prog", ["prog"], NULL) = 0
  rmdir("/data") = 0
  unlink("/database") = -1 EISDIR`;

Deno.test("a mount option reaches its own tree and no other", async () => {
  using trace = await scenario(TREE);
  const firstWith = (path, ...options) => whatIf(trace, { mounts: [{ path, options }] }).first;
  assert.deepEqual(brief(firstWith("/data", "ro")), [4, "success", "EROFS", "/data"]);
  assert.deepEqual(brief(firstWith("/data", "vfat")).slice(0, 3), [4, "success", "EPERM"]);
  assert.deepEqual(brief(firstWith("/database/", "noexec")), [6, "success", "EACCES", "/database"]);
  assert.equal(firstWith("/data", "noexec"), null);
  assert.throws(() => firstWith("/nowhere", "ro"), InputError);
  assert.throws(() => firstWith("/data", "readonly"), /unknown mount option/);
});

Deno.test("another kernel gives another errno, or does not wait", async () => {
  using tree = await scenario(TREE);
  assert.deepEqual(brief(whatIf(tree, { profile: "solaris" }).first).slice(0, 2), [8, "EISDIR"]);
  assert.deepEqual(brief(whatIf(tree, { profile: "linux-2.0" }).first).slice(0, 3), [8, "EISDIR", "EPERM"]);
  using waiting = await scenario(`
    %module demo device=/dev/demo
    openat(AT_FDCWD, "/lib/modules/demo.ko", O_RDONLY) = 3
    finit_module(3, "", 0) = 0
    openat(AT_FDCWD, "/dev/demo", O_RDWR) = 4
    delete_module("demo", 0 <unfinished ...>`);
  assert.deepEqual(brief(whatIf(waiting, { profile: "linux" }).first).slice(0, 3), [5, "waits", "EAGAIN"]);
});

Deno.test("a 32-bit program's fstat64 counts as fstat does", async () => {
  const log = (name) => `open("/a", O_RDONLY) = 3\n${`${name}(3, {st_mode=S_IFREG|0644, ...}) = 0\n`.repeat(3)}`;
  using wide = await straceLog(log("fstat"));
  using narrow = await straceLog(log("fstat64"));
  assert.equal(whatIf(narrow, user(7)).decided, whatIf(wide, user(7)).decided);
});
