/** Runs sequences on both sides, and shrinks the first mismatch of each kind. */

import { firstMismatch } from "./compare.ts";
import { Coverage } from "./coverage.ts";
import { generate } from "./generate/sequence.ts";
import { Model, runModel } from "./model.ts";
import { knownDifference } from "./releases.ts";
import { printScenario } from "./scenario.ts";
import { shrink } from "./shrink.ts";

export class Campaign {
  coverage = new Coverage();
  sequences = 0;
  /** By kind, how many sequences ended in a mismatch. */
  mismatches = new Map();
  /** The same for those in which this release of Linux is known to differ. */
  excused = new Map();

  constructor(kernel, preamble) {
    Object.assign(this, { kernel, preamble });
  }

  /** Yields each new kind of mismatch, until this many calls were compared. Seeds count up from the first. */
  async *run(firstSeed, wanted) {
    for (let seed = firstSeed; this.coverage.calls < wanted; seed++) {
      const model = new Model(this.preamble);
      const calls = generate(seed, model, this.kernel.unusable);
      const mismatch = await this.mismatchIn(calls, model.result(), await this.kernel.run(calls));
      const compared = calls.slice(0, (mismatch?.index ?? Infinity) + 1);
      this.sequences++;
      compared.forEach((call, index) => this.coverage.add(call, model.outcomes[index]));
      const known = mismatch && knownDifference(mismatch, compared);
      if (known) this.excused.set(known, (this.excused.get(known) ?? 0) + 1);
      if (!mismatch || known) continue;
      const earlier = this.mismatches.get(mismatch.kind) ?? 0;
      this.mismatches.set(mismatch.kind, earlier + 1);
      if (earlier === 0) yield { seed, ...await this.shrunk(compared, mismatch) };
    }
  }

  mismatchIn(calls, model, real) {
    return firstMismatch(calls, model, real);
  }

  async compare(calls) {
    const real = await this.kernel.run(calls);
    return { real, mismatch: await this.mismatchIn(calls, runModel(this.preamble, calls), real) };
  }

  async shrunk(failing, first) {
    const calls = await shrink(failing, async (fewer) => (await this.compare(fewer)).mismatch?.kind === first.kind);
    const { real, mismatch = first } = await this.compare(calls);
    return { ...mismatch, calls, scenario: printScenario(this.preamble, calls, real) };
  }
}
