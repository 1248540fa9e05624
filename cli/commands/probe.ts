import { existsSync } from "node:fs";
import process from "node:process";
import { type Command, Option } from "commander";
import { nameToBytes } from "../../kernel/mod.ts";
import type { Emulator } from "../../trace/emulator/emulator.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { printable } from "../../trace/text/printable.ts";
import type { ProgramText } from "../../trace/probe/diagnostics.ts";
import { LIMITS } from "../../trace/probe/limits.ts";
import { attachProgram } from "../../trace/probe/live.ts";
import { asJson } from "../../trace/probe/output/json.ts";
import type { Sink } from "../../trace/probe/output/output.ts";
import { asText } from "../../trace/probe/output/text.ts";
import { findPoints } from "../../trace/probe/points/catalog.ts";
import { STRUCTS } from "../../trace/probe/points/structs.ts";
import { lastPartRead, loadProgram } from "../../trace/probe/program.ts";
import { runProgram } from "../../trace/probe/run.ts";
import { TOOLS } from "../../trace/probe/tools.ts";
import { TRACE_HELP, type TraceOptions, usingSource, withStartingFacts } from "../options.ts";
import { flush, print, table, warn, writeBytes } from "../print/output.ts";
import { readText } from "../read-text.ts";

interface Options extends TraceOptions {
  program?: string;
  format: "text" | "json";
  list?: boolean;
  verbose?: boolean;
  show?: string;
}

const FLUSH_AT = 64 * 1024;
/** How long output may wait on a pipe for a call to return. */
const PIPE_WAIT_MS = 1000;

const toolNamed = (name: string): ProgramText | undefined => TOOLS.find((tool) => tool.name === name);
const TOOL_NAMES = `the tools are ${TOOLS.map(({ name }) => name).join(", ")}`;

/** A file or, if there is none of that name, a ready-made tool. */
async function programAt(path: string): Promise<ProgramText> {
  if (path !== "-" && !existsSync(path)) {
    const tool = toolNamed(path.replace(/\.bt$/i, ""));
    if (tool) return tool;
    if (path.includes("{")) throw new InputError("a program goes in a file or, for the probe command, after -e");
    throw new InputError(`no such file or tool; ${TOOL_NAMES}`, path);
  }
  return { name: path, text: await readText(path, LIMITS.programSize) };
}

/** Writes names as the bytes that they are, except to a terminal. */
function outputSink(format: Options["format"], toStderr = false): Sink & { flush(): void } {
  const { isTTY } = toStderr ? process.stderr : process.stdout;
  const render = format === "json" ? asJson : asText;
  let pending = "";
  function flush(): void {
    const bytes = format === "json" ? new TextEncoder().encode(pending) : nameToBytes(pending);
    pending = "";
    if (toStderr) process.stderr.write(bytes);
    else writeBytes(bytes);
  }
  return {
    flush,
    print: (output) => void ((pending += render(output)).length < FLUSH_AT || flush()),
    warn: (message) => (isTTY && flush(), warn(message)),
    escape: isTTY && format === "text" ? escapeForTerminal : undefined,
  };
}

const escapeForTerminal = (text: string): string => text.replace(/[^\n\t]+/g, printable);

/**
 * For `--probe`, which takes a program, a file or a tool. With `json` it prints to standard error, and leaves standard
 * output to the events. With `atOnce` it holds nothing back and adds no blank lines, as a real program is printing too.
 */
export async function liveProbe(
  given: string,
  { json = false, atOnce = false }: { json?: boolean; atOnce?: boolean } = {},
): Promise<{ attach(to: Emulator): void; finish(): void }> {
  const text = given.includes("{") && !existsSync(given) ? { name: "--probe", text: given } : await programAt(given);
  const program = loadProgram(text, { live: true }), sink = outputSink("text", json);
  const prompt: Sink = {
    ...sink,
    print: (output) => void (output.type === "end" || (sink.print(output), sink.flush(), flush())),
  };
  let end: () => unknown;
  return {
    attach: (emulator) => void (end = attachProgram(emulator, program, atOnce ? prompt : sink)),
    finish: () => (end(), sink.flush()),
  };
}

