/** run, replay, state and rules, from outside. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fixture, recording, ROOT, scratch, sysreel } from "../support.ts";

const WAIT = fixture("scenarios/module-wait.scenario");

Deno.test("run exits with 1 on a wrong expectation, and with 2 on a typo", async () => {
  using folder = scratch();
  const wrong = await sysreel("run", folder.write("wrong.scenario", 'unlink("/a") = 0\n'));
  assert.deepEqual([wrong.code, /wrong\.scenario:1: unlink: expected 0, got -1 ENOENT/.test(wrong.err)], [1, true]);
  const typo = await sysreel("run", folder.write("typo.scenario", '\nunlnk("/a")\n'));
  assert.deepEqual([typo.code, typo.out], [2, ""]);
  assert.match(typo.err, /^sysreel: .*typo\.scenario:2: unknown call "unlnk"; did you mean "unlink"\?\n$/);
});

Deno.test("a saved run shows the remover asleep and the module going", async () => {
  using folder = scratch();
  const log = `${folder.path}/wait.jsonl`, events = (await sysreel("run", WAIT, "--json", "-o", log)).json();
  const [state] = (await sysreel("state", log, "--at", events.find(({ blocked }) => blocked).seq, "--json")).json();
  assert.equal(state.tasks[0].state, "D");
  assert.deepEqual(state.modules.map(({ name, state, refcount }) => [name, state, refcount]), [["demo", "going", 1]]);
});

Deno.test("run --profile all marks the calls on which the kernels differ", async () => {
  const { code, out } = await sysreel("run", `${ROOT}/examples/six-kernels.scenario`, "--profile", "all");
  assert.equal(code, 0);
  assert.match(out, /^\* +\d+ +unlink\("\/tmp"\) +EISDIR +EISDIR +EISDIR +EISDIR +EPERM +EPERM$/m);
  assert.match(out, /^ +\d+ +close\(3\)( +0){6}$/m);
});

Deno.test("replay filters, and state --tree lists the real files", async () => {
  const { path, flags, file, root } = recording("incident-chmod-644");
  const failures = (await sysreel("replay", path, ...flags, "--errno", "EACCES", "--path", "settings", "--json"))
    .json();
  assert.equal(failures.at(-1).line, JSON.parse(readFileSync(file("cause.json"), "utf8")).line);
  assert.ok(failures.every(({ errno }) => errno === "EACCES"));
  const modes = (listing) =>
    listing.trim().split("\n").map((line) => line.split("\t")).map((f) => `${f[6]} ${f[1]}`).sort();
  const { out } = await sysreel("state", path, ...flags, "--tree", root);
  assert.deepEqual(modes(out), modes(readFileSync(file("after.tsv"), "utf8")));
});

Deno.test("what rules prints for a rule is a scenario that runs, and an unknown rule gets a suggestion", async () => {
  using folder = scratch();
  const { out } = await sysreel("rules", "unlink.EPERM.sticky");
  const events = (await sysreel("run", folder.write("rule.scenario", out), "--json")).json();
  assert.equal(events.at(-1).why.rule, "unlink.EPERM.sticky");
  const unknown = await sysreel("rules", "unlink.EPERM.stiky");
  assert.deepEqual([unknown.code, /did you mean "unlink\.EPERM\.sticky"/.test(unknown.err)], [2, true]);
});

Deno.test("the demo explains a recording and shows a module wait", async () => {
  using cache = scratch();
  const command = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", `${ROOT}/examples/demo.ts`],
    env: { SYSREEL_CACHE: cache.path },
  });
  const { code, stdout } = await command.output();
  assert.equal(code, 0);
  assert.match(new TextDecoder().decode(stdout), /line 548: `chmod -R 644[^]*sleeps in state D[^]*module demo is gone/);
});
