/**
 * A heuristic makes up for something that recordings hide, from how programs are known to behave. It may learn and
 * forget facts through the importer's transaction, at these points, which come in this order.
 */

import type { Context, Effect, Id, Task } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";

export interface Heuristic {
  /** The first process is in the state. */
  started?(): void;
  /** The model is about to decide a completed call. */
  beforeCall?(task: Task, call: Call): void;
  /** The changes in `ctx` are about to be applied. */
  beforeChanges?(ctx: Context): void;
  afterChanges?(ctx: Context): void;
  /** A call has completed, whether or not the model decided it. `inode` is the one that it acted on or looked at. */
  afterCall?(task: Task, call: Call, succeeded: boolean, inode: Id | undefined): void;
  /** The call's event is finished, so nothing more can be learned in it. */
  afterEvent?(effects: readonly Effect[]): void;
  taskEnded?(pid: number): void;
  /** The state may be wrong through no fault of the model, so a result that contradicts it is no divergence. */
  readonly isUnsure?: boolean;
}
