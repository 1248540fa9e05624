/** One stopped call on its way through the model, and the ways in which it can end. */

import {
  type CallEvent,
  type Context,
  type Decision,
  done,
  errnoName,
  type Observed,
  OUTSIDE,
  syscallInfo,
} from "../../../kernel/mod.ts";
import { signatureOf } from "../../calls/signature.ts";
import { quote } from "../../calls/values.ts";
import type { Call } from "../../emulator/emulator.ts";
import { readInputs } from "./arguments.ts";
import { failure } from "./libc.ts";
import { EXTERNAL, type Machine, type Preview, UNPRINTED } from "./machine.ts";
import type { Session } from "./session.ts";
import type { Tracee } from "./tracee.ts";

/** It must end by resuming the thread, or by leaving it to something that will. */
export type Handler = (request: Request) => void;

/** From here to 516, a result means that a signal interrupted the call, which the kernel may make again. */
const ERESTARTSYS = 512;

export const resultOf = ({ ret, errno }: CallEvent): number => errno ? failure(errno) : ret ?? 0;

/** Spares deciding a call twice, while nothing has happened since and the real kernel chose as the model did. */
const reusingPreview =
  ({ ctx: first, decision }: Preview, decide: (ctx: Context) => Decision) => (ctx: Context): Decision => {
    const { fds, count } = ctx.observed, ret = decision.outcome === "done" ? decision.ret : undefined;
    const unchanged = ctx.meta.seq === first.meta.seq && ctx.meta.nextId === first.meta.nextId &&
      ctx.task === first.task;
    if (
      !unchanged || decision.outcome === "asleep" || count !== undefined || (fds && (fds.length > 1 || fds[0] !== ret))
    ) {
      return decide(ctx);
    }
    ctx.changes.push(...first.changes);
    ctx.nextId = first.nextId;
    ctx.subject = first.subject;
    ctx.created = first.created;
    ctx.output = first.output;
    ctx.rules = first.rules;
    return decision;
  };

export class Request {
  readonly machine: Machine;
  readonly call: Call & { inputs: unknown[]; options: NonNullable<Call["options"]> };

  /** Until `model` is called, the call is one that the model leaves out. */
  constructor(readonly session: Session, readonly tracee: Tracee, readonly name: string) {
    this.machine = session.machine;
    this.call = {
      pid: tracee.tid,
      name,
      args: UNPRINTED,
      inputs: [],
      signature: undefined,
      decide: undefined,
      otherwise: undefined,
      options: { external: EXTERNAL, observed: undefined, overrides: undefined },
    };
  }

  /** Has the model decide the call, even under a profile whose kernel lacks it: today's programs use today's calls. */
  model(inputs = readInputs(this.tracee, this.name)): this {
    const { call } = this, signature = call.signature = signatureOf(this.name)!;
    call.inputs = inputs;
    call.args = UNPRINTED;
    call.decide = (ctx) => signature.syscall.decide(ctx, ...inputs as never);
    signature.inputs.forEach(({ kind }, nth) => {
      if (kind === "fd" || kind === "dirfd") this.machine.adopt(call.pid, inputs[nth] as number);
    });
    return this;
  }

  /** For a call on a descriptor that the model has no function for. */
  over(fd: number, decide: (ctx: Context) => Decision): this {
    this.machine.adopt(this.call.pid, fd);
    this.call.decide = (ctx) => {
      const decision = decide(ctx);
      ctx.output = undefined;
      return decision;
    };
    return this;
  }

  /** Lets `then` refuse or complete what the model would allow. It runs each time that the call is decided. */
  extend(then: (ctx: Context, decision: Decision) => Decision): this {
    const first = this.call.decide!;
    this.call.decide = (ctx) => {
      const decision = first(ctx);
      return decision.refused ? decision : then(ctx, decision);
    };
    return this;
  }

  /** If the call may go on, gives what deciding it found. If it is refused or made to fail, ends it so. */
  admit(): Context | undefined {
    const { machine, call, session } = this;
    if (!call.signature || machine.printsAtOnce) this.describe();
    const preview = machine.preview(call), { ctx, decision } = preview;
    call.decide &&= reusingPreview(preview, call.decide);
    if (ctx.subject) session.contents.sync(ctx.subject.inode.id);
    const injected = machine.faultFor(call) ?? (decision.refused ? undefined : session.failStep?.(call, ctx));
    if (!injected && !decision.refused) return ctx;
    this.tracee.answer(resultOf(machine.run(call, injected)));
  }

  /** Applies and logs the call. */
  commit(observed?: Observed): CallEvent {
    if (!this.call.signature || this.machine.printsAtOnce) this.describe();
    this.call.options.observed = observed;
    return this.machine.run(this.call);
  }

  /** Logs the real kernel's result, with the model's effects if that agrees that the call succeeds. */
  record(result: number, observed?: Observed): CallEvent | undefined {
    const { call } = this, { decide } = call;
    if (result <= -ERESTARTSYS) return undefined;
    call.otherwise = result < 0 ? { ret: -1, errno: errnoName(-result) } : { ret: result };
    call.decide = (ctx) => {
      if (result >= 0 && decide?.(ctx).outcome === "done") return done(result);
      ctx.changes.length = 0;
      return OUTSIDE;
    };
    return this.commit(observed);
  }

  /** Ends the call with a result that is not the model's. */
  finish(result: number, observed?: Observed): void {
    this.record(result, observed);
    this.tracee.answer(result);
  }

  fail(errno: string): void {
    this.finish(failure(errno));
  }

  /** Fails a call that the real kernel might have allowed, and notes that for the summary. */
  deny(errno: string, what: string): void {
    this.session.report(what);
    this.fail(errno);
  }

  notEmulated(what = this.name): void {
    this.deny("ENOSYS", `${what} is not emulated`);
  }

  /** Lets the real kernel run the call as it is, and logs the result. */
  observe(): void {
    if (this.admit()) this.tracee.watch((result) => this.record(result, { count: result }));
  }

  /** The arguments as the log shows them. Those of a call that has no signature here are printed by their types. */
  describe(): string[] {
    const { call, tracee } = this;
    if (call.args !== UNPRINTED) return call.args;
    if (call.signature) return call.args = call.signature.print(call.inputs);
    return call.args = (syscallInfo(this.name)?.parameters ?? []).map(({ type = "", kind }, at) => {
      const text = kind === "path" || type === "const char *" && kind !== "data"
        ? tracee.memory.string(tracee.arg(at))
        : 0;
      if (typeof text === "string") return quote(text);
      if (type.includes("*")) return tracee.arg(at) ? `0x${tracee.arg(at).toString(16)}` : "NULL";
      return String(/long|size_t|off_t/.test(type) ? tracee.arg(at) : tracee.int(at));
    });
  }
}
