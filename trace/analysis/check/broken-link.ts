/** A symbolic link that the trace leaves dangling or looping. */

import { factsOf, type Inode, pathOfName, type Seq, type State } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import { mayLackCalls } from "../../log/losses.ts";
import { causeAt } from "../common/event-ref.ts";
import { LOCK_TARGET } from "../common/habits.ts";
import { InodeMap } from "../common/inode-map.ts";
import { ancestorMoves, brokenLink } from "../common/provenance.ts";
import { taskOf } from "../common/task.ts";
import { type Detector, isCopier, type PendingCitation, type Report } from "./detector.ts";

interface LinkUse {
  /** It came out of an archive or a copy. */
  copied?: boolean;
  /** The first call that it made fail. */
  failedUse?: Seq;
}

function reportOf(trace: Trace, state: State, link: Inode, path: string, use: LinkUse = {}): Report | undefined {
  const broken = brokenLink(state, path);
  if (!broken?.cause) return undefined;
  const { errno, facts } = broken;
  const target = link.target!;
  // A new name for a directory above the link breaks nothing, unless the directory has also moved.
  const stamps = facts.flatMap((fact) =>
    fact.at && !("path" in fact && path.startsWith(`${fact.path}/`)) ? fact.at : []
  );
  const seq = Math.max(link.born, ...stamps, ...ancestorMoves(trace, state, link)) || broken.cause;
  const links = factsOf(broken, "target");
  // Of a loop, or of a chain with a missing end, only the link at fault is reported.
  if (errno !== "ENOTDIR" && broken.inode !== link.id) return undefined;
  const loops = errno === "ELOOP";
  const missing = facts.at(-1)!.of;
  const placed = links[0]?.at ?? link.born;
  const wasSound = seq > placed;
  const unsure = mayLackCalls(trace.notes) && !loops && !wasSound;
  const excused = !wasSound && (use.copied || LOCK_TARGET.test(target));
  const loop = [...links.map((link) => link.path), path].join(" → ");
  const fault = errno === "ENOTDIR" ? `${missing} is not a directory` : `${missing} does not exist`;
  const relative = target[0] !== "/" && target.includes("/") && !wasSound;
  const made: PendingCitation = [link.born, `made the link, to ${target}`];
  return {
    kind: loops ? "looping-link" : "dangling-link",
    level: (excused || unsure) && !use.failedUse ? "note" : "trouble",
    path,
    seq,
    pid: trace.event(seq).pid,
    text: loops
      ? `${path} is left in a loop: ${loop}.`
      : `${path} is left dangling: it points to ${target}, and ${fault}.`,
    cause: wasSound ? undefined : made,
    evidence: [
      ...wasSound ? [made] : [],
      ...links.slice(1).map(({ path, target, at }): PendingCitation => [at, `made ${path} point to ${target}`]),
      ...factsOf(broken, "entry").filter(({ at }) => at && at !== seq)
        .map(({ at }): PendingCitation => [at, causeAt(trace, at!).text]),
      [use.failedUse, "failed on it"],
    ],
    advice: loops
      ? "Point one of these links at a real file."
      : relative
      ? "A relative target is read from the link's own directory, not from the working directory; ln -sr works it out."
      : "Point the link at something that exists, or remove it.",
  };
}

export const brokenLinks: Detector = (pass, report) => {
  const { state } = pass, uses = new InodeMap<LinkUse>().follow(pass);
  pass.onCall(["open", "exec", "chdir"], (event) => {
    const { check, inode } = event.why ?? {};
    if (inode === undefined || check !== "path.dangling" && check !== "path.loop") return;
    // A copier may try a link before it has copied the target.
    if (!isCopier(taskOf(state, event))) uses.set(inode, { failedUse: event.seq, ...uses.get(inode) });
  });
  pass.onSuccess(["symlink"], (event) => {
    if (event.inode !== undefined) uses.set(event.inode, { copied: isCopier(taskOf(state, event)) });
  });
  return (trace) => {
    for (const inode of state.inodes.values()) {
      if (inode.type !== "symlink" || inode.target === undefined || inode.names.length === 0) continue;
      const found = reportOf(trace, state, inode, pathOfName(state, inode.names[0]), uses.get(inode.id));
      if (found) report(found);
    }
  };
};
