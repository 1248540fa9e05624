import wrapAnsi from "wrap-ansi";
import { printable } from "./printable.ts";

/** Text made safe to show, in lines of at most `width` columns. A longer word, such as a path, stays whole. */
export function wrap(text: string, width: number): string[] {
  const shown = printable(text);
  // wrap-ansi composes accents, which would show a file under a name that is not its own.
  return shown.length <= width || shown !== shown.normalize() ? [shown] : wrapAnsi(shown, width).split("\n");
}
