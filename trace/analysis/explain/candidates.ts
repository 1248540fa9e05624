/** The causes that remain possible, from the model and from beyond it, likeliest first. */

import type { Reason, Why } from "../../../kernel/state/event.ts";
import type { Seq } from "../../../kernel/state/state.ts";
import { SHARED_DIRECTORY } from "./hints/confinement.ts";
import { hintsFor } from "./hints/table.ts";
import { type Features, usable } from "./hints/features.ts";
import type { Candidate } from "./explanation.ts";
import { headlineOf, sentence } from "./headline.ts";
import { accessNeeded, type CallContext, dirName, factOf, listed, reasonsIn, whoIs } from "./context.ts";
import { sh } from "../../text/shell-quote.ts";

/** What another process can bring about by changing files. */
export const STATEFUL = /^E(ACCES|PERM|NOENT|EXIST|NOTDIR|ISDIR|NOTEMPTY|LOOP)$/;
const MAX_CANDIDATES = 5;
/** A remote cause is listed only among so few. */
const FEW = 3;

/** What the log points to, then a gap in the model's facts, then an assumption of the model that may be wrong. */
const STANDING = { known: 5, likely: 4, inferred: 3, assumed: 2, possible: 1, remote: 0 } as const;

export interface Suspicion extends Candidate {
  standing: number;
  reason?: Reason;
  cause?: Seq;
}

/** The command that shows the facts which a check reads, by the start of the check's name. */
const CONFIRMATIONS: [RegExp, (path: string, reason: Reason, clues: Features) => string][] = [
  [/\.attribute$/, (path) => sh`lsattr -d ${path}`],
  [/^path\.search$/, (_, __, { path }) => `${sh`namei -l ${path}`}; id`],
  [/^path\.protectedSymlink$/, (path) => `${sh`ls -ld ${path}`}; sysctl fs.protected_symlinks`],
  [/^path\./, (path, _, clues) => sh`namei -l ${clues.path.startsWith(path) ? clues.path : path}`],
  [/^directory\.sticky$/, (path, _, clues) => `${sh`ls -ldn ${path} ${clues.source}`}; id`],
  [/^directory\.notEmpty$/, (path) => sh`ls -la ${path}`],
  [/^(directory\.write|file\.(access|owner|chown))$/, (path) => `${sh`ls -ldn ${path}`}; id`],
  [/^file\.protected/, (path) => `${sh`ls -ldn ${path}`}; sysctl -a 2>/dev/null | grep fs.protected`],
  [/^file\.textBusy$/, (path) => sh`fuser -v ${path}`],
  [/^mount\.crossing$/, (_, __, { source, dir }) => sh`findmnt -T ${source}; findmnt -T ${dir}`],
  [/^mount\.(busy|writers)$/, (path) => sh`fuser -vm ${path}`],
  [/^(mount|fs)\./, (path, _, { intent, dir }) => sh`findmnt -T ${intent === "make" ? dir : path}`],
  [/^(file|directory)\./, (path) => sh`ls -ld ${path}`],
  [/^module\.disabled$/, () => "sysctl kernel.modules_disabled"],
  [/^module\./, () => "lsmod"],
  [/^task\./, () => "id; grep Cap /proc/self/status"],
];

export const manualOf = (call: string): string => sh`man 2 ${call}`;

function confirmation(reason: Reason, clues: Features): string {
  const command = CONFIRMATIONS.find(([checks]) => checks.test(reason.check))?.[1];
  return command?.(usable(reason.path ?? clues.path), reason, clues) ?? manualOf(clues.call);
}

/** A plain `stat` shows a mode but no owner. If only the owner may do it, the caller is someone else. */
function ownerOnly(reason: Reason): string {
  const mode = factOf(reason, "mode");
  const access = accessNeeded(reason);
  if (!access || mode === undefined || factOf(reason, "uid") !== undefined) return "";
  const allows = (shift: number) => (parseInt(mode, 8) >> shift & access) === access;
  if (!allows(6) || allows(0)) return "";
  return ` Its mode, ${mode}, leaves that to its owner${allows(3) ? " and group" : ""}, whom the log does not show.`;
}

/** One check that may have refused at any of several steps is one cause. The deepest step comes first. */
function wording(scene: CallContext, [first, ...others]: Reason[]): string {
  if (others.length === 0) return headlineOf(scene, first) + ownerOnly(first);
  if (first.check === "path.missing") return `${first.path} does not exist, or a directory above it does not.`;
  if (first.check === "path.search") {
    return sentence(`${whoIs(scene)} may not search ${first.path}, or a directory above it.`);
  }
  const rest = listed(others.slice(0, 3).map(({ path }) => path ?? "?"), "or");
  return `${headlineOf(scene, first).replace(/\.$/, "")}; or the same holds of ${rest}.`;
}

