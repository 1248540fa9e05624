/** Every route but the pages, as one function from request to response. */

import { extname } from "node:path";
import { setTimeout } from "node:timers/promises";
import { InputError } from "../../trace/io/input-error.ts";
import { assets } from "../server/assets.ts";
import { safeJson } from "../server/safe-json.ts";
import { TooLarge, type TraceRegistry } from "../server/trace-registry.ts";
import { probeOf } from "../queries/probe.ts";
import { playScenario, tryScenario } from "../queries/scenario.ts";
import { summaryOf } from "../queries/summary.ts";
import { Params } from "./params.ts";
import { QUERIES, type QueryName } from "./queries.ts";
import {
  download,
  entryNamed,
  entryOf,
  remove,
  rename,
  type RouteContext,
  setFacts,
  traceOf,
  upload,
} from "./traces.ts";

const MAX_TEXT_BYTES = 2 ** 20;
const HEARTBEAT_MS = 500;

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".woff2": "font/woff2",
};

const JSON_HEADERS = { "Content-Type": "application/json" };

const json = (value: unknown, status = 200): Response =>
  new Response(safeJson(value), { status, headers: JSON_HEADERS });

/** A scenario or a program. */
async function textOf({ headers, body }: Request): Promise<string> {
  if (!(Number(headers.get("Content-Length") ?? NaN) <= MAX_TEXT_BYTES)) {
    throw new TooLarge(`the text may have ${MAX_TEXT_BYTES} bytes; use the command line for a longer one`);
  }
  return await new Response(body).text();
}

async function query(name: QueryName, { params, registry }: RouteContext): Promise<unknown> {
  const entry = entryNamed(registry, params.text("id"));
  const other = (id: string) => traceOf(entryNamed(registry, id));
  return QUERIES[name]({ trace: await traceOf(entry), params, entry, other });
}

/** A mistyped filter or an unknown trace is an answer that the page shows, not a fault of the protocol. */
function errorBody(error: unknown): { refused: string } {
  if (error instanceof InputError) return { refused: error.message };
  console.error(error);
  return { refused: `sysreel failed here: ${(error as Error).message}` };
}

/** The body has the address of a query on each line. */
async function batch({ request, registry }: RouteContext): Promise<unknown[]> {
  async function answer(address: string): Promise<unknown> {
    const [, name = "", search] = /^api\/(\w+)\?(.*)/.exec(address) ?? [];
    if (!Object.hasOwn(QUERIES, name)) throw new InputError(`there is no query ${JSON.stringify(name)}`);
    return await query(name as QueryName, { request, registry, params: new Params(new URLSearchParams(search)) });
  }
  return Promise.all((await textOf(request)).split("\n").map((address) => answer(address).catch(errorBody)));
}

/** For long work, which `signal` ends if the page stops waiting. Spaces are sent meanwhile, to find that out. */
function cancellable(work: (signal: AbortSignal) => Promise<unknown>): Response {
  const cancelled = new AbortController(), answer = work(cancelled.signal).catch(errorBody).then(safeJson);
  const body = new ReadableStream<string>({
    async pull(stream) {
      const text = await Promise.race([answer, setTimeout(HEARTBEAT_MS, undefined, { ref: false })]);
      if (cancelled.signal.aborted) return;
      stream.enqueue(text ?? " ");
      if (text) stream.close();
    },
    cancel: () => cancelled.abort(),
  });
  return new Response(body.pipeThrough(new TextEncoderStream()), { headers: JSON_HEADERS });
}

async function probe(context: RouteContext): Promise<Response> {
  const { request, params } = context, trace = await traceOf(entryOf(context)), program = await textOf(request);
  return cancellable((signal) =>
    probeOf(trace, program, params.text("parameters")?.match(/\S+/g) ?? undefined, signal)
  );
}

async function play({ request, params, registry }: RouteContext): Promise<{ id: string }> {
  const text = await textOf(request), profile = params.text("profile");
  const trace = await playScenario(text, params.text("name") ?? "playground", profile);
  return { id: registry.addRun(trace, `${profile}\n${text}`).id };
}

const ROUTES: Record<string, (context: RouteContext) => unknown> = {
  "GET /api/limits": ({ registry }) => registry.limits,
  "GET /api/summary": (context) => summaryOf(entryOf(context)),
  "GET /api/export": download,
  "POST /api/batch": batch,
  "POST /api/upload": upload,
  "POST /api/rename": rename,
  "POST /api/remove": remove,
  "POST /api/facts": setFacts,
  "POST /api/probe": probe,
  "POST /api/try": async ({ request, params }) => tryScenario(await textOf(request), params.text("profile")),
  "POST /api/play": play,
};
for (const name in QUERIES) ROUTES[`GET /api/${name}`] = (context) => query(name as QueryName, context);

async function asset(name: string): Promise<Response | undefined> {
  const bytes = (await assets()).get(name);
  const headers = { "Content-Type": MEDIA_TYPES[extname(name)], "Cache-Control": "private, max-age=86400" };
  return bytes && new Response(bytes as BodyInit, { headers });
}

/** `path` is what follows the token. */
export async function respond(request: Request, path: string, registry: TraceRegistry): Promise<Response> {
  const route = ROUTES[`${request.method} ${path}`];
  if (!route) return await asset(path.replace("/assets/", "")) ?? new Response("No such page.\n", { status: 404 });
  try {
    const answer = await route({ request, registry, params: new Params(new URL(request.url).searchParams) });
    return answer instanceof Response ? answer : json(answer);
  } catch (error) {
    return json(errorBody(error), error instanceof TooLarge ? 413 : error instanceof InputError ? 200 : 500);
  }
}
