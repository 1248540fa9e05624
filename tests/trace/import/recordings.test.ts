import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { nameFromBytes } from "../../../kernel/abi/filename.ts";
import { fixture, recording, scratch } from "../../support.ts";
import { compared, imported } from "./support.ts";

for (const name of readdirSync(fixture("recordings"))) {
  const { path, facts, root, file } = recording(name);
  const after = nameFromBytes(readFileSync(file("after.tsv")));

  Deno.test(`${name} rebuilds its real tree`, async () => {
    const log = await imported(path, facts);
    assert.deepEqual(compared(log.tree(root), after), { wrong: [], unknown: [] });
    assert.deepEqual([log.diverged, log.warnings], [[], ""]);
  });

  Deno.test(`${name} invents nothing without its starting facts`, async () => {
    const log = await imported(path);
    const below = (top) => log.tree(top).map((file) => ({ ...file, path: facts.cwd + file.path.slice(top.length) }));
    const tree = log.tree(root).length > 1 ? log.tree(root) : below(".");
    assert.ok(tree.length > 1);
    assert.deepEqual([compared(tree, after).wrong, log.diverged], [[], []]);
  });
}

Deno.test("a falsified result diverges, on its own line", async () => {
  using folder = scratch();
  const { path, facts } = recording("tar-extract");
  const lines = gunzipSync(readFileSync(path)).toString("latin1").split("\n");
  const lies = [
    [/ mkdirat\(.* = 0$/, /= 0$/, "= -1 EEXIST (File exists)"],
    [/ symlinkat\(.* = 0$/, /= 0$/, "= -1 EACCES (Permission denied)"],
    [/ openat\(.*O_CREAT.* = \d+$/, /= \d+$/, "= -1 ENOENT (No such file or directory)"],
    [/ close\(.* = 0$/, /= 0$/, "= -1 EBADF (Bad file descriptor)"],
    [/ umask\(.* = 022$/, /022$/, "077"],
  ];
  for (const [pattern, truth, lie] of lies) {
    const at = lines.findIndex((line) => pattern.test(line));
    const falsified = [...lines.slice(0, at), lines[at].replace(truth, lie), ""].join("\n");
    const { diverged } = await imported(folder.write("falsified", falsified), facts);
    assert.deepEqual(diverged.map(({ line }) => line), [at + 1], String(pattern));
  }
});
