/** Finds the first difference between what the model and the real kernel did. */

import { signatureOf } from "../../trace/calls/signature.ts";
import { printListed } from "../../trace/formats/listing.ts";
import { quote } from "../../trace/calls/values.ts";
import { printCall } from "./calls.ts";

/** The times that sequences set lie here, where neither side's clock does. */
export const SET_TIMES = { first: 1e9, count: 1000 };

/** A directory's size is its file system's own business. */
const comparable = (stat) => stat.type === "directory" ? { ...stat, size: undefined } : stat;

function argumentsWith({ name, args }, output) {
  if (name === "ioctl") return [args[0], args[1], `[${output.numbers}]`];
  if (name === "poll") return [`${args[0]} /* revents ${output.numbers} */`, ...args.slice(1)];
  const { stat, names } = output;
  return signatureOf(name).withOutput(args, { ...output, stat: stat && comparable(stat), names: names?.toSorted() });
}

const resultOf = ({ ret, errno, crash }) => errno ? `-1 ${errno}` : crash ? `? (${crash})` : `${ret ?? "?"}`;

/** A scenario's line, with the result and every output field. */
export function printOutcome(call, outcome) {
  const args = outcome.output ? argumentsWith(call, outcome.output) : call.args;
  return `${printCall({ ...call, args })} = ${resultOf(outcome)}`;
}

/** A listing, with a further column for a time that was set and has not moved since. */
export function printTree(tree) {
  return tree.toSorted((a, b) => a.path < b.path ? -1 : 1).map((file) => {
    const wasSet = file.mtime >= SET_TIMES.first && file.mtime < SET_TIMES.first + SET_TIMES.count;
    const quoted = { ...comparable(file), path: quote(file.path), target: file.target && quote(file.target) };
    return `${printListed(quoted)}\t${wasSet ? file.mtime : ""}`.trimEnd();
  });
}

const kindOf = ({ ret, errno }) => errno ?? (ret === null ? "nothing" : "success");

const COLUMNS = ["type", "mode", "uid", "gid", "links", "size", "path", "target", "mtime"];

function treeMismatch(model, real) {
  const at = (model.length > real.length ? model : real).findIndex((_, index) => model[index] !== real[index]);
  if (at < 0) return undefined;
  const [ours, theirs] = [model, real].map((lines) => lines[at]?.split("\t") ?? []);
  const column = ours[6] === theirs[6]
    ? COLUMNS.find((_, index) => (ours[index] ?? "") !== (theirs[index] ?? ""))
    : "path";
  return { kind: `tree-${column}`, model: model[at] ?? "no more files", real: real[at] ?? "no more files" };
}

/** Mismatches of one `kind` are likely to have one cause. `index` is that of the call, unless the trees differ. */
export function firstMismatch(calls, model, real) {
  for (const [index, call] of calls.entries()) {
    const [ours, theirs] = [model.outcomes[index], real.outcomes[index]];
    const lines = { model: printOutcome(call, ours), real: printOutcome(call, theirs) };
    if (lines.model !== lines.real) {
      return { kind: `${call.name}-${kindOf(theirs)}-not-${kindOf(ours)}`, index, ...lines };
    }
  }
  return treeMismatch(printTree(model.tree), printTree(real.tree));
}
