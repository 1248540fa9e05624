/** From a refusal to the reason that its event keeps. */

import type { Context } from "../decide/context.ts";
import type { Fact } from "../state/evidence.ts";
import type { Reason } from "../state/event.ts";
import type { Refusal } from "../decide/decision.ts";
import type { Seq } from "../state/state.ts";
import { walkedPath } from "../vfs/d-path.ts";
import { ruleFor } from "../rules/table.ts";

const latest = (facts: Fact[]): Seq | undefined =>
  facts.reduce((seq, { at }) => Math.max(seq, at ?? 0), 0) || undefined;

/** Must be called while the state is still the one that the call met. */
export function reasonFor(ctx: Context, call: string, { check, errno, culprit, facts: gather }: Refusal): Reason {
  const facts = gather?.() ?? [];
  const inode = culprit && "inode" in culprit ? culprit.inode.id : undefined;
  return {
    check,
    rule: ruleFor(ctx.profile, call, check, errno),
    path: culprit && walkedPath(ctx.state, culprit),
    // A placeholder inode's id may later be given to something else.
    inode: inode !== undefined && inode < ctx.meta.nextId ? inode : undefined,
    facts,
    cause: latest(facts.filter((one) => !one.minor)) ?? latest(facts),
  };
}
