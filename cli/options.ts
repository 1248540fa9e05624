/** What the commands that read a trace share: the argument, the starting facts, and the opening of it. */

import { type Command, InvalidArgumentError } from "commander";
import process from "node:process";
import type { StartingFacts } from "../trace/import/starting-facts.ts";
import { type OpenedSource, type OpenOptions, openSource, openTrace } from "../trace/api/open.ts";
import type { Trace } from "../trace/index/trace.ts";
import { printWarnings } from "./print/output.ts";
import { withProgress } from "./print/progress.ts";
import type { Progress } from "../trace/io/bytes.ts";

export const TRACE_HELP =
  "an event log, a *.scenario, a strace log (plain or gzipped), a folder of strace -ff files, or -";

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

export function octalMask(text: string): number {
  if (!/^0*[0-7]{1,3}$/.test(text)) throw new InvalidArgumentError("Expected an octal mask such as 022.");
  return parseInt(text, 8);
}

/** For a flag that takes a comma-separated list and may be repeated. */
export const listOf = <Item>(parse: (text: string) => Item) => (text: string, earlier: Item[] = []): Item[] => [
  ...earlier,
  ...text.split(",").filter(Boolean).map((item) => parse(item.trim())),
];

/** For a flag that may be repeated. */
export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

function sysctl(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const match = /^([\w.]+)=(\d+)$/.exec(text);
  if (!match) throw new InvalidArgumentError("Expected KEY=NUMBER, such as fs.protected_symlinks=1.");
  return { ...earlier, [match[1]]: Number(match[2]) };
}

function device(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const match = /^(\/.+)=([\w-]+)$/.exec(text);
  if (!match) throw new InvalidArgumentError("Expected PATH=MODULE, such as /dev/video0=uvcvideo.");
  return { ...earlier, [match[1]]: match[2] };
}

export const REDACT_HELP = "withhold secrets: buffers, the values of variables, and credentials";

/** The options of a command that reads a trace. */
export interface TraceOptions extends StartingFacts, Pick<OpenOptions, "redact" | "scan" | "upTo" | "cache"> {
  json?: boolean;
}

/** Adds `--redact` too. Call it last: it starts a section of the help. */
export function withStartingFacts(command: Command): Command {
  return command.option("--redact", REDACT_HELP).optionsGroup("Starting facts, for a strace log (all optional):")
    .option("--cwd <path>", "the working directory")
    .option("--uid <n>", "the user id", wholeNumber)
    .option("--gid <n>", "the group id", wholeNumber)
    .option("--groups <n,n>", "the supplementary groups", listOf(wholeNumber))
    .option("--umask <022>", "the umask", octalMask)
    .option("--before <listing>", "the files there before, as state --tree lists them")
    .option("--modules <file>", "a copy of /proc/modules")
    .option("--device <path=module>", "the module that drives a device; may be repeated", device)
    .option("--mounts <file>", "a copy of /proc/mounts")
    .option("--sysctl <key=value>", "a sysctl; may be repeated", sysctl)
    .option("--profile <name>", "the kernel to model (default: linux)");
}

/** The arguments for opening a trace. The cache knows a trace by its starting facts, so no other option may be among them. */
function opening(options: TraceOptions, onProgress?: Progress): [StartingFacts, OpenOptions] {
  const { cwd, uid, gid, groups, umask, before, modules, device, mounts, sysctl, profile } = options;
  // A smaller file is read in less time than a thread takes to start.
  const threadFrom = process.env.SYSREEL_THREADS === "1" ? Infinity : 512 * 1024;
  const facts = { cwd, uid, gid, groups, umask, before, modules, device, mounts, sysctl, profile };
  return [facts, { ...options, onProgress, threadFrom }];
}

/** Streams a trace's events, then reports its warnings. Work that prints as it goes shows no progress bar. */
export async function usingSource<Result>(
  path: string,
  options: TraceOptions,
  work: (source: OpenedSource) => Promise<Result>,
  progressLabel?: string,
): Promise<Result> {
  const [source, result] = await withProgress(progressLabel, async (onProgress) => {
    const source = await openSource(path, ...opening(options, onProgress));
    return [source, await work(source)] as const;
  });
  printWarnings(source.notes);
  return result;
}

/** Opens a trace for random access, and reports its warnings. */
export async function loadTrace(path: string, options: TraceOptions): Promise<Trace> {
  const trace = await withProgress("reading", (onProgress) => openTrace(path, ...opening(options, onProgress)));
  printWarnings(trace.notes);
  return trace;
}

export async function usingTrace(path: string, options: TraceOptions, work: (trace: Trace) => unknown): Promise<void> {
  const trace = await loadTrace(path, options);
  await Promise.try(work, trace).finally(() => trace.close());
}
