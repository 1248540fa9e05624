/** What a `Kernel` and a trace that was read both answer. */

import type { Id, Seq, State } from "../../kernel/mod.ts";
import type { Snapshot } from "../analysis/common/snapshot.ts";
import { listTree, topOfTree, type TreeFile } from "../analysis/common/tree.ts";
import type { Explanation } from "../analysis/explain/explanation.ts";
import { InputError } from "../io/input-error.ts";
import { withoutTrailingSlash } from "../text/paths.ts";
import { bytes } from "./arguments.ts";

/** Events are numbered from 1. Each answer is a copy. */
export interface Questions {
  /** The state after an event, as `sysreel state --json` gives it; by default after the last. */
  state(seq?: Seq): Snapshot;
  /** The files at and below a path after an event, each directory before its content. It throws if none is known. */
  tree(path: string | Uint8Array, seq?: Seq): TreeFile[];
  /** The explanation of one event, as `sysreel why --json` gives it. */
  explain(seq: Seq): Explanation;
}

/** A relative path starts at the directory `start`. */
export function treeOf(
  state: State,
  given: string | Uint8Array,
  start: () => Id | undefined,
  revise?: Parameters<typeof listTree>[3],
): TreeFile[] {
  const path = bytes(given, "tree: path"), top = topOfTree(state, path, start);
  if (!top) throw new InputError(`no file is known at ${JSON.stringify(path)}`);
  return [...listTree(state, top, withoutTrailingSlash(path), revise)];
}
