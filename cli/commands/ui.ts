import { type Command, InvalidArgumentError } from "commander";
import type { Trace } from "../../trace/index/trace.ts";
import type { Host } from "../../ui/server/server.ts";
import { loadTrace, TRACE_HELP, type TraceOptions, wholeNumber, withStartingFacts } from "../options.ts";
import { flush, print } from "../print/output.ts";

interface Options extends TraceOptions {
  port?: number;
}

function portNumber(text: string): number {
  if (wholeNumber(text) > 65535) throw new InvalidArgumentError("Expected a port, up to 65535.");
  return Number(text);
}

async function serve(host: Host, paths: string[], options: Options): Promise<void> {
  const [{ TraceRegistry }, { closeOnSignals, startDashboard }] = await Promise.all([
    import("../../ui/server/trace-registry.ts"),
    import("../../ui/server/server.ts"),
  ]);
  const traces: Trace[] = [];
  for (const path of paths) traces.push(await loadTrace(path, options));
  const registry = new TraceRegistry(traces, { redact: options.redact });
  const { address } = await startDashboard(host, registry, options.port);
  closeOnSignals(registry);
  print(`The dashboard is at ${address}`);
  print("Whoever has this address can read the traces. Press Ctrl-C to stop.");
  flush();
}

const loadDefaultHost = async (): Promise<Host> => (await import("../../ui/server/host.tsx")).defaultHost;

export function register(program: Command, loadHost: () => Promise<Host> = loadDefaultHost): void {
  const command = program.command("ui")
    .description("Serve the dashboard on this machine alone, and print its address.")
    .summary("replay traces in a browser")
    .argument("[trace...]", TRACE_HELP)
    .option("--port <n>", "the port to listen on (default: any that is free)", portNumber);
  withStartingFacts(command).action(async (paths: string[], options: Options) =>
    serve(await loadHost(), paths, options)
  );
}
