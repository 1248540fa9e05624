/** Lets a tree behave as if it were mounted with other options, or were of another type, for one decision. */

import {
  FILE_SYSTEM_TYPES,
  MOUNT_OPTIONS,
  MS_NODEV,
  MS_NOEXEC,
  MS_NOSUID,
  MS_NOSYMFOLLOW,
  MS_RDONLY,
  need,
  pathOf,
  type ResolvedPath,
  rootRef,
  type State,
  SYSTEM,
  walkedPath,
} from "../../../kernel/mod.ts";
import { InputError } from "../../io/input-error.ts";
import { isWithin, withoutTrailingSlash } from "../../text/paths.ts";
import { unknownName } from "../../text/suggest.ts";

const SETS = new Map(Object.entries(MOUNT_OPTIONS));
const CLEARS = new Map(
  Object.entries({ rw: MS_RDONLY, exec: MS_NOEXEC, suid: MS_NOSUID, dev: MS_NODEV, symfollow: MS_NOSYMFOLLOW }),
);

export class Remount {
  /** Whether any call has reached the tree. */
  wasReached = false;
  readonly path: string;
  #set = 0;
  #clear = 0;
  #type: string | undefined;

  /** The path need not be a mount point. An option is a flag such as `ro`, or a type such as `vfat`. */
  constructor(path: string, options: readonly string[]) {
    this.path = withoutTrailingSlash(path);
    for (const option of options) {
      this.#set |= SETS.get(option) ?? 0;
      this.#clear |= CLEARS.get(option) ?? 0;
      if (FILE_SYSTEM_TYPES.has(option)) this.#type = option;
      else if (!SETS.has(option) && !CLEARS.has(option)) {
        throw new InputError(
          unknownName("mount option", option, [...SETS.keys(), ...CLEARS.keys(), ...FILE_SYSTEM_TYPES.keys()]),
        );
      }
    }
  }

  /** What is mounted further down keeps its own options. */
  covers(state: State, target: ResolvedPath): boolean {
    const point = pathOf(state, rootRef(target.mount)) ?? "?";
    return target.mount.namespace !== SYSTEM && isWithin(this.path, point) &&
      isWithin(walkedPath(state, target), this.path);
  }

  /** Gives the mount its other options while `work` runs. */
  during<Result>(state: State, target: ResolvedPath, work: () => Result): Result {
    const mount = need(state.mounts, target.mount.id);
    const fs = need(state.fileSystems, mount.fs);
    const [{ flags }, { type, readOnly }] = [mount, fs];
    this.wasReached = true;
    mount.flags = ((flags ?? 0) | this.#set) & ~this.#clear;
    Object.assign(fs, { type: this.#type ?? type, readOnly: readOnly && !(this.#clear & MS_RDONLY) });
    try {
      return work();
    } finally {
      mount.flags = flags;
      Object.assign(fs, { type, readOnly });
    }
  }
}
