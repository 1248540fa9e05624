/** Reads the format of a `printf`. */

import { refuse, type Span } from "../diagnostics.ts";
import { LIMITS } from "../limits.ts";

export interface Conversion {
  written: string;
  flags: string;
  width: number;
  precision?: number;
  /** How many of an integer's bits it prints. */
  bits: number;
  letter: string;
}

/** There is one more text than there are conversions. */
export interface Format {
  texts: string[];
  conversions: Conversion[];
}

const SPECIFIER = /%(?:%|([-+ #0]{0,5})(\d*)(?:\.(\d+))?(hh|h|ll|[ljzt])?(r[xh]?|[diuoxXcsp])?)/g;
const BITS: Record<string, number> = { hh: 8, h: 16, "": 32 };

export function parseFormat(format: string, span: Span): Format {
  const texts = [""], conversions: Conversion[] = [];
  let at = 0;
  for (const match of format.matchAll(SPECIFIER)) {
    const [written, flags, width, digits, size = "", letter] = match, { index } = match;
    texts[conversions.length] += format.slice(at, index) + (written === "%%" ? "%" : "");
    at = index + written.length;
    if (written === "%%") continue;
    if (!letter) {
      const hint = "these work: %d %u %x %o (%ld and so on for 64 bits), %c %s %p %r, and %% for a percent sign";
      refuse(span, `unknown conversion ${JSON.stringify(format.slice(index, at + 1))}`, hint);
    }
    const precision = digits ? Number(digits) : undefined;
    if (Math.max(Number(width), precision ?? 0) > LIMITS.largestString) {
      refuse(span, `${written} is too wide`, `the most is ${LIMITS.largestString}`);
    }
    conversions.push({ written, flags, width: Number(width), precision, bits: BITS[size] ?? 64, letter });
    texts.push("");
  }
  texts[conversions.length] += format.slice(at);
  return { texts, conversions };
}
