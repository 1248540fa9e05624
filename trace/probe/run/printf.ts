/** One conversion of a `printf`, as C does it: widths count bytes. */

import { byteLength, nameFromBytes } from "../../../kernel/mod.ts";
import type { Conversion } from "../language/format.ts";
import { UNKNOWN } from "../output/output.ts";
import { firstBytes } from "../points/args.ts";
import { bufferText, hexByte } from "./values.ts";

const RADIX: Record<string, number> = { o: 8, x: 16, X: 16 };

function padded({ flags, width }: Conversion, text: string): string {
  const padding = width === 0 ? "" : " ".repeat(Math.max(0, width - byteLength(text)));
  return flags.includes("-") ? text + padding : padding + text;
}

function integerText({ flags, width, precision, bits, letter }: Conversion, whole: bigint): string {
  const signed = letter === "d" || letter === "i";
  const value = signed ? BigInt.asIntN(bits, whole) : BigInt.asUintN(bits, whole);
  let digits = precision === 0 && value === 0n ? "" : (value < 0 ? -value : value).toString(RADIX[letter]);
  digits = digits.padStart(precision ?? 0, "0");
  let prefix = value < 0 ? "-" : !signed ? "" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  if (flags.includes("#") && letter === "o" && digits[0] !== "0") prefix = "0";
  if (flags.includes("#") && RADIX[letter] === 16 && value) prefix = "0x";
  const zeros = flags.includes("0") && !flags.includes("-") && precision === undefined;
  const text = prefix + digits.padStart(zeros ? width - prefix.length : 0, "0");
  return letter === "X" ? text.toUpperCase() : text;
}

function converted(conversion: Conversion, value: bigint | string): string {
  const { letter, precision } = conversion;
  if (typeof value === "bigint") {
    if (letter === "c") return nameFromBytes(Uint8Array.of(Number(value & 0xffn)));
    if (letter === "p") return value ? `0x${BigInt.asUintN(64, value).toString(16)}` : "(nil)";
    return integerText(conversion, value);
  }
  if (letter === "rx") return value.replace(/[^]/g, (byte) => `\\x${hexByte(byte)}`);
  if (letter === "rh") return Array.from(value, hexByte).join(" ");
  return letter === "r" ? bufferText(value) : firstBytes(value, precision ?? Infinity);
}

export function convert(
  conversion: Conversion,
  value: bigint | string | undefined,
  escape: (text: string) => string,
): string {
  return padded(conversion, value === undefined ? UNKNOWN : escape(converted(conversion, value)));
}
