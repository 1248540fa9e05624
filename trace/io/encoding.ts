/** Text as Windows saves it: in UTF-16. */

import { Buffer } from "node:buffer";
import { nameFromBytes } from "../../kernel/mod.ts";
import { byHead, type Bytes } from "./bytes.ts";

/** Recodes UTF-16. Other bytes are not decoded: names that are not UTF-8 must survive. */
export const asUtf8 = (bytes: Bytes): Bytes =>
  byHead(bytes, ({ length }) => length >= 4, (head, all) => {
    const encoding = utf16Of(head);
    return encoding ? recoded(all, encoding) : all;
  });

async function* recoded(bytes: Bytes, encoding: string): Bytes {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of bytes) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

/** The same for a whole file. */
export function textOf(bytes: Uint8Array): string {
  const encoding = utf16Of(bytes);
  return encoding ? new TextDecoder(encoding).decode(bytes) : nameFromBytes(bytes);
}

/** Without a mark, UTF-16 shows by the zero half of each ASCII character. */
function utf16Of([a, b, c, d]: Uint8Array): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return "utf-16be";
}
