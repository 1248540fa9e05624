/** Traces hold secrets: only the holder of the printed address is served, and a page can reach nothing else. */

import { Buffer } from "node:buffer";
import { randomBytes, timingSafeEqual } from "node:crypto";

export type Handler = (request: Request) => Response | Promise<Response>;

export const POLICY: readonly string[] = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "font-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

const HEADERS: Readonly<Record<string, string>> = {
  "Content-Security-Policy": POLICY.join("; "),
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-store",
};

/** Any port, so that `ssh -L` may change it. */
const LOOPBACK = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/;

/** It is the first part of every path. A cookie would also be sent to whatever listens on the machine's other ports. */
export const newToken = (): string => randomBytes(16).toString("hex");

function isToken(given: string, token: string): boolean {
  const bytes = Buffer.from(given);
  return bytes.length === token.length && timingSafeEqual(bytes, Buffer.from(token));
}

function rejection(request: Request, token: string): Response | undefined {
  const forbidden = (reason: string) => new Response(`${reason}\n`, { status: 403 });
  const host = request.headers.get("Host") ?? "";
  if (!LOOPBACK.test(host)) return forbidden("This dashboard answers only to 127.0.0.1 and localhost.");
  const origin = request.headers.get("Origin");
  if (origin !== null && origin !== `http://${host}`) return forbidden("This dashboard answers only its own pages.");
  const [, given, rest] = new URL(request.url).pathname.split("/");
  if (!isToken(given, token)) return forbidden("Open the whole address that `sysreel ui` printed.");
  if (rest === undefined) return new Response(null, { status: 308, headers: { Location: `/${token}/` } });
}

export function guarded(handler: Handler, token: string): Handler {
  return async (request) => {
    const response = rejection(request, token) ?? await handler(request);
    for (const [name, value] of Object.entries(HEADERS)) {
      if (!response.headers.has(name)) response.headers.set(name, value);
    }
    return response;
  };
}
