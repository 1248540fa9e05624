/** A set-id bit that the kernel cleared silently, and that nobody put back. */

import {
  type CallEvent,
  describeCredentials,
  effectOf,
  type Inode,
  labelOf,
  need,
  octal,
  pathOfName,
  S_ISGID,
  S_ISUID,
  stampOf,
  type State,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { InodeMap } from "../common/inode-map.ts";
import { taskOf } from "../common/task.ts";
import type { PendingCitation, Report, StreamDetector } from "./detector.ts";

interface Drop {
  report: Report;
  /** The first file that was made in the directory afterwards, and so missed its group. */
  affected?: PendingCitation;
}

function droppedByChmod(state: State, event: CallEvent, inode: Inode): Report {
  const path = labelOf(state, inode.id);
  const asked = (callOf(event).mode ?? 0) & 0o7777;
  const caller = describeCredentials(taskOf(state, event)!.credentials);
  return {
    kind: "dropped-setgid",
    level: "trouble",
    path,
    seq: event.seq,
    pid: event.pid,
    text: `${path} got mode ${octal(asked & ~S_ISGID)}, not ${octal(asked)}: the kernel drops the set-group-ID bit, ` +
      `and reports success, when the caller (${caller}) is not in the file's group, ${inode.gid}.`,
    cause: [stampOf(inode, "gid"), `gave it group ${inode.gid}`],
    advice: `Run the chmod as a member of group ${inode.gid}, or as root.`,
  };
}

/** A change of owner or content clears the bits. */
function droppedInPassing(state: State, event: CallEvent, inode: Inode, mode: number): Report {
  const path = labelOf(state, inode.id);
  const user = (inode.mode! & ~mode & S_ISUID) !== 0;
  const change = callOf(event).is("chown") ? "owner" : "content";
  return {
    kind: user ? "dropped-setuid" : "dropped-setgid",
    level: "trouble",
    path,
    seq: event.seq,
    pid: event.pid,
    text: `${path} went from mode ${octal(inode.mode!)} to ${octal(mode)}: ` +
      `a change of ${change} clears the set-${user ? "user" : "group"}-ID bit, and nothing set it again.`,
    cause: [stampOf(inode, "mode"), `set the bit before the change of ${change}`],
    advice: `Set the mode after the ${change}, not before.`,
  };
}

export const droppedSetId: StreamDetector = (pass, report) => {
  const { state } = pass, drops = new InodeMap<Drop>().follow(pass, (drop) => drop.affected && finish(drop));

  function finish(drop: Drop): void {
    report({ ...drop.report, evidence: drop.affected && [drop.affected] });
  }

  /** A later chmod says what mode is wanted after all, but cannot help the files made meanwhile. */
  function noteChmod(event: CallEvent, inode: Inode): void {
    const earlier = drops.get(inode.id);
    if (event.rules?.includes("chmod.clears-sgid")) {
      drops.set(inode.id, earlier ?? { report: droppedByChmod(state, event, inode) });
    } else if (earlier && !earlier.affected && callOf(event).mode! & (S_ISUID | S_ISGID)) drops.delete(inode.id);
  }

  function noteAffected(event: CallEvent): void {
    const made = effectOf(event, "inode.created")?.to;
    const link = made && effectOf(event, "link.added");
    const drop = link && drops.get(link.id);
    if (!drop || made.gid === undefined || made.gid === need(state.inodes, link.id).gid) return;
    const path = pathOfName(state, { dir: link.id, name: String(link.key) });
    drop.affected ??= [event.seq, `created ${path}, which got group ${made.gid} and not the directory's`];
  }

  /** The inode that a call acted on, unless it failed. */
  const inodeOf = ({ errno, inode = NaN }: CallEvent) => errno ? undefined : state.inodes.get(inode);

  pass.onEffect(["inode.created"], (_, event) => {
    if (drops.size > 0 && event.kind === "call" && inodeOf(event)) noteAffected(event);
  });
  pass.onEffect(["inode.mode"], ({ id, from = 0, to: mode, origin }, event) => {
    if (origin || mode === undefined || !(from & ~mode & (S_ISUID | S_ISGID)) || event.kind !== "call") return;
    const inode = inodeOf(event);
    if (inode?.id !== id || callOf(event).is("chmod", "setxattr")) return;
    drops.set(id, { report: pass.before(() => droppedInPassing(state, event, inode, mode)) });
  });
  pass.onCall(["chmod"], (event) => {
    const inode = inodeOf(event);
    if (inode) noteChmod(event, inode);
  });
  return () => drops.forEach(finish);
};
