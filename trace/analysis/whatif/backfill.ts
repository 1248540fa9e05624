/** A log often shows a file's mode and owner only after the call that needed them: `open`, then `fstat`. */

import type { Effect, Id, InodeFacts } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";

const FIELDS = ["mode", "uid", "gid"] as const;

/** Gives a function that adds to a newly seen file what the log shows of it later. */
export function backfiller(trace: Trace): (effect: Effect) => Effect {
  // For files that were there all along: each field as first seen, or undefined if it was changed before that.
  const firstSeen = new Map<Id, Partial<InodeFacts>>();
  const subjects = (["created", ...FIELDS] as const).map((name) => ({ effect: `inode.${name}` as const }));
  for (const { effects } of trace.touching(subjects)) {
    for (const { type, id, to, origin } of effects) {
      if (type === "inode.created" && origin) firstSeen.set(id, {});
      const field = FIELDS.find((name) => type === `inode.${name}`);
      const facts = field && firstSeen.get(id);
      if (facts && !(field in facts)) facts[field] = origin === "learned" ? to as number : undefined;
    }
  }
  return (effect) => {
    if (effect.type !== "inode.created" || !firstSeen.has(effect.id)) return effect;
    const to = { ...effect.to! };
    for (const field of FIELDS) to[field] ??= firstSeen.get(effect.id)![field];
    return { ...effect, to };
  };
}
