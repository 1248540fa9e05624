/** Recordings of modules and mounts on a real kernel. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { resolveFromRoot } from "../../../kernel/run/query.ts";
import { snapshotOf } from "../../../trace/analysis/common/snapshot.ts";
import { listTree } from "../../../trace/analysis/common/tree.ts";
import { printListed } from "../../../trace/formats/listing.ts";
import { openTrace } from "../../../trace/api/open.ts";
import { fixture, scratch } from "../../support.ts";

const ROOT = { uid: 0, gid: 0, groups: [0], umask: 0o22, cwd: "/" };
const rowsOf = (...path) =>
  readFileSync(fixture(...path), "utf8").split("\n").filter(Boolean).map((line) => line.split(" "));
const folders = (kind) => readdirSync(fixture(kind)).filter((name) => !name.includes("."));

async function replaying(kind, name, facts, check) {
  const trace = await openTrace(fixture(kind, name, "trace.strace.gz"), { ...ROOT, ...facts }, { cache: false });
  try {
    assert.equal(trace.counts.diverged, 0);
    check(trace);
  } finally {
    trace.close();
  }
}

const withModules = (name, check) =>
  replaying("modules", name, { modules: fixture("modules", name, "modules.before") }, check);
const at = (trace, seq) => snapshotOf(trace.stateAt(seq), seq);

for (const name of folders("modules")) {
  Deno.test(`${name} ends with the real modules`, () =>
    withModules(name, (trace) => {
      const { modules, tainted } = at(trace, trace.length);
      // The kernel loads the character sets by itself, and a mount takes references on the loop driver, unseen.
      const seen = (names) => names.filter((name) => !name.startsWith("nls_")).sort();
      const real = new Map(rowsOf("modules", name, "modules.after").map(([name, , count]) => [name, Number(count)]));
      assert.deepEqual(seen(modules.map(({ name }) => name)), seen([...real.keys()]));
      for (
        const { name, refcount } of modules.filter(({ name, refcount }) => refcount !== null && !/^nls_/.test(name))
      ) {
        assert.equal(refcount, real.get(name), name);
      }
      assert.equal(tainted & 8, rowsOf("modules", name, "tainted.after")[0][0] & 8);
    }));
}

const HOLDERS = {
  "chardev-rmmod": ["km_chardev", /^pid 310 fd 0 \(\/dev\/km_chardev, assumed/],
  "vfat-rmmod": ["vfat", /^mount \/mnt\/vfat/],
  "dependents-rmmod": ["km_provider", /^module km_dependent /],
};

for (const [name, [module, holder]] of Object.entries(HOLDERS)) {
  Deno.test(`when rmmod gives up in ${name}, the state names the holder`, () =>
    withModules(name, (trace) => {
      const { seq } = [...trace.touching({ call: "write" })].find(({ args }) =>
        args[1].includes("rmmod: ERROR: Module")
      );
      const { refcount, holders } = at(trace, seq).modules.find(({ name }) => name === module);
      assert.deepEqual([refcount, holders.length], [1, 1]);
      assert.match(holders[0], holder);
    }));
}

for (const name of folders("mounts")) {
  Deno.test(`${name} ends with the real files and mounts`, async () => {
    using folder = scratch();
    const listing = (file) =>
      rowsOf("mounts", name, file).map(([type, mode, uid, gid, path, target = ""]) =>
        [type, mode, uid, gid, "?", "?", path, target].join("\t")
      );
    const facts = {
      before: folder.write("before", listing("tree.before").join("\n")),
      mounts: fixture("mounts", name, "mounts.before"),
    };
    await replaying("mounts", name, facts, (trace) => {
      const state = trace.stateAt(trace.length), files = [...listTree(state, resolveFromRoot(state, "/mnt"), "/mnt")];
      const ours = files.map((file) => printListed({ ...file, links: undefined, size: undefined }));
      assert.deepEqual(ours.sort(), listing("tree.after").sort());
      const mounts = at(trace, trace.length).mounts.map(({ path, type }) => `${path} ${type}`);
      assert.deepEqual(
        mounts.sort(),
        rowsOf("mounts", name, "mounts.after").map(([, path, type]) => `${path} ${type}`).sort(),
      );
    });
  });
}
