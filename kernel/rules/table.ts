/** The manuals' rules, and which of them a decided call shows. */

import type { Check } from "../decide/checks.ts";
import type { Profile } from "../state/profiles.ts";
import { CHMOD_RULES } from "./chmod.ts";
import { DELETE_MODULE_RULES } from "./delete-module.ts";
import type { Rule, Trigger } from "./rule.ts";
import { SOLARIS_RULES } from "./solaris.ts";
import { SYMLINK_RULES } from "./symlink.ts";
import { UNLINK_RULES } from "./unlink.ts";

export const RULES_BY_MANUAL: Readonly<Record<string, readonly Rule[]>> = {
  "delete_module": DELETE_MODULE_RULES,
  "chmod": CHMOD_RULES,
  "unlink": UNLINK_RULES,
  "symlink": SYMLINK_RULES,
  "symlink on Solaris": SOLARIS_RULES,
};

export const RULES: readonly Rule[] = Object.values(RULES_BY_MANUAL).flat();

const BY_ID = new Map(RULES.map((rule) => [rule.id, rule]));

type Triggers = ReadonlyMap<string, readonly string[]>;

/** By profile and call, filled as they are asked for. */
const triggers = new Map<string, Map<string, Triggers>>();

function triggersOf({ name }: Profile, call: string): Triggers {
  const byCall = triggers.get(name) ?? triggers.set(name, new Map()).get(name)!;
  let found = byCall.get(call);
  if (!found) {
    const rules = RULES.filter(({ profiles, calls }) =>
      profiles.includes(name) && (calls[0] === "*" || calls.includes(call))
    );
    const shownBy = (trigger: Trigger) => rules.filter(({ when }) => when.includes(trigger)).map(({ id }) => id);
    byCall.set(call, found = new Map(rules.flatMap(({ when }) => when).map((trigger) => [trigger, shownBy(trigger)])));
  }
  return found;
}

/** The documented rule that gives a check's errno for a call, or else the check's own name. */
export function ruleFor(profile: Profile, call: string, check: Check, errno: string): string {
  const ids = triggersOf(profile, call).get(check === "call.injected" ? errno : check);
  return ids?.find((id) => BY_ID.get(id)!.errno === errno) ?? ids?.[0] ?? check;
}

/** The rules that a branch of a call shows. */
export const rulesShownBy = (profile: Profile, call: string, trigger: Trigger): readonly string[] | undefined =>
  triggersOf(profile, call).get(trigger);
