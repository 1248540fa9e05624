/** Digits, perhaps grouped in thousands as the pages print them. Anything else is no number. */
export function wholeNumber(text: string): number | undefined {
  const isNumber = /^(\d{1,15}|[1-9]\d{0,2}(,\d{3}){1,4})$/.test(text.trim());
  return isNumber ? Number(text.replaceAll(",", "")) : undefined;
}

export const notANumber = (name: string, text: string): string =>
  `${name} must be a whole number, not ${JSON.stringify(text)}`;
