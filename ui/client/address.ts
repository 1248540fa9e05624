/**
 * The address is the one source of the view, so reload, Back and a copied link all show the same. Only an act of the
 * user changes it: what it leaves out is worked out when it is read, and never written back by a pane.
 */

import { computed, type ReadonlySignal, signal } from "@preact/signals";
import { opened } from "./opened.ts";

/** `undefined` removes a parameter. */
export type ParamChanges = Record<string, string | number | undefined>;

/** Browsers refuse more than a few changes of address a second. */
const WRITE_PAUSE_MS = 200;

export function withParams(changes: ParamChanges, base?: URLSearchParams): URLSearchParams {
  const next = new URLSearchParams(base);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined || value === "") next.delete(name);
    else next.set(name, String(value));
  }
  return next;
}

const inBrowser = typeof document !== "undefined";
const given = signal(new URLSearchParams(inBrowser ? location.search : ""));

/** One that names no event stands for the trace's own starting point. The first change writes that down. */
export const address = computed(() => {
  const start = given.value.has("at") ? undefined : opened.value?.focus;
  return start ? withParams({ ...start, ...Object.fromEntries(given.value) }, given.value) : given.value;
});

const signals = new Map<string, ReadonlySignal<string | undefined>>();

/** A component that reads a parameter is drawn again when that one changes. */
export function param(name: string): string | undefined {
  if (!signals.has(name)) signals.set(name, computed(() => address.value.get(name) || undefined));
  return signals.get(name)!.value;
}

export const listParam = (name: string): string[] => param(name)?.split(",") ?? [];

/** The change that puts an item into a list, or takes it out. */
export const listing = (name: string, item: string | number, wanted: boolean): ParamChanges => ({
  [name]: [...listParam(name).filter((other) => other !== String(item)), ...wanted ? [item] : []].join(),
});

/** The change that sets a switch, or clears it. */
export const toggling = (name: string): ParamChanges => ({ [name]: param(name) ? undefined : 1 });

const queryString = (params: URLSearchParams): string => `?${params}`.replace(/%3A|%2F|%2C/g, decodeURIComponent);

export const addressAfter = (changes: ParamChanges): string => queryString(withParams(changes, address.peek()));

export const traceHref = (params: ParamChanges): string => `trace${queryString(withParams(params))}`;

let pause: ReturnType<typeof setTimeout> | undefined;
let unwritten = false;
/** The field whose text the newest step of the history holds. */
let typingIn: string | undefined;

function write(): void {
  if (unwritten) history.replaceState(null, "", queryString(given.peek()));
  unwritten = false;
}

function writeSoon(): void {
  if (pause !== undefined || !unwritten) return;
  write();
  pause = setTimeout(() => (pause = undefined, writeSoon()), WRITE_PAUSE_MS);
}

/** A step that Back undoes. */
export function push(changes: ParamChanges): void {
  typingIn = undefined;
  if (addressAfter(changes) === addressAfter({})) return;
  write();
  history.pushState(null, "", addressAfter(changes));
  given.value = withParams(changes, address.peek());
}

/** A step too small to remember, such as one of scrubbing. */
export function replace(changes: ParamChanges): void {
  given.value = withParams(changes, address.peek());
  unwritten = true;
  writeSoon();
}

/** The props of a field that edits a parameter. All that is typed in one visit to it is one step for Back. */
export const boundTo = (name: string) => ({
  value: param(name) ?? "",
  spellcheck: false,
  autocomplete: "off",
  onInput({ currentTarget: { value } }: { currentTarget: HTMLInputElement }): void {
    (typingIn === name ? replace : push)({ [name]: value });
    typingIn = name;
  },
  onBlur: (): void => typingIn = undefined,
});

if (inBrowser) {
  addEventListener("beforeunload", write);
  addEventListener("popstate", () => {
    unwritten = false;
    typingIn = undefined;
    given.value = new URLSearchParams(location.search);
  });
}
