/** The checks of a file or directory that the walk has reached. */

import { describeAccess, factsOf, hasBits, not, ownsOrMayAct, S_ISVTX, same } from "../../../../kernel/mod.ts";
import { sh } from "../../../text/shell-quote.ts";
import { LOCK_FILE } from "../../common/habits.ts";
import { lastChangeThatBroke, lossOfAccess } from "../causes.ts";
import { accessNeeded, inodeAtFault, typeIn } from "../context.ts";
import {
  chownVictim,
  clearAttribute,
  grantAccess,
  openWithoutCreate,
  replaceProgram,
  runAsOwner,
} from "../fix/remedies.ts";
import { holdersText } from "../holders.ts";
import { basic, type CheckEntry, type Entries, isOutsideSharedDirectory, type RefusedCall } from "./entry.ts";

const FILE = basic((path) => sh`ls -ld ${path}`);
const PERMISSION = basic((path) => `${sh`ls -ldn ${path}`}; id`);
const PROTECTED = basic((path) => `${sh`ls -ldn ${path}`}; sysctl -a 2>/dev/null | grep fs.protected`);

const isCreatedInLog = (refused: RefusedCall): boolean => Boolean(inodeAtFault(refused, refused.reason)?.born);

const attributeCheck = (prefix: string): CheckEntry => ({
  ...basic((path) => sh`lsattr -d ${path}`),
  headline: ({ path, reason }) =>
    `${prefix}${path} is ${factsOf(reason, "attributes")[0]?.attribute ?? "immutable or append-only"}.`,
  fixes: clearAttribute,
  isImplausible: isCreatedInLog,
});

const whose = (uid: number | undefined): string => uid === undefined ? "" : `, which is uid ${uid}'s`;

export const FILE_CHECKS: Entries<"directory" | "file"> = {
  "directory.write": {
    ...PERMISSION,
    headline: ({ who, path }) => `${who} may not write to the directory ${path}, so no name there can change.`,
    causes: lossOfAccess,
    fixes: grantAccess,
  },
  "directory.sticky": {
    headline({ who, path, reason }) {
      const victim = factsOf(reason, "uid").find((owner) => owner.path !== path);
      return `${path} is sticky, and ${who} owns neither it nor ${victim?.path ?? "the file"}${whose(victim?.id)}.`;
    },
    confirm: (path, { source }) => `${sh`ls -ldn ${path} ${source}`}; id`,
    causes: lastChangeThatBroke((caller, dir) => same(dir.uid, caller.uid.fs) || not(hasBits(dir.mode, S_ISVTX))),
    fixes: chownVictim,
  },
  "directory.attribute": attributeCheck("The directory "),
  "directory.removed": { ...FILE, headline: ({ path }) => `The directory ${path} has been removed.` },
  "directory.notEmpty": {
    ...basic((path) => sh`ls -la ${path}`),
    headline: ({ path }) => `The directory ${path} is not empty.`,
  },
  "directory.intoItself": FILE,

  "file.exists": {
    ...FILE,
    headline: ({ path }) =>
      `${path} already exists${LOCK_FILE.test(path) ? ": another process has that lock, or left it behind" : ""}.`,
    next: ({ path }) => LOCK_FILE.test(path) ? sh`fuser -v ${path}` : undefined,
  },
  "file.access": {
    ...PERMISSION,
    headline: ({ who, path, reason }) => `${who} may not ${describeAccess(accessNeeded(reason))} ${path}.`,
    causes: lossOfAccess,
    fixes: grantAccess,
    // A name that led nowhere can only be there as a dangling link.
    isImplausible({ state, redecided }) {
      const last = redecided?.steps.at(-1);
      return last !== undefined && state.absences.get(last.dir.inode.id, last.name) !== undefined;
    },
    // A call that may create its file is more often refused by the directory than by a file that was never seen.
    bias: ({ inode }, { intent }) => intent === "make" && inode === undefined ? -0.5 : 0,
  },
  "file.owner": {
    ...PERMISSION,
    headline: ({ who, path, reason }) => `${who} does not own ${path}${whose(factsOf(reason, "uid")[0]?.id)}.`,
    causes: lastChangeThatBroke(ownsOrMayAct),
    fixes: runAsOwner,
    isImplausible: (refused) => isCreatedInLog(refused) && !refused.task?.credentials.at,
  },
  "file.chown": {
    ...PERMISSION,
    headline: ({ who, path }) => `${who} may not give ${path} to that owner or group: that takes CAP_CHOWN.`,
  },
  "file.attribute": attributeCheck(""),
  "file.isDirectory": { ...FILE, headline: ({ path }) => `${path} is a directory.` },
  "file.notDirectory": { ...FILE, headline: ({ path }) => `${path} is not a directory.` },
  "file.isLink": { ...FILE, headline: ({ path }) => `${path} is a symbolic link, and this call does not follow it.` },
  "file.notLink": { ...FILE, headline: ({ path }) => `${path} is not a symbolic link.` },
  "file.wrongType": {
    ...FILE,
    headline: ({ path, reason }) =>
      `${path} is ${typeIn(reason) ? `a ${typeIn(reason)}` : "not a regular file"}, which this call does not take.`,
    isImplausible: ({ reason }) => typeIn(reason) === undefined,
  },
  "file.removed": FILE,
  "file.textBusy": {
    ...basic((path) => sh`fuser -v ${path}`),
    headline: ({ path, state, reason }) =>
      `${path} is busy: ${
        holdersText(state, reason.facts) || "another process is running it or has it open for writing"
      }.`,
    fixes: replaceProgram,
  },
  "file.interpreter": {
    ...FILE,
    headline: ({ path }) => `${path} exists, but the interpreter or loader that it names does not.`,
  },
  "file.protectedHardlink": {
    ...PROTECTED,
    headline: ({ who, path }) =>
      `fs.protected_hardlinks keeps ${who} from linking to ${path}, which is another user's.`,
  },
  "file.protectedCreate": {
    ...PROTECTED,
    headline: ({ who, path }) =>
      `${path} is another user's file in a sticky directory, so fs.protected_regular keeps ${who} from opening it with O_CREAT.`,
    fixes: openWithoutCreate,
    isImplausible: isOutsideSharedDirectory,
  },
  "file.noAcl": FILE,
  "file.swap": { ...basic(() => "swapon --show"), headline: ({ path }) => `${path} is a swap file in use.` },
  "file.noPeer": {
    ...FILE,
    headline({ path, reason }) {
      const [driver] = factsOf(reason, "moduleState");
      return driver
        ? `${path} has no driver: the module ${driver.module ?? "?"} is ${driver.state}.`
        : `Nothing is at the other end of ${path}.`;
    },
  },
};
