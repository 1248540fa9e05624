/** Tells, from a sample now and then, whether a task is making the same few small calls over and over. */

import type { CallEvent, Id, State } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";

const PERIOD = 512;
const SAMPLE = 32;
/** In a sample, each call comes at least four times on average. */
const MAX_DISTINCT = SAMPLE / 4;
/** A program that moves more than this at a time is buffering. */
const SMALL = 256;

/** Going through a directory with this many names counts as doing one thing over and over. */
const HUGE_DIRECTORY = 5000;

/** The directory of the file that a call names, if it is huge. */
export function hugeDirectoryOf(state: State, { inode }: CallEvent, call: Call): Id | undefined {
  const dir = call.paths[0]?.path ? state.inodes.get(inode ?? NaN)?.names[0]?.dir : undefined;
  return dir !== undefined && state.entries.of(dir).size >= HUGE_DIRECTORY ? dir : undefined;
}

/** Calls with the same key do the same thing to the same file. A sweep over closed descriptors counts as one. */
export const repeatKey = ({ errno, args }: CallEvent, call: Call): string =>
  `${call.name} ${errno === "EBADF" ? "" : call.paths[0]?.path ?? (call.fd === undefined ? "" : args[0])}`;

/** The same, but the files of a huge directory count as one. */
export function floodKey(state: State, event: CallEvent, call: Call): string {
  const dir = hugeDirectoryOf(state, event, call);
  return dir === undefined ? repeatKey(event, call) : `${call.name}/${dir}`;
}

export class FloodMeter {
  isFlooding = false;
  private calls = 0;
  private keys?: Set<string>;
  private isBulk = false;

  /** True if the verdict has just changed. */
  see(state: State, event: CallEvent, call: Call): boolean {
    const left = PERIOD - ++this.calls;
    if (left >= SAMPLE) return false;
    (this.keys ??= new Set()).add(floodKey(state, event, call));
    const moves = call.is("read", "write", "send", "receive", "copy", "getdents");
    this.isBulk ||= moves ? (event.ret ?? 0) > SMALL : call.is("memory", "futex", "fork");
    if (left > 0) return false;
    const was = this.isFlooding;
    this.isFlooding = !this.isBulk && this.keys.size <= MAX_DISTINCT;
    Object.assign(this, { calls: 0, keys: undefined, isBulk: false });
    return was !== this.isFlooding;
  }
}
