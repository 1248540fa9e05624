import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { TOOLS } from "../../../trace/probe/tools.ts";
import { probe } from "./support.ts";

const FILES = `
  openat(AT_FDCWD, "a", O_WRONLY|O_CREAT, 0755) = 3
  open("/nowhere", O_RDONLY) = -1 ENOENT
  symlinkat("a", AT_FDCWD, "l") = 0
  fchmod(3, 0700) = 0
  stat("l", ...) = 0
  newfstatat(3, "", ..., AT_EMPTY_PATH) = 0
  fork() = 2
  [pid 2] execve("/a", ["a", "-x"], NULL) = -1 ETXTBSY
  [pid 2] exit_group(0)
  unlink("a") = 0
  close(3) = 0
  unlinkat(AT_FDCWD, "l", 0) = 0
  unlink("l") = -1 ENOENT`;

const HELD = `
  %module demo device=/dev/demo
  openat(AT_FDCWD, "/lib/modules/demo.ko", O_RDONLY) = 3
  finit_module(3, "", 0) = 0
  fork() = 2
  [pid 2] openat(AT_FDCWD, "/dev/demo", O_RDWR) = 4
  delete_module("demo", O_NONBLOCK) = -1 EAGAIN
  delete_module("demo", 0 <unfinished ...>`;
const RELEASED = `${HELD}
  [pid 2] getpid() = 2
  [pid 2] close(4) = 0
  <... delete_module resumed>) = 0`;

/** A tool's lines below its heading, with single spaces. The emulator's clock moves 1000 µs with each event. */
async function rows(name: string, scenario: string): Promise<string[]> {
  const { lines, warnings } = await probe(scenario, TOOLS.find((tool) => tool.name === name)!.text, {
    name: "t.scenario",
  });
  assert.deepEqual(warnings, []);
  return lines.slice(name === "syscount" ? 0 : 1).map((line) => line.replace(/ +/g, " "));
}

Deno.test("the tools for files and programs", async () => {
  assert.deepEqual(await rows("opensnoop", FILES), ["1 init 3 - a", "1 init -1 ENOENT /nowhere"]);
  assert.deepEqual(await rows("statsnoop", FILES), ["1 init stat - l"]);
  assert.deepEqual(await rows("execsnoop", FILES), ["2 1 ETXTBSY /a: a -x"]);
  assert.deepEqual(await rows("chmodsnoop", FILES), ["1 init 0755 0700 0700 - /a"]);
  assert.deepEqual(await rows("symlinksnoop", FILES), ["1 init - /l -> a"]);
  assert.deepEqual(await rows("unlinksnoop", FILES), ["1 init still-open /a", "1 init freed /l", "1 init ENOENT /l"]);
  assert.deepEqual(await rows("filelife", FILES), ["1 init 10000 10 /a"]);
  assert.match((await rows("errsnoop", FILES))[2], /^\d+ 1 init unlink ENOENT unlink.ENOENT \/l$/);
  const counts = await rows("syscount", FILES);
  for (const line of ["@calls[unlink]: 2", "@commands[init]: 13", "@failures[open, ENOENT]: 1"]) {
    assert.ok(counts.includes(line), line);
  }
});

Deno.test("the tools for modules", async () => {
  assert.deepEqual(await rows("modwait", RELEASED), [
    "1 init demo 0 0 refused pid 2 fd 4",
    "1 init demo 3000 3 done pid 2 fd 4",
  ]);
  assert.match((await rows("modwait", HELD)).join(), /,1 init demo \d+ - waiting pid 2 fd 4$/);
  const events = (await rows("modsnoop", RELEASED)).map((line) => line.split(" ")[2]);
  assert.deepEqual(events, ["load", "live", "put", "get", "refused", "going", "put", "free"]);
});

Deno.test("the manual describes each tool in the tool's own words", () => {
  const manual = readFileSync(new URL("../../../docs/probes.md", import.meta.url), "utf8");
  for (const { name, summary } of TOOLS) assert.ok(manual.includes(`\`${name}\``) && manual.includes(summary), name);
});
