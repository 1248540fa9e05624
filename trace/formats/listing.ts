/** Listings: a line per file, as `find DIR -printf '%y\t%m\t%U\t%G\t%n\t%s\t%p\t%l\n'` prints it, with `?` for unknown. */

import { byteLength, type FileType, type Stat } from "../../kernel/mod.ts";
import type { Line } from "../io/numbered-lines.ts";

export interface Listed extends Stat {
  path: string;
  target?: string;
}

const LETTERS: Readonly<Record<FileType, string>> = {
  file: "f",
  directory: "d",
  symlink: "l",
  fifo: "p",
  socket: "s",
  char: "c",
  block: "b",
  anonymous: "U",
};

const TYPES = new Map(Object.entries(LETTERS).map(([type, letter]) => [letter, type as FileType]));

/** Of the tabs, or the newlines, in the names of one row. */
const MAX_SEPARATORS = 255;
const COLUMNS = 8;
const ROW = /^[^\t]*\t(?:[\d?]+\t){5}/;

/** Whether a row has all of its target, which is empty but for a link. A link's size is its target's length. */
function isComplete(row: string): boolean {
  const [letter, , , , , size, , ...rest] = row.split("\t");
  if (rest.length === 0 || (letter !== "l" && letter !== "?")) return row.endsWith("\t");
  return rest.at(-1) === "?" || !(byteLength(rest.join("\t")) < Number(size));
}

/** Puts together the rows that a newline in a name has split. */
export function listingRows(lines: readonly Line[]): Line[] {
  // A spreadsheet may add an empty column, which is not a tab at the end of every name.
  if (lines.every(({ text }) => text.endsWith("\t") && text.split("\t").length > COLUMNS)) {
    lines = lines.map((line) => ({ ...line, text: line.text.slice(0, -1) }));
  }
  const rows: Line[] = [];
  for (let at = 0; at < lines.length; at++) {
    let { text } = lines[at], end = at;
    while (!isComplete(text) && end + 1 < lines.length && end - at < MAX_SEPARATORS && !ROW.test(lines[end + 1].text)) {
      end++;
      text += "\n".repeat(lines[end].number! - lines[end - 1].number!) + lines[end].text;
    }
    if (!isComplete(text)) rows.push(lines[at]);
    else {
      rows.push({ ...lines[at], text });
      at = end;
    }
  }
  return rows;
}

/** Either may hold tabs. Where the row does not show which are whose, the path ends at the first. */
function pathAndTarget(fields: string[], isLink: boolean, size: number): [path: string, target: string] {
  const from = (at: number) => fields.slice(at).join("\t");
  const isTarget = (text: string) => text === "?" || (isLink ? byteLength(text) === size : text === "");
  const at = Math.max(1, fields.findLastIndex((_, at) => isTarget(from(at))));
  return [fields.slice(0, at).join("\t"), from(at)];
}

export function parseListed({ text, fault }: Line): Listed {
  const fields = text.split("\t"), [letter, mode, uid, gid, links, size, ...names] = fields;
  if (names.length > MAX_SEPARATORS) throw fault("the name has too many tabs");
  const [path, target] = pathAndTarget(names, letter === "l", Number(size));
  if (!path) {
    throw fault(
      `expected type, mode, uid, gid, links, size, path and target between tabs; found ${fields.length} fields`,
    );
  }
  const type = TYPES.get(letter);
  if (!type && letter !== "?") throw fault(`the type ${JSON.stringify(letter)} is none of f d l p s c b ?`);
  const number = (name: string, field: string, digits = /^\d+$/, radix = 10): number | undefined => {
    if (field !== "?" && !digits.test(field)) throw fault(`the ${name} ${JSON.stringify(field)} is not a number or ?`);
    return field === "?" ? undefined : parseInt(field, radix);
  };
  return {
    type,
    mode: number("octal mode", mode, /^[0-7]{1,4}$/, 8),
    uid: number("uid", uid),
    gid: number("gid", gid),
    links: number("link count", links),
    size: number("size", size),
    path,
    target: type === "symlink" && target && target !== "?" ? target : undefined,
  };
}

export function printListed({ type, mode, uid, gid, links, size, path, target }: Listed): string {
  const shownTarget = target ?? (type === "symlink" || !type ? undefined : "");
  return [type && LETTERS[type], mode?.toString(8), uid, gid, links, size, path, shownTarget].map((field) =>
    field ?? "?"
  ).join("\t");
}
