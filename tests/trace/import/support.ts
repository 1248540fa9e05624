/** Importing a log, and comparing the tree that it leaves with a real one. */

import { resolveFromRoot } from "../../../kernel/run/query.ts";
import { apply } from "../../../kernel/state/reducers.ts";
import { emptyState } from "../../../kernel/state/state.ts";
import { linesIn } from "../../../trace/io/numbered-lines.ts";
import { listTree } from "../../../trace/analysis/common/tree.ts";
import { parseListed } from "../../../trace/formats/listing.ts";
import { openSource } from "../../../trace/api/open.ts";
import { chosenProfile } from "../../../trace/text/suggest.ts";

export async function imported(path, facts = {}) {
  const source = await openSource(path, facts, { cache: false });
  const events = (await Array.fromAsync(source.batches)).flat();
  const state = emptyState(chosenProfile(source.header.profile));
  for (const event of events) apply(state, event);
  return {
    events,
    state,
    warnings: source.notes.warnings.join("\n"),
    diverged: events.filter(({ verdict }) => verdict === "diverged"),
    inode: (path) => resolveFromRoot(state, path, { follow: false })?.inode,
    tree: (root) => resolveFromRoot(state, root) ? [...listTree(state, resolveFromRoot(state, root), root)] : [],
  };
}

const FIELDS = ["type", "mode", "uid", "gid", "links", "size", "target"];

/** What the model has wrong about the files of a real listing, and what it does not know. */
export function compared(tree, listing) {
  const real = new Map(linesIn(listing, "listing").map(parseListed).map((file) => [file.path, file]));
  const ours = new Map(tree.map((file) => [file.path, file]));
  const wrong = tree.filter(({ path }) => !real.has(path)).map(({ path }) => `${path} exists`);
  const unknown = [];
  for (const [path, file] of real) {
    for (const field of FIELDS.filter((field) => field !== "size" || file.type === "file")) {
      const value = ours.get(path)?.[field];
      if (value !== file[field]) (value === undefined ? unknown : wrong).push(`${path} ${field}`);
    }
  }
  return { wrong, unknown };
}
