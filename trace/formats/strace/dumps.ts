/** Completes the buffers that strace cut short, from the hex dump that `-e write=2` prints after the call. */

import { Buffer } from "node:buffer";
import { nameFromBytes } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { quote } from "../../calls/values.ts";
import type { CallEntry, Entry } from "./entry.ts";

export const DUMPED_FD = 2;
const MAX_BYTES = 1024 * 1024;
const ROW = /^ \| [\da-f]{5,} {2}([\da-f ]{48})/;
const BUFFER_HEADING = /^ \* \d+ bytes in buffer/;

const isCutWrite = (entry: Entry): entry is CallEntry =>
  entry.kind === "call" && (entry.name === "write" || entry.name === "writev") && entry.ret! > 0 &&
  callOf(entry).fd === DUMPED_FD && callOf(entry).data?.truncated === true;

const lastLine = ({ line, endLine }: CallEntry): number => endLine ?? line;

function completed(entry: CallEntry, hex: string): CallEntry {
  const bytes = Buffer.from(hex, "hex"), text = quote(nameFromBytes(bytes)), [fd] = entry.args;
  // The dump of a vector holds what was written, which may be less than was offered.
  if (entry.name === "writev") return { ...entry, args: [fd, `[{iov_base=${text}, iov_len=${bytes.length}}]`, "1"] };
  return { ...entry, args: entry.args.with(1, bytes.length < Number(entry.args[2]) ? `${text}...` : text) };
}

export class Dumps {
  /** In hex, by the line that they follow. */
  private readonly dumps = new Map<number, string>();
  private latest = 0;
  /** A write whose dump may go on in the next lines. */
  private held: Entry[] = [];

  /** Takes every line. True for one that belongs to a dump. */
  read(text: string, line: number): boolean {
    const row = text[0] === " " ? ROW.exec(text) : null;
    if (!row) return BUFFER_HEADING.test(text) || (this.latest = line, false);
    const hex = this.dumps.get(this.latest) ?? "";
    if (hex.length < 2 * MAX_BYTES) this.dumps.set(this.latest, hex + row[1].replaceAll(" ", ""));
    return true;
  }

  complete(batch: Entry[], isLast = false): Entry[] {
    const entries = [...this.held, ...batch], last = entries.at(-1);
    const isOpen = !isLast && last && isCutWrite(last) && lastLine(last) === this.latest &&
      (this.dumps.get(this.latest)?.length ?? 0) < 2 * last.ret!;
    this.held = isOpen ? entries.splice(-1) : [];
    return entries.map((entry) => {
      const hex = entry.kind === "call" ? this.dumps.get(lastLine(entry)) : undefined;
      if (hex === undefined) return entry;
      this.dumps.delete(lastLine(entry as CallEntry));
      return isCutWrite(entry) ? completed(entry, hex) : entry;
    });
  }
}
