import { fstatSync } from "node:fs";
import process from "node:process";
import type { Command } from "commander";
import { PROFILES } from "../../kernel/mod.ts";
import type { TryOptions } from "../../trace/api/try/options.ts";
import { mustBeSupported } from "../../trace/api/try/support.ts";
import { exactWords } from "../../trace/host/caller.ts";
import { isStandardOutput } from "../../trace/io/atomic-write.ts";
import { knownErrno } from "../../trace/text/suggest.ts";
import { REDACT_HELP, repeated } from "../options.ts";
import { colour, flush, print, printJson, tell, writeError } from "../print/output.ts";
import { isHarmful, nextStep, summaryOf, SWEEP_HEADING, sweepLine, sweepTotal } from "../print/try.ts";

interface Options extends TryOptions {
  output: string;
  sweep?: string;
  step?: string;
  probe?: string;
  json?: boolean;
}

const writeLines = (lines: string[]): void => writeError(`${lines.join("\n")}\n`);

/** What the program itself prints is its own, and is never redacted. */
const shown = async <Value>(value: Value, { redact }: TryOptions): Promise<Value> =>
  redact ? (await import("../../trace/analysis/redact/redact.ts")).withoutCredentials(value) : value;

async function tryOnce(command: string[], { probe, sweep, step, ...options }: Options): Promise<void> {
  const { runHere } = await import("../../trace/api/try/run-here.ts");
  const live = probe === undefined ? undefined : await (await import("./probe.ts")).liveProbe(probe, { atOnce: true });
  const failing = sweep === undefined ? undefined : { errno: sweep, number: Number(step) };
  const outcome = await runHere(command, { ...options, step: failing, attach: live?.attach, tell });
  live?.finish();
  if (failing) tell(`step ${step} was ${outcome.steps[failing.number - 1] ?? "not reached"}`);
  writeLines([...await shown(summaryOf(outcome), options), nextStep(outcome, options.output)]);
  process.exitCode = outcome.status;
}

/** Every run gets the same input, if that is a file or a pipe. */
async function inputOfSweep(): Promise<Uint8Array | undefined> {
  const input = fstatSync(0);
  return input.isFile() || input.isFIFO()
    ? await (await import("node:stream/consumers")).buffer(process.stdin)
    : undefined;
}

async function trySweep(command: string[], errno: string, { json, step: _, ...options }: Options): Promise<void> {
  const { sweep } = await import("../../trace/api/try/sweep.ts");
  const { clean, rows } = await sweep({ ...options, command }, errno, await inputOfSweep());
  writeError(clean.stderr);
  writeLines(await shown(summaryOf(clean), options));
  if (clean.status !== 0) tell(`the program exits with ${clean.status} even when no call is made to fail`);
  if (!json && clean.steps.length > 0) print(colour.bold(SWEEP_HEADING));
  const harmful: number[] = [];
  for await (const found of rows) {
    const row = await shown(found, options);
    if (isHarmful(row)) harmful.push(row.step);
    if (json) printJson(row);
    else print(isHarmful(row) ? colour.red(sweepLine(row)) : sweepLine(row));
    flush();
  }
  tell(sweepTotal(harmful.length, clean.steps.length, errno));
  if (harmful.length > 0) writeLines([`Next: add --step ${harmful[0]} to log that run alone`]);
  process.exitCode = clean.status;
}

export function register(program: Command): void {
  const command = program.command("try")
    .description(
      "Run a real program on the emulator, and leave the disk as it was. The program keeps its input, output and exit " +
        "status, and standard error gets a summary of what it would have changed.",
    )
    .summary("run a real program on the emulator")
    .usage("[options] -- <command...>")
    .argument("<command...>", "the command and its arguments")
    .option("-o, --output <log>", "the log to write: compressed if it ends in .gz", "sysreel.jsonl")
    .option("--as-user <uid[:gid[:groups]]>", "who the program is, in the model; 0 has every capability")
    .option("--profile <name>", `whose rules apply: ${PROFILES.map(({ name }) => name).join(", ")} (default: linux)`)
    .option("--setup <scenario>", "run this first, as root in the model")
    .option("--fail <fault>", "fail calls, as 'CALL ERRNO [path=P] [nth=N]'; may be repeated", repeated)
    .option("--sweep <errno>", "run it again for each call that changes a file, failing that one")
    .option("--step <number>", "with --sweep: make only that run, and log it")
    .option("--json", "with --sweep: print one row a line, as JSON")
    .option("--probe <program>", "attach a bpftrace program, a file that holds one, or a tool")
    .option("--keep <dir>", "save the files that it made or changed, under their paths")
    .option("--redact", REDACT_HELP)
    .option("--network", "let it reach sockets outside its own processes")
    .passThroughOptions()
    .action((words: string[], options: Options) => {
      const { sweep, step, json, probe, output } = options, sweeps = sweep !== undefined && step === undefined;
      if (isStandardOutput(output)) command.error("error: standard output is the command's; give -o a file");
      if (sweep === undefined && (step !== undefined || json)) {
        command.error("error: --step and --json go with --sweep");
      }
      if (step !== undefined && !/^[1-9]\d*$/.test(step)) command.error("error: --step counts from 1");
      if (sweeps && probe !== undefined) command.error("error: a probe needs a single run; add --step");
      mustBeSupported();
      return sweeps ? trySweep(exactWords(words), knownErrno(sweep), options) : tryOnce(exactWords(words), options);
    });
}
