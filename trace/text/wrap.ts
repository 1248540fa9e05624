import wrapAnsi from "wrap-ansi";
import { printable } from "./printable.ts";

/** Stands for a space that must not end a line. It takes one column, and `printable` lets none through. */
const KEPT_SPACE = "\uf7a0";

/**
 * Text made safe to show, in lines of at most `width` columns. A longer word, such as a path, stays whole. So does a
 * `command in backquotes`, because half of one does something else when it is pasted.
 */
export function wrap(text: string, width: number): string[] {
  const shown = printable(text);
  // wrap-ansi composes accents, which would show a file under a name that is not its own.
  if (shown.length <= width || shown !== shown.normalize()) return [shown];
  const kept = shown.replace(/`[^`]*`/g, (command) => command.replaceAll(" ", KEPT_SPACE));
  return wrapAnsi(kept, width).replaceAll(KEPT_SPACE, " ").split("\n");
}
