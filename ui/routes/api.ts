/** Every route but the pages, as one function from request to response. */

import { basename, extname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { EXPORT_FORMATS, exportTrace } from "../../trace/export/formats.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { printable } from "../../trace/text/printable.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { assets } from "../server/assets.ts";
import { type RegisteredTrace, TooLarge, type TraceRegistry } from "../server/trace-registry.ts";
import { probeOf } from "../queries/probe.ts";
import { playScenario, tryScenario } from "../queries/scenario.ts";
import { summaryOf } from "../queries/summary.ts";
import { Params } from "./params.ts";
import { QUERIES, type QueryName } from "./queries.ts";

const MAX_TEXT_BYTES = 2 ** 20;

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".woff2": "font/woff2",
};

interface RouteContext {
  request: Request;
  params: Params;
  registry: TraceRegistry;
}

/** No control character, and nothing that reorders text, reaches the page. */
function json(value: unknown, status = 200): Response {
  const text = JSON.stringify(value, (_, part) => typeof part === "string" ? printable(part) : part);
  return new Response(text, { status, headers: { "Content-Type": "application/json" } });
}

function entryNamed(registry: TraceRegistry, id = ""): RegisteredTrace {
  const entry = registry.get(id);
  if (!entry) throw new InputError(`no trace named ${JSON.stringify(id)} is open here`);
  return entry;
}

async function traceOf(entry: RegisteredTrace): Promise<Trace> {
  await entry.open();
  if (entry.state.status === "ready") return entry.state.trace;
  throw new InputError("could not be read", entry.name);
}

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

async function upload({ request, params, registry }: RouteContext): Promise<{ id: string }> {
  const entry = await registry.upload(params.text("name") ?? "upload", request.body ?? ReadableStream.from([]));
  return { id: entry.id };
}

async function probe({ request, params, registry }: RouteContext): Promise<unknown> {
  const trace = await traceOf(entryNamed(registry, params.text("id")));
  return probeOf(trace, await textOf(request), params.text("parameters")?.trim().split(/\s+/));
}

/** Lets other requests in between the parts of a long download. */
async function* yielding(parts: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  for await (const part of parts) yield await setImmediate(part);
}

async function download({ params, registry }: RouteContext): Promise<Response> {
  const entry = entryNamed(registry, params.text("id"));
  const format = params.text("format") as keyof typeof EXPORT_FORMATS;
  if (!Object.hasOwn(EXPORT_FORMATS, format)) throw new InputError(`there is no format ${JSON.stringify(format)}`);
  const { extension, mediaType } = EXPORT_FORMATS[format];
  const name = `${basename(entry.id).replace(/(\.(strace|scenario|jsonl|gz))+$/, "")}.${extension}`;
  const headers = { "Content-Type": mediaType, "Content-Disposition": `attachment; filename="${name}"` };
  return new Response(ReadableStream.from(yielding(exportTrace(await traceOf(entry), format))), { headers });
}

const ROUTES: Readonly<Record<string, (context: RouteContext) => unknown>> = {
  "GET /api/summary": ({ params, registry }) => summaryOf(entryNamed(registry, params.text("id"))),
  "GET /api/export": download,
  "POST /api/batch": batch,
  "POST /api/upload": upload,
  "POST /api/probe": probe,
  "POST /api/try": async ({ request, params }) => tryScenario(await textOf(request), params.text("profile")),
  "POST /api/play": async ({ request, params, registry }) => {
    const trace = await playScenario(await textOf(request), params.text("profile"));
    return { id: registry.add(trace, "playground").id };
  },
  ...Object.fromEntries(
    Object.keys(QUERIES).map((
      name,
    ) => [`GET /api/${name}`, (context: RouteContext) => query(name as QueryName, context)]),
  ),
};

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
