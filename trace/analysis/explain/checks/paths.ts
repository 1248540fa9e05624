/** The checks of the path walk. */

import { factsOf, permits, R_OK, X_OK } from "../../../../kernel/mod.ts";
import { sh } from "../../../text/shell-quote.ts";
import { listed } from "../../../text/words.ts";
import { attemptOf } from "../../common/attempts.ts";
import { causeAt } from "../../common/event-ref.ts";
import { processText } from "../../common/process-words.ts";
import { lastChanges, lossOfAccess, movesOfLink } from "../causes.ts";
import { callerOf, modeIn, typeIn } from "../context.ts";
import { grantAccess, restoreLink, retargetLink, supplyMissing } from "../fix/remedies.ts";
import { basic, type Entries, isOutsideSharedDirectory } from "./entry.ts";

const WALK = basic((path, features) => sh`namei -l ${features.path.startsWith(path) ? features.path : path}`);

const OPEN_TO_ALL = /^(\/(usr|etc|tmp|var|opt|srv|home|mnt|dev|proc|sys|run|bin|lib)?|\.)$/;
const MAX_LINKS = 4;
const MAX_SUSPECTS = 3;

export const PATH_CHECKS: Entries<"path"> = {
  "path.empty": WALK,
  "path.tooLong": WALK,
  "path.nameTooLong": WALK,
  "path.targetTooLong": WALK,
  "path.expansion": WALK,
  "path.encoding": WALK,
  "path.character": WALK,
  "path.dirfd": WALK,
  "path.dirfdNotDirectory": WALK,
  "path.resolve": WALK,
  "path.dots": WALK,
  "path.trailingSlash": WALK,
  "path.search": {
    headline: ({ who, path }) => `${who} may not search the directory ${path}, so nothing below it can be reached.`,
    confirm: (_, { path }) => `${sh`namei -l ${path}`}; id`,
    causes: lossOfAccess,
    fixes: grantAccess,
    remark(refused) {
      const { intent } = attemptOf(refused.event), caller = callerOf(refused);
      const file = refused.operands[0]?.resolved?.inode;
      if (!caller || file?.type !== "file" || (intent !== "read" && intent !== "run")) return undefined;
      return permits(caller, file, intent === "run" ? X_OK : R_OK) ? "The file itself is fine." : undefined;
    },
    atAnyStep({ who, path }, above) {
      const suspects = [path, ...above.filter((dir) => !OPEN_TO_ALL.test(dir))];
      const some = suspects.length > MAX_SUSPECTS ? [...suspects.slice(0, MAX_SUSPECTS), "one further up"] : suspects;
      return `${who} may not search ${some.length > 1 ? "a directory on the way: " : ""}${listed(some, "or")}.`;
    },
    isImplausible: ({ path, reason }) => OPEN_TO_ALL.test(path) && modeIn(reason) === undefined,
  },
  "path.missing": {
    ...WALK,
    headline: ({ path, reason }) =>
      `${path} ${factsOf(reason, "entry").some(({ at }) => at) ? "no longer exists" : "does not exist"}.`,
    fixes: supplyMissing,
    remark({ trace, state, event, reason }) {
      const at = factsOf(reason, "entry").find(({ at }) => at)?.at, cause = at ? causeAt(trace, at) : undefined;
      const isOwn = cause?.pid === event.pid || cause?.pid === state.tasks.get(event.pid)?.tgid;
      return cause?.command && !isOwn ? `${processText(cause)} had ${cause.text}.` : undefined;
    },
    // execve gives the same errno for all three.
    atAnyStep: ({ path, call }) =>
      call.is("exec")
        ? `${path} does not exist, or is a dangling link, or names an interpreter that does not exist.`
        : `${path} does not exist, or a directory above it does not.`,
  },
  "path.dangling": {
    ...WALK,
    headline({ path, reason }) {
      const target = factsOf(reason, "target").find((link) => link.path === path)?.target ?? "an unknown target";
      const missing = factsOf(reason, "entry")[0]?.path ?? "that";
      return `${path} is a dangling link: it points to ${target}, and ${missing} does not exist.`;
    },
    causes: (context, reason) => [...movesOfLink(context, reason), ...lastChanges(context, reason)],
    fixes: retargetLink,
  },
  "path.notDirectory": {
    ...WALK,
    headline: ({ path, reason }) => `${path} is ${typeIn(reason) ? `a ${typeIn(reason)}, ` : ""}not a directory.`,
  },
  "path.loop": {
    ...WALK,
    headline({ path, reason }) {
      const links = factsOf(reason, "target").map(({ path, target }) => `${path} → ${target}`);
      return links.length === 0 || links.length > MAX_LINKS
        ? `${path} leads through too many symbolic links.`
        : `Symbolic links go round in a loop: ${listed(links)}.`;
    },
    fixes: restoreLink,
  },
  "path.protectedSymlink": {
    ...basic((path) => `${sh`ls -ld ${path}`}; sysctl fs.protected_symlinks`),
    headline: ({ who, path }) =>
      `fs.protected_symlinks keeps ${who} from following ${path}, another user's link in a sticky directory.`,
    isImplausible: isOutsideSharedDirectory,
  },
};
