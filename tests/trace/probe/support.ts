import { openSource } from "../../../trace/api/open.ts";
import { ProbeError } from "../../../trace/probe/diagnostics.ts";
import { asText } from "../../../trace/probe/output/text.ts";
import { loadProgram } from "../../../trace/probe/program.ts";
import { runProgram } from "../../../trace/probe/run.ts";
import type { Source } from "../../../trace/log/source.ts";
import { fixture, scratch } from "../../support.ts";

export const FIXTURES = fixture("probes/");

export const noEvents = (): Source => ({
  header: { sysreel: "log", version: 1, profile: "linux", source: { kind: "strace" } },
  notes: { skippedLines: 0, warnings: [] },
  batches: (async function* () {})(),
});

export async function runOn(source: Source, text: string, { parameters = [] as string[], format = asText } = {}) {
  const result = { text: "", warnings: [] as string[], status: 0 };
  result.status = await runProgram(loadProgram({ name: "test.bt", text }, { parameters }), source, {
    print: (output) => void (result.text += format(output)),
    warn: (message) => void result.warnings.push(message),
  });
  return result;
}

/** What a BEGIN block prints, without the blank lines at the end. */
export const printed = async (body: string) => (await runOn(noEvents(), `BEGIN { ${body} }`)).text.trimEnd();

/** Runs on a trace given as text; the name decides whether that is a strace log or a scenario. */
export async function probe(trace: string, text: string, { name = "trace.strace", facts = {} } = {}) {
  using folder = scratch();
  const path = folder.write(name, trace.trim().replace(/^ +/gm, "") + "\n");
  const result = await runOn(await openSource(path, facts, { cache: false }), text);
  return { ...result, lines: result.text.split("\n").filter(Boolean) };
}

export function refusal(text: string, parameters: string[] = []): ProbeError {
  try {
    loadProgram({ name: "test.bt", text }, { parameters });
  } catch (error) {
    if (error instanceof ProbeError) return error;
    throw error;
  }
  throw new Error(`not refused: ${text}`);
}
