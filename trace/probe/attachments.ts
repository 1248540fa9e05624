/** Which handlers wait at which point, arranged so that an event finds its own in one step. */

import { type CallClass, classOf, type Time } from "../../kernel/mod.ts";
import type { Hit, Point, Trigger } from "./points/point.ts";
import { isX86Call } from "./points/syscalls.ts";

export interface Attachment {
  point: Point;
  /** How many of the call's printed arguments it may read. */
  reads: number;
  handle(hit: Hit): void;
}

export interface CallAttachments {
  enter: Attachment[];
  return: Attachment[];
  /** The most that one of `enter` reads. */
  reads: number;
  class: CallClass;
}

export interface Timer {
  attachment: Attachment;
  period: Time;
  ticks: number;
}

/** The names of calls come from the trace, so a damaged one could have any number. */
const MAX_CACHED_CALLS = 4096;

export class Attachments {
  readonly timers: Timer[] = [];
  private readonly byTrigger = new Map<string, Attachment[]>();
  private readonly byCall = new Map<string, CallAttachments>();

  /** A call is looked up at its entry and again at its exit. */
  private lastName?: string;
  private lastFound?: CallAttachments;

  /** Within one point, handlers run in the order given. */
  constructor(readonly all: readonly Attachment[], private readonly warn?: (message: string) => void) {
    for (const attachment of all) {
      const { trigger } = attachment.point;
      const key = trigger.on === "effect" ? `${trigger.type} ${trigger.learned}` : trigger.on;
      if (!this.byTrigger.get(key)?.push(attachment)) this.byTrigger.set(key, [attachment]);
      if (trigger.on === "interval") this.timers.push({ attachment, period: trigger.period, ticks: 0 });
    }
  }

  on(trigger: Trigger["on"]): readonly Attachment[] {
    return this.byTrigger.get(trigger) ?? [];
  }

  onEffect(type: string, learned: boolean): readonly Attachment[] | undefined {
    return this.byTrigger.get(`${type} ${learned}`);
  }

  onCall(name: string): CallAttachments {
    if (name !== this.lastName) this.lastFound = this.lookUp(name);
    this.lastName = name;
    return this.lastFound!;
  }

  private lookUp(name: string): CallAttachments {
    let found = this.byCall.get(name);
    if (found) return found;
    const [enter, leave] = (["enter", "return"] as const).map((on) =>
      this.on(on).filter(({ point: { trigger } }) => (trigger as { calls?: string[] }).calls?.includes(name) ?? true)
    );
    const reads = enter.reduce((most, attachment) => Math.max(most, attachment.reads), 0);
    found = { enter, return: leave, reads, class: classOf(name) };
    if (!isX86Call(name) && this.all.some(({ point }) => "calls" in point.trigger)) {
      this.warn?.("some calls of this trace are not x86-64's; only tracepoint:raw_syscalls fires for them");
    }
    if (this.byCall.size < MAX_CACHED_CALLS) this.byCall.set(name, found);
    return found;
  }
}
