/**
 * A compressed log is ordinary gzip, made of one member per chunk. Each member states its own length in an extra
 * field of its header (RFC 1952, subfield "SR"), so a reader can hop from one to the next and inflate any one alone.
 */

import { Buffer } from "node:buffer";
import { gunzipSync, gzipSync } from "node:zlib";
import { MAX_LINE_BYTES } from "../io/lines.ts";
import { CHUNK_BYTES } from "./format.ts";

const PLAIN_HEADER_BYTES = 10;
// Magic, deflate, FEXTRA, no time, no hint, any system; 8 extra bytes: "SR", and a 4-byte value.
const SIGNATURE = Buffer.from([0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 255, 8, 0, 0x53, 0x52, 4, 0]);
export const MEMBER_HEADER_BYTES = SIGNATURE.length + 4;

export function packMember(text: string): Buffer {
  const body = gzipSync(Buffer.from(text), { level: 1, chunkSize: CHUNK_BYTES }).subarray(PLAIN_HEADER_BYTES);
  const member = Buffer.concat([SIGNATURE, Buffer.alloc(4), body]);
  member.writeUInt32LE(member.length, SIGNATURE.length);
  return member;
}

/** The length of the member that starts with these bytes, if it is one of ours. */
export function memberLength(start: Buffer): number | undefined {
  if (start.length < MEMBER_HEADER_BYTES || !SIGNATURE.equals(start.subarray(0, SIGNATURE.length))) return undefined;
  const length = start.readUInt32LE(SIGNATURE.length);
  return length > MEMBER_HEADER_BYTES && length <= MAX_LINE_BYTES ? length : undefined;
}

/** `undefined` if the member is damaged, or is no chunk: only a chunk's last line can take it past the usual size. */
export function unpackMember(member: Buffer): string | undefined {
  try {
    const options = { maxOutputLength: MAX_LINE_BYTES + CHUNK_BYTES, chunkSize: CHUNK_BYTES };
    const text = gunzipSync(member, options).toString();
    return text.lastIndexOf("\n", text.length - 2) < CHUNK_BYTES ? text : undefined;
  } catch {
    return undefined;
  }
}
