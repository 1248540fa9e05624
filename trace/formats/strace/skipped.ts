/** Counts the lines that cannot be read, and reports the first few. */

import { noteLoss, UNREADABLE } from "../../log/losses.ts";
import type { Notes } from "../../log/source.ts";

const REPORTED = 5;
const EXCERPT_LENGTH = 60;

/** The start of a line, safe to print. */
export const excerpt = (text: string): string =>
  text.slice(0, EXCERPT_LENGTH).trim().replace(/\p{C}/gu, "?") + (text.length > EXCERPT_LENGTH ? "…" : "");

export function skipLine(notes: Notes, file: string, line: number, text: string): void {
  if (++notes.skippedLines <= REPORTED) {
    noteLoss(notes, { kind: "unreadable-lines" }, file);
    notes.warnings.push(`${file}:${line}: ${UNREADABLE}: ${excerpt(text)}`);
  }
}

export function summariseSkipped(notes: Notes, name: string): void {
  if (notes.skippedLines > REPORTED) notes.warnings.push(`${name}: ${notes.skippedLines} unreadable lines in all`);
}
