/** The default host: it renders a page's island, and one esbuild bundle hydrates it. It needs no network. */

import { renderToString } from "preact-render-to-string";
import { assets } from "./assets.ts";
import { Document } from "../components/Document.tsx";
import { island } from "../islands/all.ts";
import type { TraceRegistry } from "./trace-registry.ts";
import { respond } from "../routes/api.ts";
import { type Page, PAGES } from "../routes/pages.ts";
import type { Host } from "./server.ts";

function render({ name, props }: Page, registry: TraceRegistry): Response {
  const given = props(registry);
  const html = renderToString(
    <Document script="assets/main.js">
      <div id="island" data-name={name} data-props={JSON.stringify(given)}>{island(name, given)}</div>
    </Document>,
  );
  return new Response(`<!DOCTYPE html>${html}`, { headers: { "Content-Type": "text/html; charset=utf-8" } });
}

export const defaultHost: Host = async (registry, base) => {
  await assets();
  return (request) => {
    const path = new URL(request.url).pathname.slice(base.length);
    const page = request.method === "GET" ? PAGES.find((page) => page.path === path) : undefined;
    return page ? render(page, registry) : respond(request, path, registry);
  };
};
