/** Random shell jobs, run under strace: `diff` is held against the real trees before and after. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, realpathSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import * as fc from "fast-check";
import { changesBetween } from "../../../trace/analysis/diff/diff.ts";
import { scratch, unless } from "../../support.ts";
import { cannotTrace } from "../host/record/support.ts";
import { straceLog } from "./traces.ts";

const JOBS = Number(Deno.env.get("DIFF_JOBS") ?? 6);
const SETUP = "mkdir -p d/s e; for f in a b d/a d/b d/s/a e/a; do echo was $f > $f; done; ln -s nowhere l";

const file = fc.constantFrom("a", "b", "c", "d/a", "d/b", "d/c", "d/s/a", "e/a", "e/c", "f/a", "f/s/a");
const folder = fc.constantFrom("d", "e", "f", "d/s");
const step = fc.tuple(file, file, folder, folder, fc.nat(99)).chain(([x, y, p, q, n]) =>
  fc.constantFrom(
    ...[`echo ${n} > ${x}`, `echo ${n} >> ${x}`, `rm ${x}`, `mv ${x} ${y}`, `cp ${x} ${y}`, `chmod 600 ${x}`],
    ...[`sed -i s/was/is/ ${x}`, `truncate -s 2 ${x}`, `cat ${x}`, `ls -lR ${p}`, `rm -r ${p}`, `mv -T ${p} ${q}`],
    ...[`mkdir -p ${p}`, `cp -rT ${p} ${q}`, `ln -sfn to${n} l`, `(cd ${p} && rm a)`, `(cd ${p} && echo ${n} > b)`],
  )
);

/** Each path's mode and contents. */
function treeOf(root) {
  return new Map(
    readdirSync(root, { recursive: true }).map((name) => {
      const path = join(root, name), stat = lstatSync(path);
      const content = stat.isFile() ? readFileSync(path, "utf8") : stat.isSymbolicLink() ? readlinkSync(path) : "";
      return [name, `${stat.mode} ${content}`];
    }),
  );
}

const isWithin = (path, top) => path === top || path.startsWith(`${top}/`);

const jobs = await fc.sample(fc.array(step, { minLength: 4, maxLength: 9 }), { seed: 7, numRuns: JOBS });

for (const [index, steps] of jobs.entries()) {
  const [flags, givesCwd] = [index % 2 ? ["-y"] : [], index % 4 < 2], job = steps.join("; ");
  Deno.test(unless(cannotTrace, `diff lists what a random job changed: ${index}`), async () => {
    using temporary = scratch();
    const cwd = join(realpathSync(temporary.path), "tree"), log = join(temporary.path, "log");
    const options = { cwd, env: { PATH: "/usr/bin:/bin" }, stdio: "ignore" };
    mkdirSync(cwd);
    spawnSync("sh", ["-c", SETUP], options);
    const before = treeOf(cwd);
    spawnSync("strace", ["-f", ...flags, "-o", log, "sh", "-c", job], options);
    const after = treeOf(cwd);
    using trace = await straceLog(readFileSync(log, "utf8"), givesCwd ? { cwd } : {});
    const local = (path) => path && relative(cwd, resolve(cwd, path));
    const changes = changesBetween(trace).filter(({ kind }) => kind === "file")
      .map(({ change, unsure, name, oldName }) => ({ change, unsure, name: local(name), oldName: local(oldName) }));

    const isListed = (path) =>
      changes.some(({ name, oldName }) => oldName ? isWithin(path, name) || isWithin(path, oldName) : path === name);
    const missed = [...new Set([...before.keys(), ...after.keys()])]
      .filter((path) => before.get(path) !== after.get(path) && !isListed(path));
    const isMoved = (path) => changes.some(({ oldName }) => oldName && isWithin(path, oldName));
    const wrong = changes.filter(({ change, unsure, name, oldName }) => {
      if (change === "removed") return !unsure && !before.has(name);
      if (change === "added" && before.has(name) && !isMoved(name)) return true;
      return !after.has(name) || oldName !== undefined && !before.has(oldName);
    });
    assert.deepEqual(
      { missed, wrong },
      { missed: [], wrong: [] },
      `${job} ${JSON.stringify({ missed, wrong, changes })}`,
    );
  });
}
