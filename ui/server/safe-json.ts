import { printable } from "../../trace/text/printable.ts";

/** No control character, and nothing that reorders text, reaches a page. */
export const safeJson = (value: unknown): string =>
  JSON.stringify(value, (_, part) => typeof part === "string" ? printable(part) : part);
