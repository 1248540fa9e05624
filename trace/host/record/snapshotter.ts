/** Snapshots the paths of failed calls while the program runs: before they change, yet seldom enough not to slow it. */

import { distance } from "fastest-levenshtein";
import { type CallEvent, joinPath, ROOT, ROOT_MOUNT, type State } from "../../../kernel/mod.ts";
import { baseName, dirName } from "../../text/paths.ts";
import { pathsNamedBy } from "../../calls/operands.ts";
import { mountsOf, namesIn, snapshotPaths } from "../path-snapshot.ts";
import { type PathSnapshot, withMountPoints } from "../../log/snapshots.ts";

/** Programs get these all the time as they search, so they are snapshotted in batches. */
const ROUTINE: ReadonlySet<string | undefined> = new Set(["ENOENT", "EEXIST"]);
const ROUTINE_WAIT_MS = 1000;
/** After a batch, the program runs at least this many times as long as the batch took. */
const PAUSE_FACTOR = 5;

/** The failures that a file's owner, mode, type, attributes or mount can explain. */
export const SNAPSHOT_ERRNOS: ReadonlySet<string> = new Set(
  "EACCES EPERM ENOENT ENOTDIR EISDIR ELOOP EEXIST ENOTEMPTY EROFS EXDEV EBUSY ETXTBSY ENOSPC EDQUOT".split(" "),
);

/** Absolute paths. None for a task with another root or mount namespace than the first, whose paths mean other files. */
function failedPaths(state: State, event: CallEvent): string[] {
  const task = state.tasks.get(event.pid);
  if (!SNAPSHOT_ERRNOS.has(event.errno ?? "") || task?.namespace !== ROOT_MOUNT) return [];
  if (state.fsContexts.get(task.workplace ?? NaN)?.root.inode !== ROOT.inode) return [];
  return pathsNamedBy(state, event).filter((path) => path[0] === "/");
}

const MAX_NEAR = 3;

const stemOf = (name: string): string => name.replace(/^\./, "").split(".")[0].toLowerCase();

/** The files beside missing ones that have nearly their names: in another case, with another ending, or misspelt. */
function nearMisses(missing: Iterable<string>, root: string): string[] {
  return [...Map.groupBy(missing, dirName)].flatMap(([dir, paths]) => {
    const names = namesIn(joinPath(root, dir.slice(1))), byStem = Map.groupBy(names, stemOf);
    const byLength = Map.groupBy(names, ({ length }) => length);
    return paths.map(baseName).flatMap((wanted) => {
      const misspelt = [-1, 0, 1].flatMap((step) => byLength.get(wanted.length + step) ?? [])
        .filter((name) => distance(name, wanted) === 1);
      return [...byStem.get(stemOf(wanted)) ?? [], ...misspelt].slice(0, MAX_NEAR).map((name) => joinPath(dir, name));
    });
  });
}

export class Snapshotter {
  private readonly missing = new Set<string>();
  private readonly paths = new Set<string>();
  private due = Infinity;
  private pausedUntil = 0;

  /** `root` stands for `/`, and `pid` is a process that has the same mounts. */
  constructor(private readonly root: string, private readonly pid: number | "self") {}

  note(state: State, event: CallEvent): void {
    const paths = failedPaths(state, event);
    if (paths.length === 0) return;
    for (const path of paths) this.paths.add(path);
    if (event.errno === "ENOENT") this.missing.add(paths[0]);
    this.due = Math.min(this.due, performance.now() + (ROUTINE.has(event.errno) ? ROUTINE_WAIT_MS : 0));
  }

  takeIfDue(): PathSnapshot[] {
    return performance.now() < Math.max(this.due, this.pausedUntil) ? [] : this.take();
  }

  take(): PathSnapshot[] {
    const start = performance.now();
    const snapshots = snapshotPaths([...this.paths, ...nearMisses(this.missing, this.root)], this.root);
    const mounts = mountsOf(this.pid);
    this.paths.clear();
    this.missing.clear();
    this.due = Infinity;
    this.pausedUntil = performance.now() + PAUSE_FACTOR * (performance.now() - start);
    // /proc/PID/root vanishes when the process exits, and every path would then seem absent.
    const rootIsGone = this.root !== "/" && mounts.length === 0;
    return rootIsGone ? [] : withMountPoints(snapshots, mounts);
  }
}
