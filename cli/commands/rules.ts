import type { Command } from "commander";
import { CHECKS, type Rule, RULES, RULES_BY_MANUAL } from "../../kernel/mod.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { exampleOf } from "../../trace/emulator/scenario/examples/examples.ts";
import { unknownName } from "../../trace/text/suggest.ts";
import { colour, print, printJson, printLines, table } from "../print/output.ts";
import { ruleTables, scopeOf } from "../print/rules.ts";

interface Options {
  json?: boolean;
  markdown?: boolean;
}

const printAsJson = (rule: Rule): void =>
  printJson({ id: rule.id, text: rule.text, profiles: rule.profiles, example: exampleOf(rule) ?? null });

function list(): void {
  for (const group of Object.values(RULES_BY_MANUAL)) {
    const rows = group.map((rule) => [colour.bold(rule.id), `${rule.text} ${colour.dim(`[${scopeOf(rule)}]`)}`]);
    printLines([...table(rows), ""]);
  }
  print(colour.dim("sysreel rules ID shows a rule's example."));
}

/** The whole output is a scenario, ready for `sysreel run -`. */
function show(rule: Rule): void {
  const example = exampleOf(rule);
  print(`# ${colour.bold(rule.id)}\n# ${rule.text}`);
  print(colour.dim(example ? `# Holds for ${rule.profiles.join(", ")}.` : "# A note: no call shows it."));
  if (example) print(`\n${example.trimEnd()}`);
}

/** Where no manual has a rule for it, an event names the model's own check. */
function showCheck(id: string, json: boolean | undefined): void {
  const checks = new Map(Object.entries(CHECKS)), text = checks.get(id);
  if (!text) throw new InputError(unknownName("rule", id, [...RULES.map((rule) => rule.id), ...checks.keys()]));
  if (json) printJson({ id, text, profiles: null, example: null });
  else print(`# ${colour.bold(id)}\n# ${text}\n${colour.dim("# A check that many calls share. It has no example.")}`);
}

function rules(id: string | undefined, { json, markdown }: Options): void {
  const rule = RULES.find((known) => known.id === id);
  if (rule) (json ? printAsJson : show)(rule);
  else if (id !== undefined) showCheck(id, json);
  else if (markdown) print(`# Rules\n\n${ruleTables()}`);
  else if (json) RULES.forEach(printAsJson);
  else list();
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
