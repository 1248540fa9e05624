/** The limits that openat2's `RESOLVE_*` flags put on a walk. */

import { RESOLVE } from "../abi/constants.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import type { PathRef } from "../state/state.ts";
import { isAt } from "./path.ts";

const { RESOLVE_NO_XDEV, RESOLVE_NO_MAGICLINKS, RESOLVE_NO_SYMLINKS, RESOLVE_BENEATH, RESOLVE_IN_ROOT } = RESOLVE;

/** With either of these, the walk's start is its root. */
export const SCOPED = RESOLVE_BENEATH | RESOLVE_IN_ROOT;

export interface Scope {
  resolve: number;
  /** Where `/` leads and `..` stops. Linux looks it up when it first needs it. */
  root: PathRef | undefined;
}

const escapes = (at?: ResolvedPath): Refusal => refuse("EXDEV", "path.resolve", at);

export const mayFollowLinks = ({ resolve }: Scope, link: ResolvedPath): Refusal | undefined =>
  resolve & RESOLVE_NO_SYMLINKS ? refuse("ELOOP", "path.resolve", link) : undefined;

/** For an absolute path, or the absolute target of a `link`. Mirrors nd_jump_root. */
export function mayJumpToRoot({ resolve, root }: Scope, link?: ResolvedPath): Refusal | undefined {
  const crosses = link && resolve & RESOLVE_NO_XDEV && link.mount.id !== root?.mount;
  if (resolve & RESOLVE_BENEATH || crosses) return escapes(link);
}

/** For one component, which led from `dir` to `found`. Mirrors follow_dotdot, handle_mounts and nd_jump_link. */
export function mayStep(
  { resolve, root }: Scope,
  dir: ResolvedPath,
  name: string,
  found: ResolvedPath,
): Refusal | undefined {
  const isMagic = found.entry === undefined && name !== "." && name !== ".." && name !== "";
  if (isMagic && resolve & (RESOLVE_NO_MAGICLINKS | RESOLVE_NO_SYMLINKS)) return refuse("ELOOP", "path.resolve", dir);
  if (isMagic && resolve & SCOPED) return escapes(dir);
  if (name === ".." && resolve & RESOLVE_BENEATH && isAt(dir, root!)) return escapes(dir);
  if (resolve & RESOLVE_NO_XDEV && found.mount.id !== dir.mount.id) return escapes(found);
}
