/** Fills the facts that a failed call met and the log lacked, and judges the call again with them. */

import type { PathStep } from "../../../kernel/decide/context.ts";
import type { Why } from "../../../kernel/state/event.ts";
import { octal } from "../../../kernel/decide/evidence.ts";
import { Transaction } from "../../../kernel/run/transaction.ts";
import { pathOfPlace } from "../../../kernel/vfs/d-path.ts";
import { permits } from "../../../kernel/vfs/permissions.ts";
import { isRealName, type ResolvedPath } from "../../../kernel/vfs/path.ts";
import { signatureOf } from "../../calls/signature.ts";
import { judgeFailure } from "../../import/reconcile.ts";
import type { PathSnapshot } from "../../host/record/path-snapshot.ts";
import { rerun } from "../../redecide/redecide.ts";
import { modeAskedBy } from "../common/deeds.ts";
import { accessNeeded, type CallContext, callerOf, reasonsIn } from "./context.ts";
import type { FactSource } from "./fact-sources.ts";

/** One walk meets no more unknown names than this. */
const MAX_ROUNDS = 64;

/** What a witness saw at a path, as the walk spells it. `filled`: the state lacked some of it. */
export interface ObservedStat {
  when: FactSource["when"];
  sight: PathSnapshot;
  filled: boolean;
}

export type ObservedStats = Map<string, ObservedStat>;

/** The call's `why` on the scene's state as it is by now. Undefined if the model would not give that errno. */
export function judgeAgain(scene: CallContext): Why | undefined {
  const { state, event, task } = scene;
  const signature = signatureOf(event.call);
  const inputs = signature?.parse(event.args);
  if (!signature || !inputs || !task || !event.errno) return undefined;
  scene.again = rerun(state, event);
  return judgeFailure(
    { tx: Transaction.after(state, event.seq - 1), task, signature, inputs, chosen: [] },
    event.errno,
  ).why;
}

class Hearing {
  private readonly asked = new Set<string>();

  constructor(
    private readonly scene: CallContext,
    private readonly witness: FactSource,
    private readonly all: ObservedStats,
  ) {}

  /** True if the state has gained a name, so that the walk may now go another way. */
  follow({ dir, name, found }: PathStep): boolean {
    const { state, edits } = this.scene;
    const parent = state.inodes.get(dir.inode.id);
    if (!parent) return false;
    this.complete(dir);
    if (found && state.inodes.get(found.inode.id)) return this.complete(found);
    const absence = state.absences.get(parent.id, name);
    if (!isRealName(name) || parent.listed || (absence && !absence.maybeLink)) return false;
    return this.hear(pathOfPlace(state, { dir, name }), false, ({ error, type, mode, uid, gid, target }) => {
      if (error === "ENOENT") edits.set("link.absent", parent.id, {}, name);
      else if (type && (!absence || type === "symlink")) edits.create(parent, name, { type, mode, uid, gid, target });
      // Its ACL and attributes follow in the next round.
      this.asked.delete(type ? pathOfPlace(state, { dir, name }) : "");
    });
  }

  complete(place: ResolvedPath): false {
    const { state, edits } = this.scene;
    const { inode } = place;
    this.hear(pathOfPlace(state, place), inode.type !== "symlink", (sight) => {
      if (sight.error || (inode.type && sight.type !== inode.type)) return;
      for (const field of ["type", "mode", "uid", "gid", "target"] as const) {
        if (inode[field] === undefined && sight[field] !== undefined) {
          edits.set(`inode.${field}`, inode.id, sight[field]);
        }
      }
      if (sight.attributes && inode.attributes === undefined) edits.set("inode.attributes", inode.id, sight.attributes);
      const named = sight.aclEntries?.some((entry) => !/^(default:|\w+::)/.test(entry)) ?? sight.acl;
      if (named && !inode.acl) edits.set("inode.acl", inode.id, "access");
    });
    return false;
  }

  private hear(path: string, follow: boolean, fill: (sight: PathSnapshot) => void): boolean {
    if (path[0] === "?" || this.asked.has(path)) return false;
    this.asked.add(path);
    const { edits } = this.scene;
    const sight = this.witness.see(path, follow);
    const before = edits.count;
    if (!sight) return false;
    fill(sight);
    const filled = edits.count > before;
    if (filled || !this.all.get(path)?.filled) this.all.set(path, { when: this.witness.when, sight, filled });
    return filled;
  }
}

/** Adds what the witness saw to `all`. True if the state has gained anything. */
export function inform(scene: CallContext, witness: FactSource, all: ObservedStats): boolean {
  const { state, event, edits, operands } = scene;
  const hearing = new Hearing(scene, witness, all);
  const before = edits.count;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    if (!rerun(state, event, { almighty: true })?.steps.some((step) => hearing.follow(step))) break;
  }
  for (const { place } of operands) if (place) hearing.complete(place);
  return edits.count > before;
}

/**
 * An unknown umask hides a new file's mode, but it can only take bits away. Where even the mode that was asked for
 * refuses, that stands in for it. Gives the assumption in words.
 */
export function boundModes(scene: CallContext, why: Why): string[] {
  const { state, trace, edits } = scene;
  const caller = callerOf(scene);
  return reasonsIn(why).flatMap((reason) => {
    const inode = state.inodes.get(reason.inode ?? NaN);
    const access = accessNeeded(reason);
    if (!caller || !access || !inode?.born || inode.mode !== undefined || "mode" in inode.stamps) return [];
    const mode = modeAskedBy(trace.event(inode.born));
    if (mode === undefined || permits(caller, { ...inode, mode, grants: undefined }, access) !== false) return [];
    edits.set("inode.mode", inode.id, mode);
    return [`${reason.path} has the mode ${octal(mode)} that it was created with, less what the unknown umask took`];
  });
}
