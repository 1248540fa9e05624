/** Listings: a line per file, as `find DIR -printf '%y\t%m\t%U\t%G\t%n\t%s\t%p\t%l\n'` prints it, with `?` for unknown. */

import type { Stat } from "../../kernel/state/event.ts";
import type { FileType } from "../../kernel/state/state.ts";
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

export function parseListed({ text, fault }: Line): Listed {
  const fields = text.split("\t"), [letter, mode, uid, gid, links, size, path, ...target] = fields;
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
    target: type === "symlink" && target[0] && target[0] !== "?" ? target.join("\t") : undefined,
  };
}

export function printListed({ type, mode, uid, gid, links, size, path, target }: Listed): string {
  const shownTarget = target ?? (type === "symlink" || !type ? undefined : "");
  return [type && LETTERS[type], mode?.toString(8), uid, gid, links, size, path, shownTarget].map((field) =>
    field ?? "?"
  ).join("\t");
}
