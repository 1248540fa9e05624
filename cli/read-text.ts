import { readLines } from "../trace/io/lines.ts";

/** A scenario or a probe program. Reading stops soon after `limit` characters. */
export async function readText(path: string, limit = Infinity): Promise<string> {
  let text = "";
  for await (const lines of readLines(path)) {
    text += lines.map((line) => `${line}\n`).join("");
    if (text.length > limit) break;
  }
  return text;
}
