/**
 * Names are bytes. A name is held as a string: valid UTF-8 reads as itself, and any other byte B as the private-use
 * character U+F700 + B. A real character of that range is escaped byte by byte, so the mapping is reversible.
 */

const ESCAPE_BASE = 0xf700;
const ESCAPED = /[\uf780-\uf7ff]/;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const isEscape = (code: number): boolean => code >= ESCAPE_BASE + 0x80 && code <= ESCAPE_BASE + 0xff;

export function nameFromBytes(bytes: Uint8Array): string {
  const plain = decoder.decode(bytes);
  if (!plain.includes("\ufffd") && !ESCAPED.test(plain)) return plain;
  let name = "";
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at];
    const length = lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    const character = decoder.decode(bytes.subarray(at, at + length));
    const valid = encoder.encode(character).every((byte, index) => byte === bytes[at + index]);
    const keep = valid && !ESCAPED.test(character);
    name += keep ? character : String.fromCharCode(ESCAPE_BASE + lead);
    at += keep ? length : 1;
  }
  return name;
}

export function nameToBytes(name: string): Uint8Array {
  if (!ESCAPED.test(name)) return encoder.encode(name);
  const bytes: number[] = [];
  for (const character of name) {
    const code = character.charCodeAt(0);
    if (isEscape(code)) bytes.push(code - ESCAPE_BASE);
    else bytes.push(...encoder.encode(character));
  }
  return Uint8Array.from(bytes);
}

export function byteLength(name: string): number {
  let length = name.length;
  for (let at = 0; at < name.length; at++) {
    const code = name.charCodeAt(at);
    if (code < 0x80 || isEscape(code)) continue;
    length += code < 0x800 || (code >= 0xd800 && code <= 0xdfff) ? 1 : 2;
  }
  return length;
}

/** Whether a name has more than `limit` bytes. A short one is cleared without counting. */
export const longerThan = (name: string, limit: number): boolean => name.length * 3 > limit && byteLength(name) > limit;

/** The first `limit` bytes of a name. */
export const cutTo = (name: string, limit: number): string =>
  longerThan(name, limit) ? nameFromBytes(nameToBytes(name).subarray(0, limit)) : name;

export const isUtf8 = (name: string): boolean => !ESCAPED.test(name);
