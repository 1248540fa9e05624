import assert from "node:assert/strict";
import { filesOf, searchesFor } from "../../../trace/analysis/files/files.ts";
import { fixture, sysreel } from "../../support.ts";
import { straceLog } from "./traces.ts";

const MISSING = "-1 ENOENT (No such file or directory)";
const INSTALL = `
  10 execve("/opt/setup", ["setup"], 0x7ffd /* 1 var */) = 0
  10 openat(AT_FDCWD, "/lib/libc.so.6", O_RDONLY|O_CLOEXEC) = 3
  10 openat(AT_FDCWD, "/home/a/setup.conf", O_RDONLY) = ${MISSING}
  10 openat(AT_FDCWD, "/etc/setup.conf", O_RDONLY) = 4
  10 openat(AT_FDCWD, "/opt/plugin.so", O_RDONLY) = 5
  10 access("/a/licence", R_OK) = ${MISSING}
  10 access("/b/licence", R_OK) = ${MISSING}
  10 openat(AT_FDCWD, "/etc/shop.new", O_WRONLY|O_CREAT|O_EXCL, 0644) = 6
  10 rename("/etc/shop.new", "/etc/shop") = 0
  10 vfork() = 11
  11 execve("/usr/bin/tee", ["tee", "-a", "/etc/profile"], 0x7ffd /* 1 var */) = 0
  11 openat(AT_FDCWD, "/etc/profile", O_WRONLY|O_APPEND) = 7
  11 write(7, "x\\n", 2) = 2`;

const brief = (program) =>
  ["ran", "loaded", "read", "missed", "changed"].flatMap((use) =>
    program[use].files.map(({ line, path, places, changes }) => [line, use, path, ...places ?? changes ?? []].join(" "))
  );

Deno.test("each program's files are listed by use, without the system's and the temporary ones", async () => {
  using trace = await straceLog(INSTALL);
  assert.deepEqual(filesOf(trace).map((one) => [one.program, ...brief(one)]), [
    [
      "/opt/setup",
      "11 ran /usr/bin/tee",
      "5 loaded /opt/plugin.so",
      "4 read /etc/setup.conf",
      "6 missed licence /a /b",
      "9 changed /etc/shop renamed from shop.new",
    ],
    ["/usr/bin/tee", "13 changed /etc/profile appended"],
  ]);
  const all = brief(filesOf(trace, { all: true })[0]);
  assert.ok(all.includes("2 loaded /lib/libc.so.6") && all.includes("8 changed /etc/shop.new created renamed to shop"));
  assert.deepEqual(filesOf(trace, { pid: 11 }).flatMap(brief), [
    "11 ran /usr/bin/tee",
    "13 changed /etc/profile appended",
  ]);
  assert.throws(() => filesOf(trace, { pid: 12 }), /no task 12/);
});

Deno.test("a name's searches come in order, each with what it found", async () => {
  using trace = await straceLog(INSTALL);
  const [{ tries, found, use }, ...others] = searchesFor(trace, "SETUP.conf").searches;
  assert.deepEqual(tries.map(({ line, errno }) => [line, errno]), [[3, "ENOENT"], [4, null]]);
  assert.deepEqual([found, use, others], ["/etc/setup.conf", "opened", []]);
});

Deno.test("a list stops growing, and says so", async () => {
  const lines = Array.from({ length: 1010 }, (_, n) => `unlink("/data/f${n}") = 0`);
  using trace = await straceLog(lines.join("\n"));
  const [{ changed }] = filesOf(trace);
  assert.deepEqual([changed.files.length, changed.more], [1000, 10]);
});

Deno.test("the command prints a search that was complained of, and its tries as JSON", async () => {
  const log = fixture("lookups", "make-cmd.strace.gz");
  const [text, json] = await Promise.all([sysreel("files", log), sysreel("files", log, "protoc9", "--json")]);
  assert.match(text.out, /145 +protoc9 +in \/usr\/bin, \/bin/);
  assert.deepEqual(json.json()[0].tries.map(({ path }) => path), ["/usr/bin/protoc9", "/bin/protoc9"]);
});
