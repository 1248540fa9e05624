/** `deno task conformance`: holds the model against the running kernel. See docs/internals/conformance.md. */

import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InvalidArgumentError, program } from "commander";
import { Campaign } from "./campaign.ts";
import { ImportCampaign } from "./imports.ts";
import { preambleFor } from "./model.ts";
import { obstacle, protections, RealKernel } from "./real/kernel.ts";
import { TracedKernel } from "./real/traced.ts";
import { callsIn, printScenario } from "./scenario.ts";

function wholeNumber(text) {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

const options = program.name("deno task conformance")
  .option("--calls <count>", "how many calls to compare", wholeNumber, 1_000_000)
  .option("--seed <number>", "the seed of the first sequence", wholeNumber, 1)
  .option("--out <folder>", "where to write shrunk scenarios (default: a new temporary folder)")
  .option("--ask <scenario>", "print a scenario with the real kernel's results, instead of searching")
  .option("--import", "check what the importer makes of strace's log of the real side")
  .exitOverride(({ exitCode }) => Deno.exit(exitCode && 2))
  .parse().opts();

function report({ kind, seed, model, real, scenario }) {
  options.out ??= mkdtempSync(join(tmpdir(), "sysreel-conformance-"));
  mkdirSync(options.out, { recursive: true });
  const path = join(options.out, `${kind}-${seed}.scenario`);
  writeFileSync(path, scenario);
  console.log(`${path}\n  real:  ${real.slice(0, 300)}\n  model: ${model.slice(0, 300)}`);
}

const reason = await obstacle();
if (reason) {
  console.error(`The conformance test cannot run here: ${reason}.`);
  Deno.exit(2);
}

async function search(campaign) {
  for await (const mismatch of campaign.run(options.seed, options.calls)) report(mismatch);
  const { coverage, sequences, mismatches } = campaign;
  const total = [...mismatches.values()].reduce((sum, count) => sum + count, 0);
  console.log(`${coverage.print()}\n`);
  for (const [what, count] of campaign.excused) console.log(`${count} × known to differ: ${what}`);
  for (const [kind, count] of mismatches) console.log(`${count} × ${kind}`);
  console.log(
    `${total} mismatches in ${coverage.calls} calls (${sequences} sequences from seed ${options.seed}) ` +
      `on Linux ${Deno.osRelease()}, in ${Math.round(performance.now() / 1000)} s`,
  );
  return total === 0 ? 0 : 1;
}

async function ask(campaign, path) {
  const calls = callsIn(readFileSync(path, "utf8"), campaign.preamble);
  const { real, mismatch } = await campaign.compare(calls);
  console.log(printScenario(campaign.preamble, calls, real).trimEnd());
  if (mismatch) console.error(`real:  ${mismatch.real}\nmodel: ${mismatch.model}`);
  return mismatch ? 1 : 0;
}

function refuse(error) {
  console.error(`${options.ask}: ${error.message}`);
  return 2;
}

await using kernel = options.import ? new TracedKernel() : new RealKernel();
const campaign = new (options.import ? ImportCampaign : Campaign)(kernel, preambleFor(protections()));
Deno.exitCode = await (options.ask ? ask(campaign, options.ask).catch(refuse) : search(campaign));
