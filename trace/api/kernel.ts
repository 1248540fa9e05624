/** The public API for making calls on an emulated kernel. */

import type { Context } from "../../kernel/decide/context.ts";
import type { CallEvent, Event } from "../../kernel/state/event.ts";
import { SYSCALLS } from "../../kernel/syscalls/table.ts";
import { type Snapshot, snapshotOf } from "../analysis/common/snapshot.ts";
import { signatureOf } from "../calls/signature.ts";
import { saveLog } from "../log/writer.ts";
import { type Probe, type ProbeHit, probeWithCallback, probeWithProgram } from "../probe/live.ts";
import { chosenProfile } from "../text/suggest.ts";
import { addModule, type ModuleOptions, setBuildOption, setLibc, setSysctl } from "../emulator/setup.ts";
import { Emulator } from "../emulator/emulator.ts";
import { fault, type FaultOptions } from "../emulator/faults.ts";
import { sourceOf } from "../emulator/source.ts";

type Syscalls = typeof SYSCALLS;

/**
 * A method for each call, named as the syscall, taking its input arguments in the same order. It returns the call's
 * event: a refusal is a result, never an exception.
 */
export type Task =
  & { readonly pid: number }
  & {
    [Name in keyof Syscalls]: Syscalls[Name]["decide"] extends (ctx: Context, ...inputs: infer Inputs) => unknown
      ? (...inputs: Inputs) => CallEvent
      : never;
  };

class Caller {
  constructor(readonly emulator: Emulator, readonly pid: number) {}
}

for (const name of Object.keys(SYSCALLS)) {
  const signature = signatureOf(name)!;
  Object.defineProperty(Caller.prototype, name, {
    value(this: Caller, ...inputs: unknown[]): CallEvent {
      return this.emulator.call({ pid: this.pid, name, args: signature.print(inputs), signature, inputs });
    },
  });
}

export interface KernelOptions {
  /** The kernel to behave as. The default is `man-pages`. */
  profile?: string;
}

/**
 * An emulated kernel. It starts with an empty root directory and pid 1, which is root.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { Kernel, O_CREAT, O_WRONLY } from "sysreel";
 *
 * const task = new Kernel({ profile: "linux" }).task(1);
 * assert.equal(task.open("/a", O_WRONLY | O_CREAT, 0o644).ret, 3);
 * assert.equal(task.unlink("/b").errno, "ENOENT");
 * ```
 */
export class Kernel {
  readonly #emulator: Emulator;

  constructor({ profile = "man-pages" }: KernelOptions = {}) {
    this.#emulator = new Emulator(chosenProfile(profile));
  }

  /** Every event so far. A call that slept is completed by a later event of its own. */
  get events(): readonly Event[] {
    return this.#emulator.events;
  }

  /** The task with this pid. A call throws if the task does not exist, has exited or is asleep. */
  task(pid: number): Task {
    return new Caller(this.#emulator, pid) as unknown as Task;
  }

  /**
   * Puts a loadable image at `/lib/modules/NAME.ko`.
   *
   * ```ts
   * import assert from "node:assert/strict";
   * import { Kernel, O_RDONLY } from "sysreel";
   *
   * const kernel = new Kernel();
   * kernel.module("demo", { device: "/dev/demo" });
   * const remover = kernel.task(1), user = kernel.task(remover.fork().ret!);
   * remover.finit_module(remover.open("/lib/modules/demo.ko", O_RDONLY).ret!, "", 0);
   * const fd = user.open("/dev/demo", O_RDONLY).ret!;
   *
   * assert.equal(remover.delete_module("demo", 0).blocked, true);
   * user.close(fd);
   * assert.deepEqual(kernel.state().modules, []);
   * ```
   */
  module(name: string, options: ModuleOptions = {}): void {
    this.#emulator.setUp(`module ${name}`, undefined, (tx) => addModule(tx, name, options));
  }

  /** Sets a sysctl, such as `fs.protected_symlinks`. */
  sysctl(key: string, value: number): void {
    this.#emulator.setUp(`sysctl ${key}=${value}`, undefined, (tx) => setSysctl(tx, key, value));
  }

  /** Sets a build option: `MODULE_UNLOAD` or `MODULE_FORCE_UNLOAD`. */
  config(key: string, on: boolean): void {
    this.#emulator.setUp(`config ${key}=${on ? "y" : "n"}`, undefined, (tx) => setBuildOption(tx, key, on));
  }

  /** Puts this version of glibc, such as `2.31`, between the tasks and the kernel; `none` takes it away. */
  libc(version: string): void {
    this.#emulator.setUp(`libc ${version}`, undefined, (tx) => setLibc(tx, version));
  }

  /**
   * Makes calls fail instead of running.
   *
   * ```ts
   * import assert from "node:assert/strict";
   * import { Kernel } from "sysreel";
   *
   * const kernel = new Kernel(), task = kernel.task(1);
   * kernel.fail("symlink", "EIO", { path: "/link", nth: 1 });
   * assert.equal(task.symlink("target", "/link").errno, "EIO");
   * assert.equal(task.symlink("target", "/link").ret, 0);
   * ```
   */
  fail(call: string, errno: string, options: FaultOptions = {}): void {
    const interceptor = fault(call, errno, options);
    this.#emulator.setUp(`fail ${call} ${errno}`, undefined, () => this.#emulator.intercept(interceptor));
  }

  /**
   * Attaches a bpftrace program, with its positional parameters, or a callback to the points that a pattern matches.
   *
   * ```ts
   * import assert from "node:assert/strict";
   * import { Kernel } from "sysreel";
   *
   * const kernel = new Kernel();
   * const counting = kernel.probe("t:raw_syscalls:sys_enter { @[syscall] = count(); }");
   * kernel.probe("t:syscalls:sys_enter_mkdir", (hit) => hit.override("ENOSPC"));
   *
   * assert.equal(kernel.task(1).mkdir("/a", 0o755).errno, "ENOSPC");
   * assert.equal(counting.detach().trim(), "@[mkdir]: 1");
   * ```
   */
  probe(program: string, parameters?: readonly string[]): Probe;
  probe(pattern: string, callback: (hit: ProbeHit) => void): Probe;
  probe(text: string, second?: readonly string[] | ((hit: ProbeHit) => void)): Probe {
    return typeof second === "function"
      ? probeWithCallback(this.#emulator, text, second)
      : probeWithProgram(this.#emulator, text, second);
  }

  /** Lets this many microseconds pass. */
  wait(microseconds: number): void {
    this.#emulator.wait(microseconds);
  }

  /** The present state, as `sysreel state --json` gives it. */
  state(): Snapshot {
    return snapshotOf(this.#emulator.state, this.events.length);
  }

  /** Saves the events as a log. */
  async save(path: string): Promise<void> {
    await saveLog(sourceOf(this.#emulator, { kind: "library" }), path);
  }
}
