/** Holds the importer to the truth: from a real log and few facts it may know little, but nothing that is wrong. */

import { posix } from "node:path";
import { ROOT } from "../../kernel/state/boot.ts";
import { pathAt } from "../../kernel/vfs/path.ts";
import { apply } from "../../kernel/state/reducers.ts";
import { emptyState } from "../../kernel/state/state.ts";
import { importRecording } from "../../trace/import/importer.ts";
import { listTree } from "../../trace/analysis/common/tree.ts";
import { printListed } from "../../trace/formats/listing.ts";
import { chosenProfile } from "../../trace/text/suggest.ts";
import { recordingOf } from "../../trace/formats/strace/reader.ts";
import { Campaign } from "./campaign.ts";

const FEW_FACTS = { cwd: "/", uid: 0, gid: 0, groups: [] };
/** Without a list, the importer takes every machine to have /dev, /proc and /sys. */
const NO_MOUNTS = { mounts: "/dev/null" };
const FIELDS = ["type", "mode", "uid", "gid", "links", "size", "target"];

/** After these, the process no longer means by a path what the final tree does. */
const CHANGES_VIEW = /^(chroot|unshare|pivot_root)\(.* = 0$/;

async function eventsOf(log, facts) {
  const recording = await recordingOf(ReadableStream.from([log]), "log");
  return (await Array.fromAsync(importRecording(recording, { ...facts, ...NO_MOUNTS }).batches)).flat();
}

function wrongValue(events, tree) {
  const state = emptyState(chosenProfile("linux"));
  for (const event of events) apply(state, event);
  const truth = new Map(tree.map((file) => [file.path, file]));
  for (const known of listTree(state, pathAt(state, ROOT), "/")) {
    // What was seen through a name that may be a link is listed below that name.
    if (truth.get(posix.dirname(known.path))?.type !== "directory") {
      continue;
    }
    const real = truth.get(known.path);
    const field = real ? FIELDS.find((name) => known[name] !== undefined && known[name] !== real[name]) : "path";
    if (field) return { kind: `wrong-${field}`, model: printListed(known), real: real ? printListed(real) : "no file" };
  }
}

async function importFault({ log, tree }, facts) {
  const events = await eventsOf(log, facts);
  const diverged = events.find(({ verdict }) => verdict === "diverged");
  if (!diverged) return log.some((line) => CHANGES_VIEW.test(line)) ? undefined : wrongValue(events, tree);
  const { call, errno = "success", expected, line } = diverged;
  return {
    kind: `diverged-${call}-${errno}-not-${expected}`,
    index: line - 2,
    model: expected ?? "another output",
    real: log[line - 1],
  };
}

export class ImportCampaign extends Campaign {
  async mismatchIn(_calls, _model, real) {
    return await importFault(real, FEW_FACTS) ?? await importFault(real, { cwd: "/" });
  }
}
