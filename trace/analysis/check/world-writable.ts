/** A file or directory that the trace made writable by every user, and left so. */

import { type CallEvent, type Id, octal, pathOf, S_ISVTX, S_IWOTH, type Seq } from "../../../kernel/mod.ts";
import { sh } from "../../text/shell-quote.ts";
import { umaskText } from "../common/describe.ts";
import { InodeMap } from "../common/inode-map.ts";
import { umaskOrigin } from "../common/provenance.ts";
import { fsContextOf, taskOf } from "../common/task.ts";
import { type Detector, isCopier, type PendingCitation } from "./detector.ts";

interface Exposure {
  seq: Seq;
  pid: number;
  copied: boolean;
  how: string;
  /** Set if it was created so. */
  umask?: string;
}

const isWorldWritable = (mode: number | undefined): boolean => ((mode ?? 0) & S_IWOTH) !== 0;

export const worldWritable: Detector = (pass, report) => {
  const { state } = pass, exposures = new InodeMap<Exposure>().follow(pass);

  function note(id: Id, event: CallEvent, how: string, umask?: string): void {
    exposures.set(id, { seq: event.seq, pid: event.pid, copied: isCopier(taskOf(state, event)), how, umask });
  }

  pass.onEffect(["inode.created"], ({ id, to, origin }, event) => {
    if (event.kind !== "call" || origin || to?.type === "symlink" || !isWorldWritable(to?.mode)) return;
    const umask = umaskText(fsContextOf(state, event)?.umask ?? 0);
    note(id, event, `It was created under umask ${umask}.`, umask);
  });
  pass.onEffect(["inode.mode"], ({ id, from, to, origin }, event) => {
    if (event.kind !== "call" || origin || !isWorldWritable(to) || isWorldWritable(from)) return;
    note(id, event, from === undefined ? "Its earlier mode is unknown." : `It was ${octal(from)}.`);
  });

  return (trace) => {
    for (const [id, { seq, pid, copied, how, umask }] of exposures) {
      const { type = "file", mode = 0, names = [] } = state.inodes.get(id) ?? {};
      const shared = type === "directory" && mode & S_ISVTX;
      const path = names.length > 0 ? pathOf(state, id) : undefined;
      if (!isWorldWritable(mode) || !["file", "directory"].includes(type) || shared || !path) continue;
      if (path.startsWith("/dev/") && !path.startsWith("/dev/shm/")) continue;
      const risk = type === "directory" ? "add, remove and replace the files in it" : "change it";
      report({
        kind: "world-writable",
        level: copied ? "note" : "trouble",
        path,
        seq,
        pid,
        text: `${path} is left with mode ${octal(mode)}, so every user who can reach it can ${risk}. ${how}`,
        // Looked up only for the few that are shown: one tar can make thousands.
        get cause(): PendingCitation | undefined {
          return umask ? [umaskOrigin(trace, { pid, seq }), `set the umask to ${umask}`] : undefined;
        },
        advice: "Share it through a group, and run:",
        fix: sh`chmod o-w ${path}`,
      });
    }
  };
};
