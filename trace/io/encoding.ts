/** Text as Windows saves it: with a byte-order mark, or in UTF-16. */

import { Buffer } from "node:buffer";
import { type Bytes, startsWith, withHead } from "./bytes.ts";

const UTF8_MARK = [0xef, 0xbb, 0xbf];

/** Drops a byte-order mark and recodes UTF-16. Other bytes are not decoded: names that are not UTF-8 must survive. */
export async function* asUtf8(bytes: Bytes): AsyncGenerator<Uint8Array> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let first = true;
  for await (let chunk of withHead(bytes, 4)) {
    if (first) {
      first = false;
      const encoding = utf16Of(chunk);
      if (encoding) decoder = new TextDecoder(encoding);
      else if (startsWith(chunk, UTF8_MARK)) chunk = chunk.subarray(UTF8_MARK.length);
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
  if (decoder) yield Buffer.from(decoder.decode());
}

/** Without a mark, UTF-16 shows by the zero half of each ASCII character. */
function utf16Of([a, b, c, d]: Uint8Array): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return "utf-16be";
}
