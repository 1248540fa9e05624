/** Why a log could have missed a finding. */

import type { Trace } from "../../index/trace.ts";
import type { Loss } from "../../log/losses.ts";
import { counted } from "../../text/words.ts";

/** No finding depends on the contents of a buffer. */
const REASONS: Record<Loss["kind"], string | undefined> = {
  "cut-off": "it is cut off",
  "attached": "it starts after the program did",
  "filtered": "it shows only some calls",
  "no-children": "it lacks the calls of child processes",
  "gaps": "it has gaps",
  "unreadable-lines": "some of its lines cannot be read",
  "undecoded": "some of its calls are not decoded",
  "raw-arguments": "it has addresses in place of paths",
  "unordered": "the order of its processes is unknown",
  "cut-strings": undefined,
};

/** Each is a clause about the log. Empty if it shows a whole run. */
export function blindSpotsOf(trace: Trace): string[] {
  const reasons = (trace.notes.losses ?? []).flatMap(({ kind }) => REASONS[kind] ?? []);
  // The tasks of a scenario, or of the library, need not exit.
  if (!["strace", "truss"].includes(trace.header.source.kind)) return reasons;
  const processes = trace.tasks().filter(({ pid, tgid, calls }) => pid === tgid && calls > 0);
  const [first, ...more] = processes.filter(({ exit }) => !exit);
  if (processes.length === 0) reasons.push("it has no calls");
  const others = more.length > 0 ? ` and ${counted(more.length, "other")}` : "";
  if (first) reasons.push(`it ends before the exit of ${first.programs.at(-1)?.comm ?? "a process"}${others}`);
  return reasons;
}
