/** Three-valued logic: `undefined` is unknown. */

export type Maybe = boolean | undefined;

export const either = (a: Maybe, b: Maybe): Maybe => a || b || (a === false && b === false ? false : undefined);

export const both = (a: Maybe, b: Maybe): Maybe => a === false || b === false ? false : a && b;

export const not = (a: Maybe): Maybe => a === undefined ? undefined : !a;

export const same = <Value>(a: Value | undefined, b: Value | undefined): Maybe =>
  a === undefined || b === undefined ? undefined : a === b;

export const hasBits = (value: number | undefined, bits: number): Maybe =>
  value === undefined ? undefined : (value & bits) === bits;

/** `condition ? a : b`, which is known despite an unknown condition if the two agree. */
export const pick = <Value>(condition: Maybe, a: Value | undefined, b: Value | undefined): Value | undefined =>
  condition === undefined ? (a === b ? a : undefined) : condition ? a : b;

export const plus = (a: number | undefined, b: number | undefined): number | undefined =>
  a === undefined || b === undefined ? undefined : a + b;
