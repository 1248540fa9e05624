/** How two attempts are related: one repeats or follows from the other, or makes up for it. */

import { classOf } from "../../../kernel/mod.ts";
import { type Attempt, isMiss, stemOf } from "./attempts.ts";
import { baseName, dirName } from "../../text/paths.ts";

const passesThrough = ({ paths }: Attempt, name: string): boolean =>
  name !== "" && paths.some((path) => path.includes(name) && path.split("/").includes(name));

const lastPath = ({ paths }: Attempt): string => paths.at(-1) ?? "";

/** Whether a later failure has the same root as an earlier one, even in another process. */
export function followsFrom(earlier: Attempt, later: Attempt): boolean {
  if (earlier.blame && earlier.blame === later.blame) return true;
  if (later.errno === "ENOENT" && earlier.intent === "make" && earlier.errno !== "EEXIST") {
    return passesThrough(later, earlier.name);
  }
  if (later.errno !== "ENOTEMPTY" || earlier.errno === "ENOENT") return false;
  // A directory stays full of what would not go, or is cleaned up after what failed in it.
  return earlier.intent === "remove" || lastPath(earlier).startsWith(`${lastPath(later)}/`);
}

/** The same call on the same name with the same result, as in each round of a loop. */
export const isRetry = (earlier: Attempt, later: Attempt): boolean =>
  earlier.name !== "" && earlier.call === later.call && earlier.errno === later.errno &&
  lastPath(earlier) === lastPath(later);

/** Whether two misses look for the same thing, perhaps under another ending, as `libz.so` and `libz.a` do. */
export const continuesSearch = (earlier: Attempt, later: Attempt): boolean =>
  isMiss(earlier) && isMiss(later) && stemOf(earlier.name) === stemOf(later.name);

/** Whether, within one process, a failure is more of the same: the next place of a search, or the next file. */
export function repeats(earlier: Attempt, later: Attempt): boolean {
  if (isMiss(earlier) && isMiss(later)) return continuesSearch(earlier, later);
  if (earlier.errno !== later.errno) return false;
  if (earlier.paths.length === 0) return earlier.call === later.call;
  return lastPath(earlier) === lastPath(later) ||
    earlier.call === later.call && dirName(lastPath(earlier)) === dirName(lastPath(later));
}

/** Having missed a file, the loader asks whether its directory is there at all. */
export const checksDirectoryOf = (earlier: Attempt, later: Attempt): boolean =>
  later.intent === "look" && isMiss(later) && dirName(lastPath(earlier)) === lastPath(later);

/** Whether a miss was only a check before an attempt to make the name, or a directory above it. */
export const leadsTo = (earlier: Attempt, later: Attempt): boolean =>
  earlier.errno === "ENOENT" && later.intent === "make" && later.errno !== "EEXIST" && later.errno !== "ENOENT" &&
  passesThrough(earlier, later.name);

/** `libz.a` for `libz.so` anywhere, and `app.js` for `app` in the same directory. A bare `mount` is no `mount.ext4`. */
function isOtherSpelling(missed: Attempt, found: Attempt): boolean {
  const stem = stemOf(missed.name);
  if (stemOf(found.name) !== stem) return false;
  return found.name !== stem && missed.name !== stem || dirName(lastPath(missed)) === dirName(lastPath(found));
}

/** Whether a success shows that the program got what a failure had denied it. `atOnce`: it did nothing in between. */
export function makesUpFor(failure: Attempt, success: Attempt, atOnce: boolean): boolean {
  const { intent, errno, name } = failure;
  if (intent === "run") return success.intent === "run";
  if (name === "") {
    return success.call === failure.call && (failure.call === "connect" || intent !== "other" && intent !== "remove");
  }
  const sameName = success.name === name ||
    success.paths.length > 1 && success.paths.some((path) => baseName(path) === name);
  if (isMiss(failure)) {
    return sameName || leadsTo(failure, success) || atOnce && isOtherSpelling(failure, success);
  }
  // The name is a directory, and the program goes on inside it, as `mkdir -p` and `mv a dir` do.
  if (errno === "EEXIST" && classOf(failure.call) === "mkdir") return success.paths.some((path) => path.includes(name));
  if (errno === "EEXIST" && success.call === failure.call && dirName(lastPath(success)) === lastPath(failure)) {
    return true;
  }
  return sameName && (success.intent === "make" || success.intent === "remove" || success.call === failure.call);
}
