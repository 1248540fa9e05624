/** Lists and plurals in English sentences. */

/** `a, b and c`. */
export const listed = (items: readonly string[], word = "and"): string =>
  items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} ${word} ${items.at(-1)}`;

/** `1 call`, `2 calls`. */
export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const capitalized = (text: string): string => text[0].toUpperCase() + text.slice(1);

/** Like `capitalized`, but a path or a word such as `uid` keeps its case. */
export const sentence = (text: string): string => text.startsWith("the ") ? capitalized(text) : text;

/** Those of the parts that are there, with spaces between them. */
export const spaced = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(" ");

/** At most `most` items, and then `3 more` after the `prefix`. */
export const firstFew = (items: readonly string[], most: number, prefix = ""): string[] =>
  items.length > most ? [...items.slice(0, most), `${prefix}${items.length - most} more`] : [...items];
