import assert from "node:assert/strict";
import { parseCall } from "./calls.ts";
import { Campaign } from "./campaign.ts";
import { ImportCampaign } from "./imports.ts";
import { preambleFor } from "./model.ts";
import { obstacle, protections, RealKernel } from "./real/kernel.ts";
import { TracedKernel } from "./real/traced.ts";
import { scratch, sysreel } from "../support.ts";

const reason = await obstacle();

/** `body` gets a function that makes a campaign, whose model may have further scenario lines run on it first. */
function onRealKernel(name, body) {
  Deno.test({ name: reason ? `${name} (skipped: ${reason})` : name, ignore: Boolean(reason) }, async () => {
    await using kernel = new RealKernel();
    await body((...lines) => new Campaign(kernel, [...preambleFor(protections()), ...lines]));
  });
}

const WAITS = ["lock.held", "pipe.full", "pipe.broken", "socket.noListener"];

const firstMismatchOf = async (campaign) => (await campaign.run(1, 50_000).next()).value;

onRealKernel("the model agrees with the real kernel on 20,000 random calls", async (campaignWith) => {
  const campaign = campaignWith();
  for await (const { scenario, model } of campaign.run(1, 20_000)) assert.fail(`${scenario}\nThe model: ${model}`);
  for (
    const check of [
      "directory.sticky",
      "path.loop",
      "file.attribute",
      "mount.readOnly",
      "fs.full",
      "file.textBusy",
      "path.resolve",
      ...WAITS,
    ]
  ) {
    assert.ok(campaign.coverage.checks.has(check), `no call reached ${check}`);
  }
});

Deno.test({
  name: "the importer gives no wrong value for 4,000 random calls that the real kernel ran",
  ignore: Boolean(reason),
}, async () => {
  await using kernel = new TracedKernel();
  const campaign = new ImportCampaign(kernel, preambleFor(protections()));
  for await (const { scenario, model } of campaign.run(1, 4000)) assert.fail(`${scenario}\nThe importer: ${model}`);
});

onRealKernel("a wrong result is caught, and shrunk to a scenario that `run` takes", async (campaignWith) => {
  const key = "fs.protected_hardlinks";
  const [right, wrong] = [protections()[key], 1 - protections()[key]].map((value) => `%sysctl ${key}=${value}`);
  const { kind, calls, scenario } = await firstMismatchOf(campaignWith(wrong));
  assert.match(kind, /^link.*EPERM/);
  assert.ok(calls.length <= 10, scenario);

  using folder = scratch();
  const failed = await sysreel("run", folder.write("wrong.scenario", scenario));
  assert.equal(failed.code, 1);
  assert.match(failed.err, /link(at)?: expected/);
  assert.equal((await sysreel("run", folder.write("right.scenario", scenario.replace(wrong, right)))).code, 0);
});

onRealKernel("a wrong output field is caught", async (campaignWith) => {
  const calls = ['mkdir("/a", 0777)', 'stat("/a", ...)'].map(parseCall);
  const { mismatch } = await campaignWith("umask(077)").compare(calls);
  assert.match(mismatch.real, /S_IFDIR\|0755/);
  assert.match(mismatch.model, /S_IFDIR\|0700/);
});

onRealKernel("a wrong final tree is caught", async (campaignWith) => {
  const calls = [parseCall('mkdir("/a", 0777)')];
  assert.equal((await campaignWith("umask(077)").compare(calls)).mismatch.kind, "tree-mode");
  assert.equal((await campaignWith('symlink("a", "/z")').compare(calls)).mismatch.kind, "tree-path");
});

onRealKernel("no path leads out of the empty world", async (campaignWith) => {
  const calls = ['mkdir("/a", 0777)', 'chroot("/a")', 'stat("../../../proc", ...)', 'stat("../../../a", ...)'];
  const { real } = await campaignWith().compare(calls.map(parseCall));
  assert.deepEqual(real.outcomes.map(({ ret, errno }) => errno ?? ret), [0, 0, "ENOENT", 0]);
});

onRealKernel("the server applies the allow-list", async (campaignWith) => {
  await assert.rejects(campaignWith().compare([parseCall("getpid()")]), /getpid may not reach the real kernel/);
});
