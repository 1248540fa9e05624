/** The buckets of `hist` and `lhist`. Bucket 0 takes whatever lies below the range. */

import type { MapType } from "../language/types.ts";
import type { Bucket } from "../output/output.ts";

export interface Scale {
  /** The most buckets that it can have. */
  size: number;
  indexOf(sample: bigint): number;
  describe(index: number): Pick<Bucket, "label" | "min" | "max">;
}

/** Each power of two is split into 2^bits buckets. */
function logarithmic(bits: number): Scale {
  const parts = 1 << bits;
  const power = (index: number): number => ((index - 1) >> bits) - 1;
  const mantissa = (index: number): number => parts + (index - 1) % parts;
  const start = (index: number): bigint => BigInt(mantissa(index)) << BigInt(power(index));
  const label = (index: number): string =>
    `${mantissa(index) << power(index) % 10}${" KMGTPE"[Math.floor(power(index) / 10)].trim()}`;
  return {
    size: 65 * parts,
    indexOf(sample) {
      if (sample < parts) return sample < 0 ? 0 : Number(sample) + 1;
      const high = Number(sample >> 32n);
      const shift = (high ? 63 - Math.clz32(high) : 31 - Math.clz32(Number(sample))) - bits;
      return shift * parts + Number(sample >> BigInt(shift)) + 1;
    },
    describe(index) {
      if (index === 0) return { label: "(..., 0)", max: -1n };
      if (index <= 2 * parts) return { label: `[${index - 1}]`, min: BigInt(index - 1), max: BigInt(index - 1) };
      return { label: `[${label(index)}, ${label(index + 1)})`, min: start(index), max: start(index + 1) - 1n };
    },
  };
}

function linear(min: number, max: number, step: number): Scale {
  const last = Math.floor((max - min) / step) + 1;
  function label(bound: number): string {
    if (bound === 0 || step % 1024 !== 0 || bound % 1024 !== 0) return String(bound);
    return bound % 2 ** 20 === 0 ? `${bound / 2 ** 20}M` : `${bound / 1024}K`;
  }
  return {
    size: last + 1,
    indexOf: (sample) => sample < min ? 0 : sample > max ? last : Math.floor((Number(sample) - min) / step) + 1,
    describe(index) {
      if (index === 0) return { label: `(..., ${label(min)})`, max: BigInt(min - 1) };
      if (index === last) return { label: `[${label(max)}, ...)`, min: BigInt(max) };
      const start = min + (index - 1) * step;
      return { label: `[${label(start)}, ${label(start + step)})`, min: BigInt(start), max: BigInt(start + step - 1) };
    },
  };
}

export function scaleOf({ kind, shape }: MapType): Scale | undefined {
  return kind === "hist" ? logarithmic(shape[0]) : kind === "lhist" ? linear(shape[0], shape[1], shape[2]) : undefined;
}

/** The buckets from the first used to the last. */
export function usedBuckets(scale: Scale, counts: number[], divisor: number): Bucket[] {
  const first = counts.findIndex(Boolean), fullest = counts.reduce((most, count) => Math.max(most, count), 0);
  return first < 0 ? [] : Array.from(counts.slice(first), (count = 0, index) => ({
    ...scale.describe(first + index),
    count: Math.floor(count / divisor),
    // In single precision, as bpftrace computes the length of a bar.
    share: Math.fround(count / fullest),
  }));
}
