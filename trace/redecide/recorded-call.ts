/** A call from a trace, made ready to be decided. */

import type { Context, DecideOptions } from "../../kernel/decide/context.ts";
import type { Decision } from "../../kernel/decide/decision.ts";
import type { Transaction } from "../../kernel/run/transaction.ts";
import type { Task } from "../../kernel/state/state.ts";
import { parseNumbers } from "../calls/codecs.ts";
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
  options: DecideOptions;
}

/** The options for a recorded call whose result has no number to offer. */
export const RECORDED: DecideOptions = { chosen: [] };

/** Undefined if the call is outside the model, or the trace does not show enough of it. */
export function prepare(tx: Transaction, task: Task, call: CallText, isRecorded = true): PreparedCall | undefined {
  const signature = signatureOf(call.name), inputs = signature?.parse(call.args, tx.state.profile);
  if (!signature || !inputs) return undefined;
  if (!isRecorded) return { tx, task, signature, inputs, options: {} };
  // strace prints an address for a string that it could not read, which the kernel may have read all the same.
  const lacksPath = call.errno !== "EFAULT" && signature.name !== "init_module" &&
    signature.inputs.some(({ kind }, nth) => kind === "path" && typeof inputs[nth] === "number" && inputs[nth] !== 0);
  const chosen = call.errno ? [] : chosenIn(signature, call);
  return lacksPath || !chosen ? undefined : { tx, task, signature, inputs, options: { chosen } };
}

/** The numbers that the real kernel was free to choose. Undefined if the line lacks them. */
function chosenIn({ name }: Signature, { args, ret }: CallText): number[] | undefined {
  switch (name) {
    case "pipe":
    case "pipe2":
    case "socketpair": {
      const ends = parseNumbers(args[name === "socketpair" ? 3 : 0] ?? "");
      return ends?.length === 2 ? ends : undefined;
    }
    case "wait4":
      return [ret ?? 0, Number(ret! > 0 && !/STOPPED|CONTINUED/.test(args[1] ?? ""))];
    case "waitid":
      return [Number(/si_pid=(\d+)/.exec(args[2])?.[1] ?? 0), Number(/CLD_(EXITED|KILLED|DUMPED)/.test(args[2]))];
    default:
      return [ret ?? 0];
  }
}

/** Changes nothing: the effects are only collected in the context. */
export function decideCall(call: PreparedCall, more?: DecideOptions): { ctx: Context; decision: Decision } {
  const ctx = call.tx.context(call.task, more ? { ...call.options, ...more } : call.options);
  return { ctx, decision: call.signature.decide(ctx, call.inputs) };
}
