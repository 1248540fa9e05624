/** Joins and decodes lines. A joined line leaves empty ones behind it, so that every line keeps its number. */

export interface Envelope {
  /** What one line of the file holds. */
  unpack?(line: string): string;
  /** What `next` adds to `text`, which ends with the line `last`. Undefined if it starts a line of its own. */
  addition(text: string, last: string, next: string): string | undefined;
  decode?(text: string): string;
}

/** Bounds the work on one line, which is looked at again for each piece. */
const MAX_PIECES = 4096;

export class Opener {
  private text = "";
  private last = "";
  private pieces = 0;

  constructor(private readonly envelope: Envelope) {}

  /** The lines that are complete. */
  take(lines: readonly string[], isLast: boolean): string[] {
    const { envelope } = this, done: string[] = [];
    for (const line of lines) {
      const next = envelope.unpack?.(line) ?? line;
      const isOpen = this.pieces > 0 && this.pieces < MAX_PIECES;
      const addition = isOpen ? envelope.addition(this.text, this.last, next) : undefined;
      if (addition === undefined) this.close(done);
      this.text += addition ?? next;
      this.last = next;
      this.pieces++;
    }
    if (isLast) this.close(done);
    return done;
  }

  private close(done: string[]): void {
    if (this.pieces > 0) done.push(this.envelope.decode?.(this.text) ?? this.text);
    for (; this.pieces > 1; this.pieces--) done.push("");
    this.pieces = 0;
    this.text = "";
  }
}
