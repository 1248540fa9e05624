/**
 * strace prints `read(3, <unfinished ...>` and gives the count only on the line that resumes it. A probe that reads
 * such an argument at sys_enter therefore has to wait for that line, and with it everything in between.
 */

import type { EnterEvent, Event } from "../../kernel/mod.ts";
import { LIMITS } from "./limits.ts";
import type { Tracer } from "./tracer.ts";

export class Lookahead {
  private held: Event[] = [];
  private first = 0;
  /** By seq: the entries that still lack arguments. */
  private readonly incomplete = new Map<number, EnterEvent>();

  constructor(private readonly tracer: Tracer) {}

  get isHolding(): boolean {
    return this.held.length > 0;
  }

  push(event: Event): void {
    if (this.isHolding) this.settle(event);
    if (event.kind === "enter" && this.lacksArguments(event)) this.incomplete.set(event.seq, event = { ...event });
    else if (!this.isHolding) return this.pass(event);
    this.held.push(event);
    this.release(LIMITS.lookahead);
  }

  /** Stops waiting. */
  flush(): void {
    this.release(0);
  }

  private lacksArguments({ name, args }: EnterEvent): boolean {
    return args.length < this.tracer.attachments.onCall(name).reads;
  }

  private pass(event: Event): void {
    if (!this.tracer.stopped) this.tracer.step(event);
  }

  private settle(event: Event): void {
    if (event.kind === "exit") {
      for (const { pid, seq } of this.incomplete.values()) if (pid === event.pid) this.incomplete.delete(seq);
    } else if (event.kind === "call" && this.incomplete.has(event.entered!)) {
      this.incomplete.get(event.entered!)!.args = event.args;
      this.incomplete.delete(event.entered!);
    }
  }

  private release(maxHeld: number): void {
    for (; this.first < this.held.length; this.first++) {
      const event = this.held[this.first];
      if (this.incomplete.has(event.seq)) {
        if (this.held.length - this.first <= maxHeld) break;
        this.incomplete.delete(event.seq);
      }
      this.pass(event);
    }
    if (this.first * 2 < this.held.length) return;
    this.held = this.held.slice(this.first);
    this.first = 0;
  }
}
