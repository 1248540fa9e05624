/** Results go to standard output and warnings to standard error, with colour only on a terminal. */

import process from "node:process";
import { stripVTControlCharacters } from "node:util";
import pc from "picocolors";
import { attempt, codeOf, onFile } from "../../trace/io/file-errors.ts";
import { writeAll } from "../../trace/io/atomic-write.ts";
import { printable, printableJson } from "../../trace/text/printable.ts";
import type { Notes } from "../../trace/log/source.ts";

const wantsColour = (stream: { isTTY?: boolean }): boolean =>
  stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== "dumb";

export const colour: ReturnType<typeof pc.createColors> = pc.createColors(wantsColour(process.stdout));
const errorColour = pc.createColors(wantsColour(process.stderr));

const FLUSH_AT = 64 * 1024;
let pending = "";

/** Writes all of the bytes. A reader that has gone, as `head` does, ends the program quietly. */
export function writeBytes(bytes: Uint8Array | string): void {
  try {
    onFile("write", "standard output", () => writeAll(1, bytes));
  } catch (error) {
    if (codeOf(error) === "EPIPE") process.exit(0);
    throw error;
  }
}

export function flush(): void {
  const text = pending;
  pending = "";
  writeBytes(text);
}

/** If standard error cannot be written, there is nowhere left to say so. */
export const writeError = (text: string): void => attempt(() => writeAll(2, text));

/** Text from a trace must have been through `printable`. */
export function print(line = ""): void {
  pending += `${line}\n`;
  if (pending.length >= FLUSH_AT) flush();
}

export function printLines(lines: Iterable<string>): void {
  for (const line of lines) print(line);
}

/** After a blank line. A section without lines is left out. */
export function printSection(title: string, lines: string[]): void {
  if (lines.length > 0) printLines(["", colour.bold(title), ...lines]);
}

export const printTable = (title: string, rows: string[][]): void => printSection(title, table(rows, "  "));

export const printJson = (value: unknown): void => print(printableJson(value));

const report = (label: string, message: string): void =>
  writeError(`${label} ${message.split("\n").map(printable).join("\n")}\n`);

/** News for the user that is neither a result nor a warning. */
export const tell = (message: string): void => writeError(`sysreel: ${printable(message)}\n`);

export function warn(message: string): void {
  flush();
  report(errorColour.yellow("warning:"), message);
}

export function printError(message: string): void {
  attempt(flush);
  report(errorColour.red("sysreel:"), message);
}

export const printWarnings = ({ warnings }: Notes): void => warnings.forEach(warn);

/** Lines up the cells of each column but the last. Colour takes no room. */
export function table(rows: string[][], indent = ""): string[] {
  const width = (cell: string): number => stripVTControlCharacters(cell).length, widths: number[] = [];
  for (const row of rows) {
    row.slice(0, -1).forEach((cell, column) => widths[column] = Math.max(widths[column] ?? 0, width(cell)));
  }
  const padded = (cell: string, column: number): string =>
    cell + " ".repeat(Math.max(0, (widths[column] ?? 0) - width(cell)));
  return rows.map((row) => (indent + row.map(padded).join("  ")).trimEnd());
}
