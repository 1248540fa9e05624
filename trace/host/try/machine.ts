/** The emulator on top of the real disk: it looks up what a call would guess, and follows the real clock. */

import {
  ALL_EXTERNAL,
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  type CallEvent,
  change,
  type Context,
  type DecideOptions,
  type Decision,
  emptyWorld,
  endTask,
  type Event,
  type External,
  firstMounts,
  interrupt,
  need,
  OK,
  type Profile,
  reap,
  type ResolvedPath,
  ROOT_FS,
  ROOT_INODE,
  ROOT_MOUNT,
  rootContext,
  SYSTEM,
  type Task,
  type TaskFacts,
  type Transaction,
  walk,
} from "../../../kernel/mod.ts";
import { type Call, decider, Emulator, type Interceptor, type World } from "../../emulator/emulator.ts";
import { fillUnknowns } from "../../redecide/fill-unknowns.ts";
import { learnDescriptor } from "./adopt.ts";
import { ALLOWED } from "./allow-list.ts";
import * as disk from "./disk.ts";
import { DiskFacts, factsOf } from "./facts.ts";
import { Files } from "./files.ts";
import { now } from "./libc.ts";
import { realMounts } from "./mountinfo.ts";

/** Processes, pipes and bytes stay with the real kernel. */
export const EXTERNAL: External = {
  ...ALL_EXTERNAL,
  ...{ sleeps: false, buffers: false, memory: false, mounts: false, fileSystems: false, idMaps: false, modules: false },
};

/** Today's kernel takes these from the machine. */
const PROTECTIONS = ["symlinks", "hardlinks", "regular", "fifos"];

function realWorld(profile: Profile, root: disk.DiskStat): World {
  const mount = realMounts().get(root.mount), mounts = firstMounts(factsOf(root, ROOT_FS), mount?.type);
  const settings = (profile.name === "linux" ? PROTECTIONS : []).flatMap((name) => {
    const text = disk.readText(`/proc/sys/fs/protected_${name}`);
    return text ? [change("setting.changed", SYSTEM, { value: Number(text) }, `fs.protected_${name}`)] : [];
  });
  mounts[0] = change("fs.created", ROOT_FS, { type: mount?.type, source: mount?.source });
  const flags = change("mount.flags", ROOT_MOUNT, mount?.flags ?? 0);
  const effects = [...mounts, flags, ...emptyWorld(profile).slice(mounts.length), ...settings];
  return { text: "the real disk, and pid 1 to set it up", effects, time: now() };
}

/** A call's arguments until something asks for them. They are printed a batch at a time, which is much faster. */
export const UNPRINTED: string[] = [];

export interface Preview {
  ctx: Context;
  decision: Decision;
}

export class Machine extends Emulator {
  readonly files: Files;
  readonly facts: DiskFacts;
  /** The calls that faults and probes want to see. */
  readonly watched = new Set<string>();
  /** Once the program runs, the clock moves only with `tick`. */
  started = false;
  /** Something reads each call's arguments as it is made. */
  printsAtOnce = false;
  readonly #unprinted: [CallEvent, Call][] = [];

  constructor(profile: Profile, scratch: string, root = disk.statIfThere("/")!) {
    super(profile, realWorld(profile, root));
    this.files = new Files(scratch);
    this.facts = new DiskFacts(this.tx, this.files);
    Object.assign(this.files.of(ROOT_INODE), { disk: { path: "/", stat: root }, times: root });
    this.facts.devices.set(ROOT_FS, root.device);
    this.subscribe((event) => this.files.see(event));
  }

  override intercept(interceptor: Interceptor): void {
    super.intercept(interceptor);
    for (const name of interceptor.calls === "all" ? ALLOWED : interceptor.calls ?? []) this.watched.add(name);
    this.printsAtOnce = true;
  }

  override lookUp(path: string): void {
    this.resolve(path);
  }

  /** A call of the set-up. */
  override call(call: Call): CallEvent {
    const prepared = { ...call, options: { recordClauses: true } };
    this.preview(prepared);
    return super.call(prepared);
  }

