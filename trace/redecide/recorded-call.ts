/** A call from a trace, made ready to be decided. */

import {
  ALL_EXTERNAL,
  type Context,
  type DecideOptions,
  type Decision,
  type Observed,
  type Task,
  type Transaction,
} from "../../kernel/mod.ts";
import { callOf } from "../calls/call.ts";
import { type Signature, signatureOf } from "../calls/signature.ts";

export interface CallText {
  name: string;
  args: string[];
  ret: number | null;
  errno?: string;
}

export interface PreparedCall {
  tx: Transaction;
  task: Task;
  signature: Signature;
  inputs: readonly unknown[];
  options: Pick<DecideOptions, "observed" | "external" | "lastWalk">;
}

/** The options for a recorded call whose result has no number to offer. */
export const RECORDED: DecideOptions = { observed: {}, external: ALL_EXTERNAL };

/** A connect that is in progress has taken effect. */
export const hasFailed = ({ errno }: CallText): boolean => errno !== undefined && errno !== "EINPROGRESS";

/** Undefined if the call is outside the model, or the trace does not show enough of it. */
export function prepare(tx: Transaction, task: Task, call: CallText, isRecorded = true): PreparedCall | undefined {
  const signature = signatureOf(call.name);
  if (isRecorded && signature?.syscall.coverage === "emulated") return undefined;
  const inputs = signature?.parse(call.args, tx.state.profile);
  if (!signature || !inputs) return undefined;
  if (!isRecorded) return { tx, task, signature, inputs, options: {} };
  // strace prints an address for a string that it could not read, which the kernel may have read all the same.
  const lacksPath = call.errno !== "EFAULT" && signature.name !== "init_module" && signature.lacksPath(inputs);
  const observed = hasFailed(call) ? {} : observedIn(signature, call);
  if (lacksPath || !observed) return undefined;
  return { tx, task, signature, inputs, options: { observed, external: ALL_EXTERNAL, lastWalk: tx.lastWalk } };
}

/** The numbers that the real kernel was free to choose. Undefined if the line lacks them. */
function observedIn({ name }: Signature, text: CallText): Observed | undefined {
  const ret = text.ret ?? 0;
  switch (name) {
    case "pipe":
    case "pipe2":
    case "socketpair": {
      const fds = callOf(text).arg(name === "socketpair" ? "usockvec" : "fildes").items.flatMap((end) =>
        end.number ?? []
      );
      return fds.length === 2 ? { fds } : undefined;
    }
    case "_llseek":
      return { offset: callOf(text).arg("result").at(0).number };
    case "connect":
      return { inProgress: text.errno !== undefined };
    case "wait4":
      return { pid: ret, childEnded: ret > 0 && callOf(text).childStatus?.ended !== false };
    case "waitid": {
      const { pid = 0, ended = false } = callOf(text).childStatus ?? {};
      return { pid, childEnded: ended };
    }
    case "mmap":
    case "mremap":
      return { address: ret };
    case "timer_create":
      return { timer: callOf(text).arg("created_timer_id").at(0).number };
    default:
      return { fds: [ret], pid: ret, count: ret, offset: ret };
  }
}

/** Changes nothing: the effects are only collected in the context. */
export function decideCall(call: PreparedCall, more?: DecideOptions): { ctx: Context; decision: Decision } {
  const { observed, external } = call.options;
  const ctx = call.tx.context(call.task, more ? { observed, external, ...more } : call.options);
  return { ctx, decision: call.signature.decide(ctx, call.inputs) };
}
