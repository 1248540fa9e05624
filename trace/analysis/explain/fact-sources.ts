/** Where facts come from that the log lacked when a call failed. */

import { placeOfPath } from "../../../kernel/run/query.ts";
import { joinPath } from "../../../kernel/vfs/d-path.ts";
import { stampOf, type State } from "../../../kernel/state/state.ts";
import { lookAt } from "../../host/record/look.ts";
import { observedAfter } from "../../host/record/observed.ts";
import type { PathSnapshot } from "../../host/record/path-snapshot.ts";
import { attemptOf } from "../common/attempts.ts";
import type { Observation } from "./explanation.ts";
import { baseName, type CallContext, dirName } from "./context.ts";

export interface FactSource {
  when: Observation["when"];
  /** As `lstat` shows it, or as `stat` does if `follow` is set. */
  see(path: string, follow: boolean): PathSnapshot | undefined;
}

/** How many events on a program may still be looking at what it was refused. */
const HINDSIGHT = 2000;

/** What the log learns soon afterwards about files that it does not show changing. */
function hindsight({ trace, event }: CallContext): FactSource {
  const { seq, intent } = attemptOf(event);
  let later: State | undefined;
  function see(path: string, follow: boolean): PathSnapshot | undefined {
    later ??= trace.stateAt(Math.min(trace.length, seq + HINDSIGHT));
    const place = placeOfPath(later, path, follow);
    // Only to a call that removes or replaces a name does it matter whether the name is a link.
    if (!place || (place.unsure && place.inode.type !== "directory" && /remove|make/.test(intent))) return undefined;
    for (let step: typeof place | undefined = place; step; step = step.parent) {
      if ((step.entry?.at ?? 0) > seq) return undefined;
    }
    const { inode } = place;
    const held = (field: "mode" | "uid" | "gid") => stampOf(inode, field) < seq ? inode[field] : undefined;
    return inode.type &&
      { path, type: inode.type, target: inode.target, mode: held("mode"), uid: held("uid"), gid: held("gid") };
  }
  return { when: "later in the log", see };
}

/** `along` gives each component that a walk passes. */
function lookingWith(when: FactSource["when"], along: (path: string) => PathSnapshot[]): FactSource {
  const walks = new Map<string, PathSnapshot[]>();
  function see(path: string, follow: boolean): PathSnapshot | undefined {
    if (!walks.has(path)) walks.set(path, along(path));
    const sights = walks.get(path)!;
    if (path === "/" || path === "." || baseName(path) === "..") return sights.at(-1);
    const dir = see(dirName(path), true);
    const own = dir && sights.find((sight) => sight.path === joinPath(dir.path, baseName(path)));
    if (!follow || own?.type !== "symlink") return own;
    const end = sights.at(-1)!;
    const link = sights.findLast(({ target }) => target !== undefined);
    return end.error || baseName(link?.target?.replace(/\/+$/, "") ?? "") === baseName(end.path) ? end : undefined;
  }
  return { when, see };
}

/** The most trustworthy first. Only refusals gain from hindsight: a name seen later may have come since. */
export function factSourcesOf(scene: CallContext, live: boolean): FactSource[] {
  const { trace, event } = scene;
  return [
    ...(event.errno === "EACCES" || event.errno === "EPERM" ? [hindsight(scene)] : []),
    lookingWith("observed afterwards", (path) => path[0] === "/" ? observedAfter(trace, event.seq, path) : []),
    ...(live ? [lookingWith("as of now", lookAt)] : []),
  ];
}
