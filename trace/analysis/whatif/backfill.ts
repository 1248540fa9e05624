/** A log often shows a file's mode and owner only after the call that needed them: `open`, then `fstat`. */

import type { Effect } from "../../../kernel/state/effects.ts";
import type { Id, InodeFacts } from "../../../kernel/state/state.ts";
import type { Trace } from "../../index/trace.ts";

const FIELDS = ["mode", "uid", "gid"] as const;

export class Backfill {
  /** For files that were there all along: each field as first seen, or undefined if it was changed before that. */
  readonly #facts = new Map<Id, Partial<InodeFacts>>();

  constructor(trace: Trace) {
    const subjects = [...FIELDS.map((field) => ({ effect: `inode.${field}` as const })), {
      effect: "inode.created" as const,
    }];
    for (const { effects } of trace.touching(subjects)) {
      for (const { type, id, to, origin } of effects) {
        if (type === "inode.created" && origin) this.#facts.set(id, {});
        const field = FIELDS.find((name) => type === `inode.${name}`);
        const facts = field && this.#facts.get(id);
        if (facts && !(field in facts)) facts[field] = origin === "learned" ? to as number : undefined;
      }
    }
  }

  /** Adds to a newly seen file what the log shows of it later. */
  fill(effect: Effect): Effect {
    const facts = effect.type === "inode.created" ? this.#facts.get(effect.id) : undefined;
    if (effect.type !== "inode.created" || !facts) return effect;
    const to = { ...effect.to! };
    for (const field of FIELDS) to[field] ??= facts[field];
    return { ...effect, to };
  }
}
