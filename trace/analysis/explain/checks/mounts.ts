/** The checks of mounts and file systems. */

import { factsOf, MS_NODEV, MS_NOEXEC, MS_NOSYMFOLLOW, MS_RDONLY } from "../../../../kernel/mod.ts";
import { sh } from "../../../text/shell-quote.ts";
import { listed } from "../../../text/words.ts";
import { remount, unmount } from "../fix/remedies.ts";
import { holdersText, MAX_HOLDERS } from "../holders.ts";
import { basic, type CheckEntry, type Entries, type RefusedCall } from "./entry.ts";

const MOUNT = basic((path, { intent, dir }) => sh`findmnt -T ${intent === "make" ? dir : path}`);
const BUSY = basic((path) => sh`fuser -vm ${path}`);
const NFS = basic();

/** `option` is the one that clears the flag. */
const flagCheck = (adjective: string, flag: number, option: string): CheckEntry => ({
  ...MOUNT,
  headline({ path: culprit, reason }) {
    const { mount: point = "?", file: path = culprit } = factsOf(reason, "mountFlag")[0] ?? {};
    if (path === point) return `The mount ${path} is ${adjective}.`;
    // What seems to be on the root mount may be on one that the log does not show.
    return point !== "/" || reason.facts.some(({ at }) => at)
      ? `${path} is on the mount ${point}, which is ${adjective}.`
      : `${path} is on a mount that is ${adjective}.`;
  },
  fixes: (refused) => remount(refused, flag, option),
});

function fileSystemOf({ path, reason }: RefusedCall): string {
  const type = factsOf(reason, "mountType")[0]?.type;
  return `The ${type ? `${type} ` : ""}file system of ${path}`;
}

function noRoom({ reason }: RefusedCall): string {
  const [usage] = factsOf(reason, "usage");
  const orphans = factsOf(reason, "entry").filter(({ state }) => state === "orphan").map(({ path }) => path);
  const room = usage ? `${usage.unit} left (${usage.used} of ${usage.limit} used)` : "room left";
  const hidden = listed(orphans.slice(0, MAX_HOLDERS));
  return `has no ${room}.${hidden && ` Deleted but still open, and still counted: ${hidden}.`}`;
}

export const MOUNT_CHECKS: Entries<"mount" | "fs" | "nfs"> = {
  "mount.readOnly": flagCheck("read-only", MS_RDONLY, "rw"),
  "mount.noexec": flagCheck("noexec", MS_NOEXEC, "exec"),
  "mount.nodev": flagCheck("nodev", MS_NODEV, "dev"),
  "mount.nosymfollow": flagCheck("nosymfollow", MS_NOSYMFOLLOW, "symfollow"),
  "mount.point": { ...MOUNT, headline: ({ path }) => `Something is mounted on ${path}.`, fixes: unmount },
  "mount.crossing": {
    ...basic((_, { source, dir }) => sh`findmnt -T ${source}; findmnt -T ${dir}`),
    headline: ({ operands }) => `${listed(operands.map(({ path }) => path))} are on different mounts.`,
  },
  "mount.notRoot": { ...MOUNT, headline: ({ path }) => `Nothing is mounted on ${path}.` },
  "mount.foreign": MOUNT,
  "mount.busy": {
    ...BUSY,
    headline({ path, state, reason }) {
      const holders = holdersText(state, reason.facts, { onMount: true });
      return `The mount ${path} is busy: ${holders || "the log does not show who uses it"}.`;
    },
  },
  "mount.writers": {
    ...BUSY,
    headline({ path, state, reason }) {
      const holders = holdersText(state, reason.facts);
      return `${path} cannot turn read-only: ${holders || "a file on it is open for writing, or deleted but open"}.`;
    },
  },
  "mount.kind": MOUNT,
  "mount.twice": MOUNT,
  "mount.intoItself": MOUNT,
  "mount.pivot": MOUNT,

  "fs.unknown": MOUNT,
  "fs.option": MOUNT,
  "fs.phase": MOUNT,
  "fs.unsupported": {
    ...MOUNT,
    headline: (refused) =>
      `${fileSystemOf(refused)} does not support ${factsOf(refused.reason, "feature")[0]?.feature ?? "this"}.`,
  },
  "fs.full": { ...MOUNT, headline: (refused) => `${fileSystemOf(refused)} ${noRoom(refused)}` },
  "fs.quota": { ...MOUNT, headline: (refused) => `The quota of ${refused.who} at ${refused.path} ${noRoom(refused)}` },

  "nfs.silly": NFS,
  "nfs.stale": NFS,
  "nfs.access": NFS,
  "nfs.cached": NFS,
};
