/** The model, with the same face as the real kernel. */

import { AT_FDCWD } from "../../kernel/abi/constants.ts";
import { resolvePath } from "../../kernel/run/query.ts";
import { Transaction } from "../../kernel/run/transaction.ts";
import { decideCall, prepare } from "../../trace/redecide/recorded-call.ts";
import { pathAt } from "../../kernel/vfs/path.ts";
import { signatureOf } from "../../trace/calls/signature.ts";
import { listTree } from "../../trace/analysis/common/tree.ts";
import { runScenario } from "../../trace/emulator/scenario/run.ts";
import { CONFINEMENT } from "./calls.ts";

/** A task that does nothing. The final tree is the one that it sees, as the server does on the real side. */
const ONLOOKER = 2;

/** The scenario lines after which the model is where the real side starts. */
export const preambleFor = (sysctls) => [
  "%profile linux",
  ...Object.entries(sysctls).map(([key, value]) => `%sysctl ${key}=${value}`),
  "rt_sigaction(SIGPIPE, {sa_handler=SIG_IGN}, NULL, 8) = 0",
  ...CONFINEMENT.map((call) => `${call} = 0`),
  "close_range(0, 2, 0) = 0",
  `fork() = ${ONLOOKER}`,
];

export const workplaceOf = (state, pid) => state.fsContexts.get(state.tasks.get(pid).workplace);

export const filesSeenBy = (state, pid) => [...listTree(state, pathAt(state, workplaceOf(state, pid).root), "/")];

export function treeOf(state) {
  const timesOf = ({ path }) => resolvePath(state, ONLOOKER, AT_FDCWD, path, { follow: false })?.resolved?.inode.times;
  return filesSeenBy(state, ONLOOKER).map((file) => ({ ...file, mtime: Math.floor(timesOf(file)?.mtime / 1e6) }));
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
  call({ name, args, pid = 1 }) {
    const signature = signatureOf(name);
    const mistake = signature.mistakeIn(args);
    if (mistake) throw new Error(mistake);
    try {
      this.outcomes.push(this.emulator.call({ pid, name, args, signature, inputs: signature.parse(args) }));
    } catch (error) {
      this.outcomes.push({ ret: null, crash: error.message });
    }
    return this.outcomes.at(-1);
  }

  /** Decides a call of the first process, and changes nothing. */
  tryOut(call) {
    return decideCall(
      prepare(Transaction.after(this.state, this.emulator.events.length), this.state.tasks.get(1), call, false),
    );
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
