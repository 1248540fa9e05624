/** The lines that `record` and its script put around strace's own: `#sysreel KEY VALUE`. */

import { InputError } from "../io/input-error.ts";
import type { Line } from "../io/numbered-lines.ts";
import { detached } from "../calls/scan.ts";

export const REMARK = "#sysreel ";
export const FIRST_REMARK = `${REMARK}recording 1`;

/** `text` is the value. */
export interface Remark extends Line {
  key: string;
}

export class Remarks {
  /** Complete by the first call. */
  readonly before: Remark[] = [];
  /** Complete at the end of the log. */
  readonly afterwards: Remark[] = [];
  private section = this.before;
  /** A paste may add spaces to each line, but a name may end in one too. The first line tells which it is. */
  private isPadded?: boolean;

  constructor(private readonly file: string) {}

  read(text: string, line: number): void {
    const isFirst = this.isPadded === undefined;
    this.isPadded ??= text !== text.trimEnd();
    const whole = this.isPadded ? text.trimEnd() : text;
    const [, key, value = ""] = /^(\S*)(?: (.*))?/s.exec(whole.slice(REMARK.length))!;
    const fault = (reason: string) => new InputError(reason, this.file, line);
    if (key === "recording" && !isFirst) throw fault("a second recording starts here; give one at a time");
    if (key === "recording" && whole !== FIRST_REMARK) throw fault("a newer sysreel made this recording: upgrade it");
    if (key === "afterwards") this.section = this.afterwards;
    else this.section.push({ key, text: detached(value), fault });
  }
}

export const keyed = (remarks: readonly Remark[], wanted: string): Remark[] =>
  remarks.filter(({ key }) => key === wanted);

export const valuesOf = (remarks: readonly Remark[], key: string): string[] =>
  keyed(remarks, key).map(({ text }) => text);
