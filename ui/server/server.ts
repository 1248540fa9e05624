/** Listens on loopback. Both hosts start here, so both are behind the same guard. */

import { InputError } from "../../trace/io/input-error.ts";
import { guarded, type Handler, newToken } from "./guard.ts";
import type { TraceRegistry } from "./trace-registry.ts";

/** Answers the requests whose path starts with `base`. */
export type Host = (registry: TraceRegistry, base: string) => Handler | Promise<Handler>;

export interface Dashboard {
  /** The first page. */
  home: string;
  /** What to open: the trace, if just one was named, and else the first page. */
  address: string;
  /** Also closes the registry. */
  close(): Promise<void>;
}

function listen(handler: Handler, port: number, signal: AbortSignal): Deno.HttpServer<Deno.NetAddr> {
  try {
    return Deno.serve({ hostname: "127.0.0.1", port, signal, onListen() {} }, handler);
  } catch (error) {
    const cause = error instanceof Deno.errors.AddrInUse ? "it is in use" : (error as Error).message;
    throw new InputError(`cannot listen on port ${port}: ${cause}`);
  }
}

/** Port 0 stands for any that is free. */
export async function startDashboard(host: Host, registry: TraceRegistry, port = 0): Promise<Dashboard> {
  const token = newToken();
  const stop = new AbortController();
  const server = listen(guarded(await host(registry, `/${token}`), token), port, stop.signal);
  const home = `http://127.0.0.1:${server.addr.port}/${token}/`;
  const named = registry.entries.filter(({ origin }) => origin === "named");
  return {
    home,
    address: named.length === 1 ? `${home}trace?id=${named[0].id}` : home,
    async close() {
      stop.abort();
      await server.finished;
      registry.close();
    },
  };
}

/** Uploads are removed however the process is asked to end. */
export function closeOnSignals(registry: TraceRegistry): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    if (Deno.build.os === "windows" && signal !== "SIGINT") continue;
    Deno.addSignalListener(signal, () => {
      registry.close();
      Deno.exit(0);
    });
  }
}
