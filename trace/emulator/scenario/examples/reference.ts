/** The reference page, made from the tables that the model runs on. */

import { PROFILES } from "../../../../kernel/state/profiles.ts";
import { ALL, LINUX, type Rule } from "../../../../kernel/rules/rule.ts";
import { RULES } from "../../../../kernel/rules/table.ts";

/** The profiles that a rule holds for, in a few words. */
export function scopeOf({ profiles }: Rule): string {
  if (profiles.length === 0) return "a note";
  if (profiles.length === ALL.length) return "all";
  const missing = ALL.filter((name) => !profiles.includes(name));
  if (missing.length === 1) return profiles.join() === LINUX.join() ? "any Linux" : `all but ${missing[0]}`;
  return profiles.map((name) => name.replace("linux-", "")).join(", ");
}

/** The rules by the call, or the system, whose manual has them. */
export const rulesByManual = (): Map<string, Rule[]> =>
  Map.groupBy(RULES, ({ id }) => /solaris|delete_module|chmod|unlink|symlink/.exec(id)![0]);

const table = (head: string[], rows: string[][]): string =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

export function referencePage(): string {
  const sections = Array.from(rulesByManual(), ([manual, rules]) => {
    const rows = rules.map((rule) => [`\`${rule.id}\``, rule.text, scopeOf(rule)]);
    return `## ${manual === "solaris" ? "symlink on Solaris" : manual}\n\n${table(["id", "rule", "holds for"], rows)}`;
  });
  return `<!-- deno-fmt-ignore-file -->

# Rules

The documented rules of \`delete_module\`, \`chmod\`, \`unlink\` and \`symlink\`. An event names the rule that refused it in
\`why.rule\`, and others that it shows in \`rules\`. \`sysreel rules ID\` prints a rule with a scenario that shows it; the
tests run that scenario on every profile that the rule holds for. This page is the output of \`sysreel rules --markdown\`.

${table(["profile", "rests on"], PROFILES.map(({ name, evidence }) => [`\`${name}\``, evidence]))}

Only \`linux\` is checked against a running kernel: see [conformance](conformance.md). [Profiles](profiles.md) lists how
the six differ.

${sections.join("\n\n")}
`;
}
