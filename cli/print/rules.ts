/** The documented rules, as `sysreel rules` and the manual list them. */

import { ALL, LINUX, PROFILES, type Rule, RULES_BY_MANUAL } from "../../kernel/mod.ts";
import { code, markdownTable } from "./markdown.ts";

/** The profiles that a rule holds for, in a few words. */
export function scopeOf({ profiles }: Rule): string {
  if (profiles.length === 0) return "a note";
  if (profiles.length === ALL.length) return "all";
  const missing = ALL.filter((name) => !profiles.includes(name));
  if (missing.length === 1) return profiles.join() === LINUX.join() ? "any Linux" : `all but ${missing[0]}`;
  return profiles.map((name) => name.replace("linux-", "")).join(", ");
}

export function ruleTables(): string {
  const sections = Object.entries(RULES_BY_MANUAL).map(([manual, rules]) => [
    `## ${manual}`,
    markdownTable(["id", "rule", "holds for"], rules.map((rule) => [code(rule.id), rule.text, scopeOf(rule)])),
  ]);
  const profiles = markdownTable(["profile", "rests on"], PROFILES.map(({ name, evidence }) => [code(name), evidence]));
  return [profiles, ...sections.flat()].join("\n\n");
}
