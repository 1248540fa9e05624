/** The routes that add, rename, remove and download a trace. */

import { basename } from "node:path";
import { setImmediate } from "node:timers/promises";
import { exportTrace } from "../../trace/export/formats.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { type FormatName, FORMATS } from "../report/formats.ts";
import type { RegisteredTrace } from "../server/registered-trace.ts";
import { type TraceRegistry, uploadTooLarge } from "../server/trace-registry.ts";
import type { Params } from "./params.ts";

export interface RouteContext {
  request: Request;
  params: Params;
  registry: TraceRegistry;
}

const MAX_NAME = 200;
/** Room for the headers that a form gives each of its files. */
const FORM_OVERHEAD = 2 ** 22;

export function entryNamed(registry: TraceRegistry, id = ""): RegisteredTrace {
  const entry = registry.get(id);
  if (!entry) throw new InputError(`no trace named ${JSON.stringify(id)} is open here`);
  return entry;
}

export const entryOf = ({ registry, params }: RouteContext): RegisteredTrace => entryNamed(registry, params.text("id"));

export async function traceOf(entry: RegisteredTrace): Promise<Trace> {
  await entry.open();
  if (entry.state.status === "ready") return entry.state.trace;
  throw new InputError("could not be read", entry.name);
}

async function filesOf(request: Request): Promise<File[]> {
  const form = await request.formData().catch(() => undefined);
  if (!form) throw new InputError("a folder must be sent as a form of files");
  return form.getAll("file").filter((part) => part instanceof File);
}

export async function upload({ request, params, registry }: RouteContext): Promise<{ id: string }> {
  const name = params.text("name") ?? "upload", facts = params.facts(), isFolder = params.flag("folder");
  const declared = Number(request.headers.get("Content-Length") ?? NaN), { file, folder } = registry.limits;
  if (isFolder && !(declared <= folder + FORM_OVERHEAD)) throw uploadTooLarge(folder, name);
  if (!isFolder && declared > file) throw uploadTooLarge(file, name);
  const content = isFolder ? await filesOf(request) : request.body ?? ReadableStream.from([]);
  return { id: (await registry.upload(name, content, facts)).id };
}

export function rename(context: RouteContext): object {
  const name = context.params.text("name")?.trim() ?? "";
  if (name === "" || name.length > MAX_NAME) throw new InputError(`a name must have 1 to ${MAX_NAME} characters`);
  context.registry.rename(entryOf(context), name);
  return {};
}

export function remove({ registry, params }: RouteContext): object {
  const entry = registry.get(params.text("id") ?? "");
  if (entry && entry.origin !== "example") registry.remove(entry);
  return {};
}

export async function setFacts(context: RouteContext): Promise<object> {
  const entry = entryOf(context);
  if (entry.origin !== "upload") throw new InputError("only an upload can be given other starting facts");
  await entry.setFacts(context.params.facts());
  return {};
}

/** Lets other requests in between the parts of a long download. */
async function* yielding(parts: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  for await (const part of parts) yield await setImmediate(part);
}

/** The first name is for `curl -J`. The second, as RFC 8187 has it, may be in any script. */
const attachment = (name: string): string =>
  `attachment; filename="${name.replace(/[^\w.-]+/g, "_")}"; filename*=UTF-8''${
    encodeURIComponent(name.toWellFormed()).replace(/['()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`)
  }`;

export async function download(context: RouteContext): Promise<Response> {
  const entry = entryOf(context), format = context.params.text("format") as FormatName;
  if (!Object.hasOwn(FORMATS, format)) throw new InputError(`there is no format ${JSON.stringify(format)}`);
  const { extension, mediaType } = FORMATS[format], redact = context.params.flag("redact");
  const stem = basename(entry.name).replace(/(\.(strace|scenario|jsonl|gz|partial|\*))+(?=( \(\d+\))?$)/i, "");
  const headers = {
    "Content-Type": mediaType,
    "Content-Disposition": attachment(`${stem || "trace"}${redact ? "-redacted" : ""}.${extension}`),
  };
  const parts = exportTrace(await traceOf(entry), FORMATS[format], { redact });
  return new Response(ReadableStream.from(yielding(parts)), { headers });
}
