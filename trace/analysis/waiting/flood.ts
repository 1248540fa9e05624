/** Tells, from a sample now and then, whether a task is making the same few small calls over and over. */

import type { CallEvent } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";

const PERIOD = 512;
const SAMPLE = 32;
/** In a sample, each call comes at least four times on average. */
const MAX_DISTINCT = SAMPLE / 4;
/** A program that moves more than this at a time is buffering. */
const SMALL = 256;

/** Calls with the same key do the same thing to the same file. A sweep over closed descriptors counts as one. */
export const repeatKey = ({ errno, args }: CallEvent, call: Call): string =>
  `${call.name} ${errno === "EBADF" ? "" : call.paths[0]?.path ?? (call.fd === undefined ? "" : args[0])}`;

export class FloodMeter {
  isFlooding = false;
  private calls = 0;
  private keys?: Set<string>;
  private isBulk = false;

  /** True if the verdict has just changed. */
  see(event: CallEvent, call: Call): boolean {
    const left = PERIOD - ++this.calls;
    if (left >= SAMPLE) return false;
    (this.keys ??= new Set()).add(repeatKey(event, call));
    const moves = call.is("read", "write", "send", "receive", "copy", "getdents");
    this.isBulk ||= moves ? (event.ret ?? 0) > SMALL : call.is("memory", "futex", "fork");
    if (left > 0) return false;
    const was = this.isFlooding;
    this.isFlooding = !this.isBulk && this.keys.size <= MAX_DISTINCT;
    Object.assign(this, { calls: 0, keys: undefined, isBulk: false });
    return was !== this.isFlooding;
  }
}
