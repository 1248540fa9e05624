/** Shell completions, generated from the commands' own definitions. */

import { Argument, type Command, type Option } from "commander";
import { PROFILES } from "../../kernel/mod.ts";
import { print } from "../print/output.ts";
import { singleQuoted } from "../../trace/text/printable.ts";

/** What can be offered for a value: these words, which may be none, or the names of files. */
type Values = readonly string[] | "files";

interface Flag {
  spellings: string[];
  description: string;
  /** Missing if it takes no value. */
  values?: Values;
}

interface Subcommand {
  name: string;
  summary: string;
  flags: Flag[];
  operands: Values;
}

function valuesOf(option: Option): Values {
  if (option.long === "--profile") return PROFILES.map(({ name }) => name);
  return option.argChoices ?? (/[<[](file|log|listing|path|dir|folder)/.test(option.flags) ? "files" : []);
}

const flagOf = (option: Option): Flag => ({
  spellings: [option.short, option.long].filter((spelling) => spelling !== undefined),
  description: option.description,
  values: option.required || option.optional ? valuesOf(option) : undefined,
});

const subcommandOf = (command: Command): Subcommand => ({
  name: command.name(),
  summary: command.summary(),
  flags: command.createHelp().visibleOptions(command).map(flagOf),
  operands: command.registeredArguments[0]?.argChoices ?? "files",
});

function bash(commands: Subcommand[]): string {
  const offer = (values: Values): string =>
    values === "files" ? "compopt -o default" : `words=${singleQuoted(values.join(" "))}`;
  const branches = commands.flatMap(({ name, flags, operands }) => [
    ...flags.flatMap(({ spellings, values }) =>
      values ? `${spellings.map((spelling) => `${name}:${spelling}:*`).join(" | ")}) ${offer(values)} ;;` : []
    ),
    `${name}:*:-*) ${offer(flags.flatMap(({ spellings }) => spellings))} ;;`,
    `${name}:*) ${offer(operands)} ;;`,
  ]);
  return `_sysreel() {
  local words=
  if ((COMP_CWORD == 1)); then
    ${offer([...commands.map(({ name }) => name), "--help", "--version"])}
  else
    case "\${COMP_WORDS[1]}:$3:$2" in
      ${branches.join("\n      ")}
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$2"))
}
complete -F _sysreel sysreel`;
}

function zsh(commands: Subcommand[]): string {
  const offer = (values: Values): string => values === "files" ? "_files" : `(${values.join(" ")})`;
  const specs = ({ spellings, description, values }: Flag): string[] => {
    const rest = `[${description.replace(/[[\]:\\]/g, "\\$&")}]${values ? `:value:${offer(values)}` : ""}`;
    return spellings.map((spelling) => `*${spelling}${rest}`);
  };
  const branches = commands.map(({ name, flags, operands }) => {
    const all = [...flags.flatMap(specs), `*:argument:${offer(operands)}`];
    return `${name}) _arguments -S ${all.map(singleQuoted).join(" \\\n      ")} ;;`;
  });
  return `#compdef sysreel
_sysreel() {
  if ((CURRENT == 2)); then
    local -a subcommands=(${commands.map(({ name, summary }) => singleQuoted(`${name}:${summary}`)).join(" ")})
    _describe command subcommands
    return
  fi
  shift words
  ((CURRENT--))
  case $words[1] in
    ${branches.join("\n    ")}
  esac
}
if [[ $funcstack[1] == _sysreel ]]; then _sysreel "$@"; else compdef _sysreel sysreel; fi`;
}

function fish(commands: Subcommand[]): string {
  const offer = (values: Values): string => values === "files" ? "-F" : `-f -a ${singleQuoted(values.join(" "))}`;
  const about = (text: string): string => `-d '${text.replace(/['\\]/g, "\\$&")}'`;
  const lines = commands.flatMap(({ name, summary, flags, operands }) => {
    const within = `-n '__fish_seen_subcommand_from ${name}'`;
    return [
      `-n __fish_use_subcommand -f -a ${name} ${about(summary)}`,
      ...operands === "files" ? [] : [`${within} ${offer(operands)}`],
      ...flags.map(({ spellings, description, values }) => {
        const names = spellings.map((spelling) => spelling.replace(/^--?/, (dashes) => dashes === "-" ? "-s " : "-l "));
        return `${within} ${names.join(" ")}${values ? ` -r ${offer(values)}` : ""} ${about(description)}`;
      }),
    ];
  });
  return lines.map((line) => `complete -c sysreel ${line}`).join("\n");
}

const SHELLS = { bash, zsh, fish };

export function register(program: Command): void {
  program.command("completions")
    .description("Print a script that makes a shell complete sysreel's commands, options and their values.")
    .summary("print a shell's completion script")
    .addArgument(new Argument("<shell>", "the shell").choices(Object.keys(SHELLS)))
    .addHelpText("after", '\nExample:\n  eval "$(sysreel completions bash)"')
    .action((shell: keyof typeof SHELLS) => print(SHELLS[shell](program.commands.map(subcommandOf))));
}
