import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { promisify } from "node:util";
import { replaceFile } from "../../../trace/io/atomic-write.ts";
import { testInFolder } from "../log/support.ts";

const read = (path) => fs.readFileSync(path, "utf8");
const writeNew = (write) => write("new");

testInFolder("the old file stays until the new one is complete", async (at) => {
  fs.writeFileSync(at("out"), "old");
  await replaceFile(at("out"), (write) => {
    write("new");
    assert.deepEqual([read(at("out")), read(at("out.partial"))], ["old", "new"]);
  });
  assert.equal(read(at("out")), "new");
  assert.deepEqual(fs.readdirSync(at("")), ["out"]);
});

testInFolder("a failure leaves the old file, and the unfinished one only on request", async (at) => {
  fs.writeFileSync(at("out"), "old");
  const fail = (write) => {
    write("half");
    throw new Error("stopped");
  };
  await assert.rejects(replaceFile(at("out"), fail), /stopped/);
  assert.deepEqual(fs.readdirSync(at("")), ["out"]);
  await assert.rejects(replaceFile(at("out"), fail, { keepPartial: true }), /stopped/);
  assert.deepEqual([read(at("out")), read(at("out.partial"))], ["old", "half"]);
});

testInFolder("what a crash left is not overwritten", async (at) => {
  fs.writeFileSync(at("out.partial"), "precious");
  await replaceFile(at("out"), writeNew);
  assert.deepEqual([read(at("out")), read(at("out.partial"))], ["new", "precious"]);
});

testInFolder("an input is never replaced, under any of its names", async (at) => {
  fs.mkdirSync(at("folder"));
  fs.writeFileSync(at("folder/in"), "old");
  fs.symlinkSync("folder/in", at("soft"));
  fs.linkSync(at("folder/in"), at("hard"));
  for (const output of ["folder/in", "soft", "hard"]) {
    for (const input of ["folder/in", "soft", "folder"]) {
      await assert.rejects(replaceFile(at(output), writeNew, { inputs: [at(input)] }), /its own input/);
    }
  }
  assert.equal(read(at("folder/in")), "old");
});

testInFolder("a link is written through, even a dangling one", async (at) => {
  fs.symlinkSync("target", at("link"));
  await replaceFile(at("link"), writeNew);
  assert.ok(fs.lstatSync(at("link")).isSymbolicLink());
  assert.equal(read(at("target")), "new");
});

testInFolder("a pipe is written in place", async (at) => {
  execFileSync("mkfifo", [at("pipe")]);
  const reader = promisify(execFile)("cat", [at("pipe")]);
  await replaceFile(at("pipe"), writeNew);
  assert.equal((await reader).stdout, "new");
  assert.ok(fs.statSync(at("pipe")).isFIFO());
});

testInFolder("a path that cannot be written gets a plain reason", async (at) => {
  fs.symlinkSync("loop", at("loop"));
  for (const [path, reason] of [[at("none/out"), /no such file/], [at(""), /is a folder/], [at("loop"), /links/]]) {
    await assert.rejects(replaceFile(path, writeNew), { name: "InputError", file: path, reason });
  }
});
