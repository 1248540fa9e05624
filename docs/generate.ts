/** `deno task docs`: fills each `<!-- generated NAME -->` … `<!-- end -->` of the manual from the code. */

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { type Command, Help, type Option } from "commander";
import { programFor } from "../cli/main.ts";
import { code, markdownTable as table } from "../cli/print/markdown.ts";
import { ruleTables } from "../cli/print/rules.ts";
import { PROFILES } from "../kernel/state/profiles.ts";
import { KINDS } from "../trace/analysis/check/kinds.ts";
import { HINTS } from "../trace/analysis/explain/hints/table.ts";
import { compareProfiles } from "../trace/emulator/scenario/compare.ts";
import { findPoints } from "../trace/probe/points/catalog.ts";
import { TOOLS } from "../trace/probe/tools.ts";

const { commands } = await programFor("--help"), help = new Help();

const optionTable = (options: Option[]): string =>
  table(["option", "means"], options.map((option) => [code(option.flags), help.optionDescription(option)]));

/** Options in a group of the help, such as the starting facts. */
const isShared = (option: Option): boolean => option.helpGroupHeading !== undefined;

function commandSection(command: Command): string {
  // What many commands share is described once, above their sections.
  const own = command.options.filter((option) => !option.hidden && !isShared(option) && option.long !== "--redact");
  const operands = command.registeredArguments.filter((one) => one.name() !== "trace").map((one) =>
    `- ${code(one.name())}: ${help.argumentDescription(one)}`
  );
  return [
    `### ${command.name()}`,
    code(help.commandUsage(command)),
    command.description(),
    operands.join("\n"),
    own.length > 0 && optionTable(own),
  ].filter(Boolean).join("\n\n");
}

/** The points that are not a syscall's. `learned` has the same names and fields as `effect`. */
function pointTable(): string {
  const points = findPoints("*").filter(({ name }) => !/^tracepoint:(syscalls|learned):/.test(name));
  const byFields = Map.groupBy(points, ({ name, fields }) => [name.replace(/[^:]*$/, ""), ...fields.keys()].join(" "));
  return table(
    ["points", "fields of `args`"],
    Array.from(byFields, ([key, group]) => {
      const [prefix, ...fields] = key.split(" ");
      const names = group.map(({ name }, index) => code(index ? name.slice(prefix.length) : name));
      return [names.join(", "), fields.map(code).join(", ")];
    }),
  );
}

const MODULE = '%module m device=/dev/m\ninit_module("m", 0, "")';
const READ_ONLY = 'mount(NULL, "/", NULL, MS_REMOUNT|MS_RDONLY, NULL)';

/** Scenarios whose last call tells the profiles apart. */
const PROFILE_CASES = {
  "`delete_module`, module in use": `${MODULE}\nopen("/dev/m", O_RDONLY)\ndelete_module("m", 0)`,
  "`delete_module(NULL)`; 0 is an auto-clean": "delete_module(NULL, 0)",
  "unlink a directory": 'mkdir("/d", 0755)\nunlink("/d")',
  "unlink in a sticky directory": 'chmod("/", 01777)\ncreat("/f", 0644)\nsetuid(1000)\nunlink("/f")',
  "unlink in an immutable directory":
    'creat("/f", 0644)\nopen("/", O_RDONLY)\nioctl(4, FS_IOC_SETFLAGS, [FS_IMMUTABLE_FL])\nunlink("/f")',
  "read-only: unlink a missing name": `${READ_ONLY}\nunlink("/f")`,
  "read-only: symlink onto a taken name": `mkdir("/d", 0755)\n${READ_ONLY}\nsymlink("t", "/d")`,
  "an `*at` call": 'mkdirat(AT_FDCWD, "/d", 0755)',
};

function profileTable(): string {
  const results = Object.entries(PROFILE_CASES)
    .map(([what, scenario]) => [what, ...Object.values(compareProfiles(scenario, what).rows.at(-1)!.results)]);
  const settings = [...new Set(PROFILES.flatMap((profile) => Object.keys(profile.settings)))];
  const limit = (count: number) => count === Infinity ? "any" : String(count);
  return table(["", ...PROFILES.map(({ name }) => code(name))], [
    ...results,
    ["links in a lookup", ...PROFILES.map((profile) => limit(profile.maxLinks))],
    ["links within one another", ...PROFILES.map((profile) => limit(profile.maxLinkDepth))],
    ["longest path, in bytes", ...PROFILES.map((profile) => limit(profile.maxPath))],
    ...settings.map((key) => [code(key), ...PROFILES.map((profile) => profile.settings[key]?.toString())]),
  ]);
}

const SECTIONS: Record<string, () => string> = {
  "commands": () =>
    table(["command", "does"], commands.map((one) => [`[${code(one.name())}](#${one.name()})`, one.summary()])),
  "options": () => commands.map(commandSection).join("\n\n"),
  "shared-options": () => optionTable(commands.find((one) => one.name() === "why")!.options.filter(isShared)),
  "rules": ruleTables,
  "profiles": profileTable,
  "probe-points": pointTable,
  "probe-tools": () => table(["tool", "shows"], TOOLS.map(({ name, summary }) => [code(name), summary])),
  "findings": () =>
    table(
      ["kind", "trouble", "only a note"],
      Object.entries<Partial<Record<"trouble" | "note", string>>>(KINDS).map((
        [kind, { trouble, note }],
      ) => [code(kind), trouble, note]),
    ),
  "hints": () =>
    table(
      ["id", "calls", "errno", "cause"],
      HINTS.map((
        hint,
      ) => [
        code(hint.id),
        hint.calls?.join(", ") ?? "any",
        hint.errnos.join(", "),
        hint.text.replaceAll("$", ""),
      ]),
    ),
};

/** The formatter would pad the tables, and one new row would then change every line. */
const filled = (page: string): string =>
  page.replace(
    /^(<!-- generated ([\w-]+) -->)$[^]*?^(<!-- end -->)$/gm,
    (_, start, name, end) =>
      `${start}\n<!-- deno-fmt-ignore-start -->\n\n${SECTIONS[name]()}\n\n<!-- deno-fmt-ignore-end -->\n${end}`,
  );

/** The library's type of the probe points and their fields. */
function probeFields(): string {
  const union = (names: Iterable<string>) => Array.from(names, (name) => `"${name}"`).join(" | ") || "never";
  const points = findPoints("*").filter(({ name }) => !/^tracepoint:(syscalls:sys_exit_|learned:)/.test(name));
  const rows = points.map(({ name, fields }) => {
    return `  "${name}": ${union(fields.keys().filter((field) => field !== "__syscall_nr"))};\n`;
  });
  return `// deno-fmt-ignore-file\n/** Each probe point's fields. \`deno task docs\` writes this file. */\n\n` +
    `export interface ProbeFields {\n${rows.join("")}}\n`;
}

/** The pages that differ from what the code would print, each with its new text. */
export function outdatedPages(): [URL, string][] {
  const folder = new URL(".", import.meta.url), read = (url: URL) => readFileSync(url, "utf8");
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".md"));
  const pages = names.map((name) => new URL(name, folder)).map((url): [URL, string] => [url, filled(read(url))]);
  pages.push([new URL("../trace/api/probe-fields.ts", folder), probeFields()]);
  return pages.filter(([url, text]) => text !== read(url));
}

if (import.meta.main) { for (const [url, text] of outdatedPages()) writeFileSync(url, text); }
