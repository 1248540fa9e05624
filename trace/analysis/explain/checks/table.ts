/** One entry for each of the kernel's checks: its sentence, confirming command, causes and fixes. */

import { type Check, factsOf, type Reason } from "../../../../kernel/mod.ts";
import { sentence } from "../../../text/words.ts";
import { type CallContext, whoIs } from "../context.ts";
import { addCapability } from "../fix/remedies.ts";
import { basic, type CheckEntry, type RefusedCall } from "./entry.ts";
import { FILE_CHECKS } from "./files.ts";
import { IPC_CHECKS } from "./ipc.ts";
import { MODULE_CHECKS } from "./modules.ts";
import { MOUNT_CHECKS } from "./mounts.ts";
import { PATH_CHECKS } from "./paths.ts";

const CALL = basic();
const TASK = basic(() => "id; grep Cap /proc/self/status");

const ENTRIES: Record<Check, CheckEntry> = {
  ...PATH_CHECKS,
  ...FILE_CHECKS,
  ...IPC_CHECKS,
  ...MOUNT_CHECKS,
  ...MODULE_CHECKS,

  "argument.address": CALL,
  "argument.flags": CALL,
  "argument.invalid": CALL,
  "argument.buffer": CALL,
  "call.missing": CALL,
  "call.noFollow": CALL,
  "call.injected": CALL,
  "call.interrupted": CALL,
  "libc.noProc": CALL,

  "fd.closed": {
    ...CALL,
    headline({ reason }) {
      const fd = factsOf(reason, "fdClosed")[0]?.fd;
      return `${fd === undefined ? "The descriptor" : `Descriptor ${fd}`} is not open.`;
    },
  },
  "fd.mode": CALL,

  "task.capability": {
    ...TASK,
    headline: ({ who, reason }) => `${who} lacks ${factsOf(reason, "capability")[0]?.capability ?? "a capability"}.`,
    fixes: addCapability,
    // Even root more often lacks a capability than meets any other surprise.
    bias: () => 0.5,
  },
  "task.identity": TASK,
  "task.unmapped": TASK,
  "task.noChild": TASK,
  "task.missing": TASK,
  "task.signal": TASK,
  "task.group": CALL,
  "task.limit": basic(() => "ulimit -a"),
};

/** A log that a newer version wrote may name a check that this one lacks. */
export const entryFor = ({ check }: Reason): CheckEntry =>
  Object.hasOwn(ENTRIES, check) ? ENTRIES[check as Check] : CALL;

export function refusedCall(context: CallContext, reason: Reason): RefusedCall {
  return { ...context, reason, path: reason.path ?? "the file", who: whoIs(context) };
}

export const headlineOf = (refused: RefusedCall): string => sentence(entryFor(refused.reason).headline(refused));