function listStruct(name: string): void {
  const members = STRUCTS.get(name);
  if (!members) throw new InputError(`a trace shows no struct ${name}, only ${[...STRUCTS.keys()].join(", ")}`);
  print(`struct ${name}`);
  for (const member of members.keys()) print(`    ${member}`);
}

function listPoints(pattern = "*", verbose = false): void {
  if (pattern.startsWith("struct ")) return listStruct(pattern.slice("struct ".length).trim());
  const exact = findPoints(pattern), points = exact.length > 0 ? exact : findPoints(`*${pattern}*`);
  if (points.length === 0) throw new InputError(`no probe matches ${pattern}`);
  for (const { name, fields } of points) {
    print(name);
    if (verbose) { for (const { declaration } of fields.values()) print(`    ${declaration}`); }
  }
}

function showTool(name: string): void {
  const tool = toolNamed(name);
  if (!tool) throw new InputError(`there is no tool ${name}; ${TOOL_NAMES}`);
  print(tool.text.trimEnd());
}

async function probe(trace: string | undefined, rest: string[], options: Options): Promise<void> {
  if (options.list) return listPoints(rest[0] ?? (trace && existsSync(trace) ? undefined : trace), options.verbose);
  if (options.show !== undefined) return showTool(options.show);
  if (trace === undefined || (options.program === undefined && rest.length === 0)) {
    throw new InputError(`probe takes a trace, and then -e PROGRAM, a file or a tool; ${TOOL_NAMES}`);
  }
  if (trace === "-" && options.program === undefined && rest[0] === "-") {
    throw new InputError("the trace and the program cannot both come from standard input");
  }
  const text = options.program === undefined ? await programAt(rest.shift()!) : { name: "-e", text: options.program };
  const program = loadProgram(text, { parameters: rest }), sink = outputSink(options.format);
  const following = trace === "-", interruption = new AbortController(), interrupt = (): void => interruption.abort();
  const run = { signal: interruption.signal, patience: following ? PIPE_WAIT_MS : undefined, onIdle: sink.flush };
  try {
    process.exitCode = await usingSource(trace, { ...options, upTo: lastPartRead(program) }, (source) => {
      if (following) process.once("SIGINT", interrupt);
      return runProgram(program, source, sink, run).finally(sink.flush);
    });
  } finally {
    if (following) process.off("SIGINT", interrupt);
  }
  // A read of the pipe may still be waiting, and would keep the process alive.
  if (following) process.exit();
}

export function register(program: Command): void {
  const command = program.command("probe")
    .description("Run a bpftrace program on a trace. The output is what bpftrace -q would have printed.")
    .summary("run a bpftrace program on a trace")
    .usage("[options] <trace> (-e <program> | <file> | <tool>) [parameters...]")
    .argument("[trace]", TRACE_HELP)
    .argument("[parameters...]", "the program's file or a tool's name, unless -e is given; then $1, $2 and so on")
    .option("-e, --program <program>", "the program's text")
    .addOption(new Option("-f, --format <format>", "the form of the output").choices(["text", "json"]).default("text"))
    .addOption(new Option("--json", "the same as -f json").implies({ format: "json" }))
    .option("-l, --list", "list the attach points, or those that match a pattern given in place of the trace")
    .option("-v, --verbose", "with -l, list their fields too")
    .option("--show <tool>", "print a tool's program")
    .addOption(new Option("-q, --quiet", "as in bpftrace, where it asks for this output").hideHelp())
    .addHelpText(
      "after",
      () => `\nTools:\n${table(TOOLS.map(({ name, summary }) => [name, summary]), "  ").join("\n")}`,
    );
  withStartingFacts(command).action(probe);
}
