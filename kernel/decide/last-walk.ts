/** The directories that a path walk last went through, since the next path mostly has the same. */

import type { Credentials } from "../state/credentials.ts";
import type { Effect } from "../state/effects.ts";
import type { Id } from "../state/state.ts";
import type { ResolvedPath } from "./resolved-path.ts";

export interface Walked {
  credentials: Credentials;
  start: ResolvedPath;
  /** The path up to its last component. */
  prefix: string;
  end: ResolvedPath;
}

const DOTS = /(^|\/)\.\.?\//;

export class LastWalk {
  private walked: Walked | undefined = undefined;
  /** The inodes and file systems on the way. */
  private ids: Id[] = [];

  /** The walk that is the beginning of this one, if any. */
  find(credentials: Credentials, start: ResolvedPath, path: string): Walked | undefined {
    const { walked } = this;
    if (walked?.credentials !== credentials || start.parent) return undefined;
    const { prefix, start: { inode, mount } } = walked;
    const oneNameFollows = path.length > prefix.length && !path.includes("/", prefix.length);
    return inode === start.inode && mount === start.mount && oneNameFollows && path.startsWith(prefix)
      ? walked
      : undefined;
  }

  /** Takes a walk that followed no link and made no guess. Where the answers may change by themselves, it is left. */
  keep(walked: Walked): void {
    if (walked.start.parent || DOTS.test(walked.prefix)) return;
    const ids: Id[] = [];
    for (let dir: ResolvedPath | undefined = walked.end; dir; dir = dir.parent) {
      if (dir.fsType.volatile || dir.fsType.backing === "server") return;
      ids.push(dir.inode.id, dir.entry?.inode ?? dir.inode.id, dir.mount.fs);
    }
    this.walked = walked;
    this.ids = ids;
  }

  /** Follows an effect that has just been applied. */
  see(effect: Effect): void {
    if (this.walked && this.isChangedBy(effect)) this.walked = undefined;
  }

  private isChangedBy(effect: Effect): boolean {
    switch (effect.type) {
      case "inode.times":
      case "inode.links":
        return false;
      case "link.added":
      case "link.removed":
      case "link.absent":
      case "link.forgotten":
        return effect.from?.inode !== undefined && this.ids.includes(effect.from.inode);
      default:
        return this.ids.includes(effect.id) || effect.type.startsWith("mount.");
    }
  }
}
