/** The model, with the same face as the real kernel. */

import { placeOfPath } from "../../kernel/inspect.ts";
import { signatureOf } from "../../trace/calls/signature.ts";
import { listTree } from "../../trace/listing.ts";
import { runScenario } from "../../trace/scenario/run.ts";

/** The scenario lines after which the model is where the real side starts. */
export const preambleFor = (sysctls) => [
  "%profile linux",
  ...Object.entries(sysctls).map(([key, value]) => `%sysctl ${key}=${value}`),
  "close_range(0, 2, 0) = 0",
];

export function filesOf(state) {
  return [...listTree(state, placeOfPath(state, "/"), "/")];
}

export function treeOf(state) {
  const secondsOf = ({ path }) => Math.floor(placeOfPath(state, path, false)?.inode.times?.mtime / 1e6);
  return filesOf(state).map((file) => ({ ...file, mtime: secondsOf(file) }));
}

export class Model {
  outcomes = [];

  constructor(preamble) {
    this.emulator = runScenario(preamble.join("\n"), "preamble").emulator;
  }

  get state() {
    return this.emulator.state;
  }

  /** The outcome is the call's event. A model that throws is one that disagrees. */
  call({ name, args }) {
    const signature = signatureOf(name);
    const mistake = signature.mistakeIn(args);
    if (mistake) throw new Error(mistake);
    try {
      this.outcomes.push(this.emulator.call({ pid: 1, name, args, signature, inputs: signature.parse(args) }));
    } catch (error) {
      this.outcomes.push({ ret: null, crash: error.message });
    }
    return this.outcomes.at(-1);
  }

  result() {
    return { outcomes: this.outcomes, tree: treeOf(this.state) };
  }
}

export function runModel(preamble, calls) {
  const model = new Model(preamble);
  for (const call of calls) model.call(call);
  return model.result();
}
