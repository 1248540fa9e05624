/** Digits, perhaps grouped in thousands as the pages print them. Anything else is no number. */
export function wholeNumber(text: string): number | undefined {
  const isNumber = /^(\d{1,15}|[1-9]\d{0,2}(,\d{3}){1,4})$/.test(text.trim());
  return isNumber ? Number(text.replaceAll(",", "")) : undefined;
}

export const notANumber = (name: string, text: string): string =>
  `${name} must be a whole number, not ${JSON.stringify(text)}`;

/** The ticks of an axis: about five round numbers, and the step between them. */
export function roundNumbers(from: number, to: number): [number[], number] {
  const rough = (to - from + 1) / 5, unit = 10 ** Math.max(0, Math.floor(Math.log10(rough)));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= 0.75 * rough) ?? 10), first = Math.ceil(from / step);
  return [Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step), step];
}
