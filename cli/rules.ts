import type { Command } from "commander";
import type { Rule } from "../kernel/rules/rule.ts";
import { InputError } from "../trace/input-error.ts";
import { unknownName } from "../trace/spelling.ts";
import { colour, print, printJson, table } from "./output.ts";

interface Options {
  json?: boolean;
  markdown?: boolean;
}

async function rules(id: string | undefined, { json, markdown }: Options): Promise<void> {
  const [{ RULES }, { exampleOf }, { referencePage, rulesByManual, scopeOf }] = await Promise.all([
    import("../kernel/rules/table.ts"),
    import("../trace/rules/examples.ts"),
    import("../trace/rules/reference.ts"),
  ]);
  const asJson = (rule: Rule) =>
    printJson({ id: rule.id, text: rule.text, profiles: rule.profiles, example: exampleOf(rule) ?? null });

  if (id === undefined) {
    if (markdown) return print(referencePage().trimEnd());
    if (json) return RULES.forEach(asJson);
    for (const group of rulesByManual().values()) {
      const rows = group.map((rule) => [colour.bold(rule.id), `${rule.text} ${colour.dim(`[${scopeOf(rule)}]`)}`]);
      [...table(rows), ""].forEach((line) => print(line));
    }
    return print(colour.dim("sysreel rules ID shows a rule's example."));
  }

  const rule = RULES.find((known) => known.id === id);
  if (!rule) return await showCheck(id, RULES, json);
  if (json) return asJson(rule);
  // The whole output is a scenario, ready for `sysreel run -`.
  print(`# ${colour.bold(rule.id)}\n# ${rule.text}`);
  print(colour.dim(rule.profiles.length ? `# Holds for ${rule.profiles.join(", ")}.` : "# A note: no call shows it."));
  if (rule.profiles.length) print(`\n${exampleOf(rule)?.trimEnd()}`);
}

/** Where no manual has a rule for it, an event names the model's own check. */
async function showCheck(id: string, rules: readonly Rule[], json: boolean | undefined): Promise<void> {
  const checks = new Map(Object.entries((await import("../kernel/checks.ts")).CHECKS)), text = checks.get(id);
  if (!text) throw new InputError(unknownName("rule", id, [...rules.map((rule) => rule.id), ...checks.keys()]));
  if (json) printJson({ id, text, profiles: null, example: null });
  else print(`# ${colour.bold(id)}\n# ${text}\n${colour.dim("# A check that many calls share. It has no example.")}`);
}

export function register(program: Command): void {
  program.command("rules")
    .description("List the documented rules that the model follows, or show one with a scenario that makes it happen.")
    .summary("list the model's rules, or show one with its example")
    .argument("[id]", "a rule, such as unlink.EPERM.sticky")
    .option("--json", "print one rule a line, as JSON")
    .option("--markdown", "print the list as a Markdown page")
    .action(rules);
}
