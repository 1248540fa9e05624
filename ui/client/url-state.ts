/** The URL is the page's state: trace, view, cursor, selection and filters. So reload and Back work. */

import { computed, type ReadonlySignal, signal } from "@preact/signals";

/** `undefined` removes a parameter. */
export type ParamChanges = Record<string, string | number | undefined>;

/** Browsers refuse more than a few changes of URL a second. */
const WRITE_DELAY_MS = 200;

const inBrowser = typeof document !== "undefined";
const query = signal(new URLSearchParams(inBrowser ? location.search : ""));
const signals = new Map<string, ReadonlySignal<string | undefined>>();
let pendingWrite: ReturnType<typeof setTimeout> | undefined;

/** A component that reads a parameter is drawn again when that one changes. */
export function param(name: string): string | undefined {
  if (!signals.has(name)) signals.set(name, computed(() => query.value.get(name) || undefined));
  return signals.get(name)!.value;
}

export function numberParam(name: string): number | undefined {
  const text = param(name) ?? "";
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function withParams(move: ParamChanges, base?: URLSearchParams): URLSearchParams {
  const next = new URLSearchParams(base);
  for (const [name, value] of Object.entries(move)) {
    if (value === undefined || value === "") next.delete(name);
    else next.set(name, String(value));
  }
  return next;
}

const queryString = (params: URLSearchParams): string => `?${params}`.replace(/%3A|%2F|%2C/g, decodeURIComponent);

export const hrefOf = (move: ParamChanges): string => queryString(withParams(move, query.peek()));

export const traceHref = (move: ParamChanges): string => `trace${queryString(withParams(move))}`;

function write(): void {
  clearTimeout(pendingWrite);
  pendingWrite = undefined;
  history.replaceState(null, "", queryString(query.peek()));
}

/** A step that Back undoes. */
export function go(move: ParamChanges): void {
  if (hrefOf(move) === hrefOf({})) return;
  if (pendingWrite !== undefined) write();
  history.pushState(null, "", hrefOf(move));
  query.value = withParams(move, query.peek());
}

/** A step too small to remember, such as scrubbing or typing. */
export function slide(move: ParamChanges): void {
  query.value = withParams(move, query.peek());
  pendingWrite ??= setTimeout(write, WRITE_DELAY_MS);
}

if (inBrowser) {
  addEventListener("beforeunload", write);
  addEventListener("popstate", () => {
    clearTimeout(pendingWrite);
    pendingWrite = undefined;
    query.value = new URLSearchParams(location.search);
  });
}
