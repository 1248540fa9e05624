/** Fills the facts that a failed call met and the log lacked, and judges the call again with them. */

import { octal } from "../../../kernel/decide/evidence.ts";
import type { PathStep, ResolvedPath } from "../../../kernel/decide/resolved-path.ts";
import { Transaction } from "../../../kernel/run/transaction.ts";
import type { Why } from "../../../kernel/state/event.ts";
import { pathOfPlace } from "../../../kernel/vfs/d-path.ts";
import { isRealName } from "../../../kernel/vfs/path.ts";
import { permits } from "../../../kernel/vfs/permissions.ts";
import { signatureOf } from "../../calls/signature.ts";
import { judgeFailure } from "../../import/reconcile.ts";
import type { PathSnapshot } from "../../log/snapshots.ts";
import { rerun } from "../../redecide/redecide.ts";
import { requestedMode } from "../common/attempts.ts";
import { accessNeeded, type CallContext, callerOf, reasonsIn } from "./context.ts";
import type { FactSource } from "./fact-sources.ts";

/** One walk meets no more unknown names than this. */
const MAX_ROUNDS = 64;

/** What a source saw at a path, as the walk spells it. `filled`: the state lacked some of it. */
export interface ObservedStat {
  when: FactSource["when"];
  snapshot: PathSnapshot;
  filled: boolean;
}

export type ObservedStats = Map<string, ObservedStat>;

/** The call's `why` on the context's state as it is by now. Undefined if the model would not give that errno. */
export function judgeAgain(context: CallContext): Why | undefined {
  const { state, event, task } = context;
  const signature = signatureOf(event.call);
  const inputs = signature?.parse(event.args);
  if (!signature || !inputs || !task || !event.errno) return undefined;
  context.redecided = rerun(state, event);
  return judgeFailure(
    { tx: Transaction.after(state, event.seq - 1), task, signature, inputs, chosen: [] },
    event.errno,
  ).why;
}

class Hearing {
  private readonly asked = new Set<string>();

  constructor(
    private readonly context: CallContext,
    private readonly source: FactSource,
    private readonly all: ObservedStats,
  ) {}

  /** True if the state has gained a name, so that the walk may now go another way. */
  follow({ dir, name, found }: PathStep): boolean {
    const { state, overlay } = this.context;
    const parent = state.inodes.get(dir.inode.id);
    if (!parent) return false;
    this.complete(dir);
    if (found && state.inodes.get(found.inode.id)) return this.complete(found);
    const absence = state.absences.get(parent.id, name);
    if (!isRealName(name) || parent.listed || (absence && !absence.maybeLink)) return false;
    return this.hear(pathOfPlace(state, { dir, name }), false, ({ error, type, mode, uid, gid, target }) => {
      if (error === "ENOENT") overlay.set("link.absent", parent.id, {}, name);
      else if (type && (!absence || type === "symlink")) overlay.create(parent, name, { type, mode, uid, gid, target });
      // Its ACL and attributes follow in the next round.
      this.asked.delete(type ? pathOfPlace(state, { dir, name }) : "");
    });
  }

  complete(resolved: ResolvedPath): false {
    const { state, overlay } = this.context;
    const { inode } = resolved;
    this.hear(pathOfPlace(state, resolved), inode.type !== "symlink", (snapshot) => {
      if (snapshot.error || (inode.type && snapshot.type !== inode.type)) return;
      for (const field of ["type", "mode", "uid", "gid", "target"] as const) {
        if (inode[field] === undefined && snapshot[field] !== undefined) {
          overlay.set(`inode.${field}`, inode.id, snapshot[field]);
        }
      }
      if (snapshot.attributes && inode.attributes === undefined) {
        overlay.set("inode.attributes", inode.id, snapshot.attributes);
      }
      const named = snapshot.aclEntries?.some((entry) => !/^(default:|\w+::)/.test(entry)) ?? snapshot.acl;
      if (named && !inode.acl) overlay.set("inode.acl", inode.id, "access");
    });
    return false;
  }

  private hear(path: string, follow: boolean, fill: (snapshot: PathSnapshot) => void): boolean {
    if (path[0] === "?" || this.asked.has(path)) return false;
    this.asked.add(path);
    const { overlay } = this.context;
    const snapshot = this.source.see(path, follow);
    const before = overlay.count;
    if (!snapshot) return false;
    fill(snapshot);
    const filled = overlay.count > before;
    if (filled || !this.all.get(path)?.filled) this.all.set(path, { when: this.source.when, snapshot, filled });
    return filled;
  }
}

/** Adds what the source saw to `all`. True if the state has gained anything. */
export function inform(context: CallContext, source: FactSource, all: ObservedStats): boolean {
  const { state, event, overlay, operands } = context;
  const hearing = new Hearing(context, source, all);
  const before = overlay.count;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    if (!rerun(state, event, { almighty: true })?.steps.some((step) => hearing.follow(step))) break;
  }
  for (const { resolved } of operands) if (resolved) hearing.complete(resolved);
  return overlay.count > before;
}

/**
 * An unknown umask hides a new file's mode, but it can only take bits away. Where even the mode that was asked for
 * refuses, that stands in for it. Gives the assumption in words.
 */
export function assumeRequestedModes(context: CallContext, why: Why): string[] {
  const { state, trace, overlay } = context;
  const caller = callerOf(context);
  return reasonsIn(why).flatMap((reason) => {
    const inode = state.inodes.get(reason.inode ?? NaN);
    const access = accessNeeded(reason);
    if (!caller || !access || !inode?.born || inode.mode !== undefined || "mode" in inode.stamps) return [];
    const mode = requestedMode(trace.event(inode.born));
    if (mode === undefined || permits(caller, { ...inode, mode, grants: undefined }, access) !== false) return [];
    overlay.set("inode.mode", inode.id, mode);
    return [`${reason.path} has the mode ${octal(mode)} that it was created with, less what the unknown umask took`];
  });
}