  override run(call: Call, injected?: string): CallEvent {
    const event = super.run(call, injected);
    if (call.args === UNPRINTED) this.#unprinted.push([event, call]);
    return event;
  }

  /** The events since the last time. */
  takeEvents(): Event[] {
    for (const [event, { signature, inputs }] of this.#unprinted.splice(0)) {
      const args = signature!.print(inputs);
      event.args = event.output ? signature!.withOutput(args, event.output) : args;
    }
    return this.events.splice(0);
  }

  /** Decides a call without applying it, having learned all that it asks. It then decides the same when it is run. */
  preview(call: Call): Preview {
    if (MOUNT_CALLS.has(call.name)) this.learnMounts();
    return this.settle(this.runnable(call.pid), decider(call), call.options!);
  }

  /** Where a path leads for a task; by default from the real root, whatever the modes on the way. */
  resolve(path: string, task?: Task, { follow = true } = {}): ResolvedPath | undefined {
    const decide = (ctx: Context) => {
      const found = walk(ctx, AT_FDCWD, path, follow ? 0 : AT_SYMLINK_NOFOLLOW);
      return found.refused ? found : OK;
    };
    return this.settle(task, decide, {}).ctx.subject;
  }

  /** Mounts are learned as paths cross them, until a call may depend on them all. */
  learnMounts(): void {
    if (this.facts.ownsMounts) return;
    this.facts.ownsMounts = true;
    for (const { point } of this.facts.mounts.values()) if (disk.statIfThere(point)) this.resolve(point);
  }

  /** Tells the model of a descriptor that it lacks. */
  adopt(tid: number, fd: number): void {
    const label = learnDescriptor(this.tx, this.files, tid, fd);
    if (label !== undefined) this.note(`descriptor ${fd} is ${label}`, tid);
  }

  /** Logs a change that no call made. */
  note(text: string, pid: number | undefined, arrange?: (tx: Transaction) => void): void {
    const { tx } = this, { seq, time } = tx;
    arrange?.(tx);
    this.append({ seq, kind: "setup", time, pid, text, effects: tx.finish() });
  }

  signal(pid: number, signal: string, info: string): void {
    const { seq, time } = this.tx;
    this.append({ seq, kind: "signal", time, pid, signal, info, effects: this.tx.finish() });
  }

  /** Waits are the real kernel's, so a task is reaped as it ends. */
  end(pid: number, exit: NonNullable<TaskFacts["exit"]>): void {
    const { tx } = this, { seq, time } = tx, options = { external: EXTERNAL };
    interrupt(tx, need(this.state.tasks, pid));
    for (const step of [(ctx: Context) => endTask(ctx, ctx.task, exit), (ctx: Context) => reap(ctx, ctx.task)]) {
      const task = this.state.tasks.get(pid), ctx = task && tx.context(task, options);
      if (ctx) step(ctx), tx.commit(ctx);
    }
    this.append({ seq, kind: "exit", time, pid, ...exit, effects: tx.finish() });
    this.schedule();
  }

  /** Sets the clock to the real one, and completes any call whose time has come. */
  tick(): void {
    this.tx.time = now();
    this.schedule();
  }

  protected override append(event: Event): void {
    const { time } = this.tx;
    super.append(event);
    if (this.started) this.tx.time = time;
  }

  /** Decides once the disk has settled every guess, and logs what was learned. */
  private settle(task: Task | undefined, decide: (ctx: Context) => Decision, options: DecideOptions): Preview {
    const preview = (): Preview => {
      const ctx = task ? this.tx.context(task, options) : Object.assign(rootContext(this.state), { options });
      return { ctx, decision: decide(ctx) };
    };
    try {
      return fillUnknowns(preview, this.facts.source(), options);
    } finally {
      const path = this.facts.takeLearned();
      if (path !== undefined) this.note(`looked at ${path}`, task?.id);
    }
  }
}

const MOUNT_CALLS: ReadonlySet<string> = new Set(
  "mount umount2 pivot_root unshare fsopen fspick open_tree move_mount mount_setattr".split(" "),
);
