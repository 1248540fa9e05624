/** The permissions that a decision took for granted, because the log does not show a mode or an owner. */

import { type Answer, hasBits, isVolatile, octal, W_OK, walkedPath } from "../../../kernel/mod.ts";
import type { Redecision } from "../../redecide/redecide.ts";

const PERMISSIONS: Answer["topic"][] = [
  "permits",
  "owner",
  "sticky",
  "mayChown",
  "mayBecome",
  "mayLink",
  "maySignal",
  "capable",
];

export function guessesOf({ ctx }: Redecision): Answer[] {
  return [...ctx.answers?.values() ?? []].filter(({ topic, basis, resolved }) =>
    basis === "guessed" && PERMISSIONS.includes(topic) && !(resolved && isVolatile(resolved))
  );
}

/** Why a guess may well be wrong. Most files can be read and searched by all, so that alone is not doubted. */
export function doubtAbout({ ctx }: Redecision, { topic, resolved, detail }: Answer): string | undefined {
  const path = walkedPath(ctx.state, resolved!);
  const { mode, born, uid } = resolved!.inode;
  if (born && uid === ctx.credentials.uid.fs) return undefined;
  if (topic !== "permits") return `may need to own ${path}`;
  if (mode !== undefined) {
    return hasBits(mode, Number(detail)) ? undefined : `${path} has mode ${octal(mode)} and an unknown owner or group`;
  }
  return Number(detail) & W_OK && !/^\/(var\/)?tmp$/.test(path) ? `needs to write ${path}` : undefined;
}