const OPEN_TO_ALL = /^(\/(usr|etc|tmp|var|opt|srv|home|mnt|dev|proc|sys|run|bin|lib)?|\.)$/;

/** Programs hardly ever stumble on these, whatever the log leaves open. */
function isImplausible({ state, again, event, task }: CallContext, reason: Reason): boolean {
  const { check, path = "" } = reason;
  const last = again?.steps.at(-1);
  if (check === "path.search") return OPEN_TO_ALL.test(path) && factOf(reason, "mode") === undefined;
  if (check === "file.owner") return Boolean(state.inodes.get(reason.inode ?? NaN)?.born) && !task?.credentials.at;
  if (check.endsWith(".attribute")) return Boolean(state.inodes.get(reason.inode ?? NaN)?.born);
  if (check === "module.referenced") {
    return reasonsIn(event.why ?? reason).some(({ facts }) => facts.some(({ name }) => name === "may hold"));
  }
  if (check === "file.wrongType") return factOf(reason, "type") === undefined;
  if (check.includes(".protected") && check !== "file.protectedHardlink") {
    return !SHARED_DIRECTORY.test(dirName(path)) && factOf(reason, "mode") === undefined;
  }
  // A name that led nowhere can only be there as a dangling link.
  return check === "file.access" && last !== undefined &&
    state.absences.get(last.dir.inode.id, last.name) !== undefined;
}

/**
 * A call that may create its file is more often refused by the directory than by a file that was never seen, and root
 * more often lacks a capability than meets any other surprise.
 */
function leaning({ check, inode }: Reason, { intent }: Features): number {
  if (check === "file.access" && intent === "make" && inode === undefined) return -0.5;
  return check === "task.capability" ? 0.5 : 0;
}

function fromModel(scene: CallContext, why: Why, clues: Features): Suspicion[] {
  const isRuledOut = ({ check }: Reason) => why.basis && clues.program.exists && check.startsWith("path.");
  const reasons = reasonsIn(why).filter((reason) => !isRuledOut(reason));
  return [...Map.groupBy(reasons, ({ check }) => check).values()].map((group) => {
    const [reason] = group;
    const remote = why.basis && group.every((one) => isImplausible(scene, one));
    const standing = STANDING[remote ? "remote" : why.basis ?? "known"] + (why.basis ? leaning(reason, clues) : 0);
    const { check: id, path } = reason;
    return { id, text: wording(scene, group), path, next: confirmation(reason, clues), standing, reason };
  });
}

export function suspicionsOf(scene: CallContext, why: Why | undefined, clues: Features): Suspicion[] {
  const all = why ? fromModel(scene, why, clues) : [];
  for (const { row, odds } of hintsFor(clues)) {
    const at = odds === "remote" ? -1 : all.findIndex(({ id, reason }) => reason && id === row.refines);
    if (all[at]?.standing === STANDING.known) continue;
    const [refined] = at < 0 ? [] : all.splice(at, 1);
    all.push({
      id: row.id,
      text: row.text(clues),
      path: row.path?.(clues) ?? refined?.path ?? (clues.named ? clues.path : undefined),
      next: row.next(clues),
      standing: Math.max(STANDING[odds], refined?.standing ?? 0),
      reason: refined?.reason,
      cause: row.cause?.(clues),
    });
  }
  if (
    clues.unexpected && clues.path !== "." && STATEFUL.test(clues.errno) &&
    all.every(({ standing }) => standing < STANDING.likely)
  ) {
    const text = `Something that the log does not show changed ${clues.path}, or a directory above it.`;
    const standing = /^E(ACCES|PERM)$/.test(clues.errno) ? STANDING.possible : STANDING.inferred;
    all.push({ id: "outside", text, path: clues.path, next: sh`stat ${clues.path} ${clues.dir}`, standing });
  }
  all.sort((a, b) => b.standing - a.standing);
  // A name that is not there needs no second theory.
  const room = clues.errno === "ENOENT" || all[0]?.standing >= STANDING.likely ? 1 : standsOut(all) ? 2 : FEW;
  return all.filter(({ standing }, at) => standing > STANDING.remote || at < room).slice(
    0,
    all[0]?.standing >= STANDING.likely ? FEW : MAX_CANDIDATES,
  );
}

/** Whether the first is enough likelier than the rest to be given as the answer. Two checks of one file are no rivals. */
export function standsOut([first, ...rest]: Suspicion[]): boolean {
  const isRival = ({ standing, path, reason }: Suspicion) =>
    standing === first.standing && !(reason && first.reason && path === first.path);
  return first !== undefined && first.standing >= STANDING.assumed && !rest.some(isRival);
}
