/** `ln`, `mv` and `cp` put a thing inside their destination if that is a directory, or a link to one. */

import { posix } from "node:path";
import { effectOf, type Id, joinPath, resolveFromRoot, type Seq, type State } from "../../../kernel/mod.ts";
import { fullPathOf } from "../../calls/operands.ts";
import { baseName, dirName, withoutTrailingSlash } from "../../text/paths.ts";
import type { Dispatcher } from "../common/dispatcher.ts";
import { RecentMap } from "../common/recent-map.ts";
import { taskOf } from "../common/task.ts";
import { tidy } from "../common/touches.ts";
import type { StreamDetector } from "./detector.ts";

const MAX_KEPT = 256;
/** A command, a few options and two operands. */
const MAX_WORDS = 8;
/** Such a destination says that it is a directory. */
const AS_DIRECTORY = /(^|\/)\.{0,2}$/;

/** A command with one source and one destination made `name` inside the destination. Most often that is meant. */
export interface Insertion {
  seq: Seq;
  pid: number;
  destination: string;
  name: string;
}

/** What the state shows of an insertion that still stands. */
export interface Nesting extends Insertion {
  /** What the destination holds, if it is known to be a link, and what the new name holds if it is one. */
  oldTarget?: string;
  newTarget?: string;
  /** The two lead into one directory, as links to two releases do. */
  isSibling: boolean;
  /** Their names also differ, and only in numbers. */
  isVersion: boolean;
}

/** Whether a word of a command line, which strace may have cut short, is this path. */
const spells = (word: string, path: string): boolean =>
  word === path || word.endsWith("…") && path.startsWith(word.slice(0, -1));

const lastPart = (path: string): string => baseName(withoutTrailingSlash(path));

/** `41` and `42`, or `v1.9` and `v2.0`, are versions of one thing. */
const withoutNumbers = (name: string): string => name.replace(/[\da-f]{7,}|\d+/g, "0");

export class Insertions {
  private readonly state: State;
  private readonly all = new RecentMap<string, Insertion>(MAX_KEPT);

  constructor(pass: Dispatcher) {
    const state = this.state = pass.state;
    /** By task, those of its two operands that it has found to be directories. */
    const operands = new RecentMap<number, { source?: string; destination?: string; inode?: Id }>(MAX_KEPT);
    pass.onSuccess(["exec"], ({ pid }) => operands.delete(pid));
    pass.onSuccess(["open", "stat"], (event, call) => {
      const { pid, inode } = event;
      if (state.inodes.get(inode ?? NaN)?.type !== "directory") return;
      const argv = taskOf(state, event)?.program.argv, [operand] = call.paths;
      if (!argv || argv.length > MAX_WORDS || !operand) return;
      const words = argv.slice(1).filter((word) => word[0] !== "-"), { path } = operand;
      if (words.length !== 2) return;
      const known = operands.get(pid);
      // Cut short, the two words may be alike. The destination is looked at first.
      if (!known?.destination && spells(words[1], path) && !AS_DIRECTORY.test(path)) {
        operands.set(pid, { ...known, destination: tidy(fullPathOf(state, pid, operand) ?? path), inode });
      } else if (!known?.source && inode !== known?.inode && spells(words[0], path)) {
        operands.set(pid, { ...known, source: path });
      }
    });
    pass.onSuccess(["symlink", "rename", "mkdir"], (event, call) => {
      const { seq, pid } = event, { source, destination, inode } = operands.get(pid) ?? {};
      const link = destination && effectOf(event, "link.added", inode);
      if (!link) return;
      const from = call.is("mkdir") ? source : call.is("rename") ? call.paths[0]?.path : call.arg(0).text;
      const name = String(link.key);
      if (from && lastPart(from) === name) this.all.set(joinPath(destination, name), { seq, pid, destination, name });
    });
  }

  /** Those whose destination still leads to what was put there, oldest first. */
  standing(): Nesting[] {
    const at = (path: string) => resolveFromRoot(this.state, path, { follow: false });
    return [...this.all].flatMap(([path, insertion]) => {
      const made = at(path), { destination, seq } = insertion;
      if (made?.entry?.at !== seq) return [];
      const oldTarget = at(destination)?.inode.target, newTarget = made.inode.target;
      const placeOf = (target: string) =>
        posix.dirname(target[0] === "/" ? posix.normalize(target) : posix.join(dirName(destination), target));
      const isSibling = oldTarget !== undefined && newTarget !== undefined && placeOf(oldTarget) === placeOf(newTarget);
      const [was, is] = [oldTarget ?? "", newTarget ?? ""].map(lastPart);
      const isVersion = isSibling && was !== is && withoutNumbers(was) === withoutNumbers(is);
      return { ...insertion, oldTarget, newTarget, isSibling, isVersion };
    });
  }
}

export const nestingText = ({ destination, name, oldTarget, newTarget }: Nesting, who = "A command"): string =>
  `${who} put ${newTarget ? `its link to ${newTarget}` : name} inside ${destination}, and not in its place.` +
  (oldTarget ? ` So ${baseName(destination)} still leads to ${oldTarget}.` : "");

export const nestingAdvice = ({ newTarget }: Nesting): string =>
  newTarget
    ? "To replace a link to a directory, use ln -sfn or mv -T."
    : "To replace a directory, remove it first. With -T, mv and cp never put the source inside the destination.";

export const unreplacedLinks: StreamDetector = (pass, report) => {
  const insertions = pass.shared(Insertions);
  return () => {
    for (const nesting of insertions.standing().filter(({ isSibling }) => isSibling)) {
      const { seq, pid, destination: path, isVersion } = nesting;
      const text = nestingText(nesting), advice = nestingAdvice(nesting);
      report({ kind: "unreplaced-link", level: isVersion ? "trouble" : "note", path, seq, pid, text, advice });
    }
  };
};
