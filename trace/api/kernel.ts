/** The public API for making calls on an emulated kernel. */

import {
  type CallEvent,
  type Errno,
  type Event,
  type ProfileName,
  ROOT_INODE,
  type Suggested,
  SYSCALLS,
} from "../../kernel/mod.ts";
import { type Snapshot, snapshotOf } from "../analysis/common/snapshot.ts";
import type { TreeFile } from "../analysis/common/tree.ts";
import type { Explanation } from "../analysis/explain/explanation.ts";
import { explainEvent } from "../analysis/rank/rank.ts";
import { type Signature, signatureOf } from "../calls/signature.ts";
import { checkedSeq } from "../index/trace.ts";
import { saveLog } from "../log/writer.ts";
import { type Probe, type ProbeHit as AnyHit, probeWithCallback, probeWithProgram } from "../probe/live.ts";
import { chosenProfile } from "../text/suggest.ts";
import { addModule, type ModuleOptions, setBuildOption, setLibc, setSysctl } from "../emulator/setup.ts";
import { Emulator, type Interceptor } from "../emulator/emulator.ts";
import { fault, type FaultOptions } from "../emulator/faults.ts";
import { sourceOf } from "../emulator/source.ts";
import * as is from "./arguments.ts";
import { inputReader, type Task } from "./calls.ts";
import { copyOf, eventCopy, resultCopy } from "./copies.ts";
import { History } from "./history.ts";
import type { ProbeFields } from "./probe-fields.ts";
import { type Questions, treeOf } from "./questions.ts";

class Caller {
  constructor(readonly emulator: Emulator, readonly pid: number) {}
}

for (const name of Object.keys(SYSCALLS)) {
  // Made on first use, since a program makes few of the calls.
  let signature: Signature, read: ReturnType<typeof inputReader> | undefined;
  Object.defineProperty(Caller.prototype, name, {
    value(this: Caller, ...given: unknown[]): CallEvent {
      read ??= inputReader(signature = signatureOf(name)!);
      const inputs = read(given);
      this.emulator.log.compact();
      return resultCopy(this.emulator.call({ pid: this.pid, name, args: signature.print(inputs), signature, inputs }));
    },
  });
}

export interface KernelOptions {
  /** The kernel to behave as. The default is `man-pages`. */
  profile?: Suggested<ProfileName>;
}

/** What `fail` has set up. */
export interface Fault {
  /** Lets the calls run again. */
  remove(): void;
}

/** Each point is offered in its short form too. */
type Points = ProbeFields & { [Name in keyof ProbeFields as Short<Name>]: ProbeFields[Name] };
type Short<Name> = Name extends `tracepoint:${infer Rest}` ? `t:${Rest}` : never;
type FieldsOf<Pattern> = Pattern extends keyof Points ? Points[Pattern]
  : Pattern extends `${infer Type}:learned:${infer Rest}` ? FieldsOf<`${Type}:effect:${Rest}`>
  : Pattern extends `${string}:sys_exit_${string}` ? "ret"
  : never;

/** What a callback is told when its probe fires. Given the point's name, an editor knows the fields of `args`. */
export interface ProbeHit<Pattern = string> extends AnyHit {
  args: AnyHit["args"] & { [Field in FieldsOf<Pattern>]?: AnyHit["args"][string] };
  override(errno: Errno): void;
}

const strings = is.arrayOf(is.string);
const kernelOptions = is.options<KernelOptions>({ profile: is.string });
const faultOptions = is.options<FaultOptions>({ path: is.string, nth: is.integer });
const moduleOptions = is.options<ModuleOptions>({
  depends: strings,
  exit: is.boolean,
  device: is.string,
  initTime: is.time,
  exitTime: is.time,
  initError: is.string,
  parameters: strings,
  autoclean: is.boolean,
});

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
export class Kernel implements Questions {
  readonly #emulator: Emulator;
  readonly #history: History;
  #events?: Event[];

  constructor(options: KernelOptions = {}) {
    const { profile = "man-pages" } = kernelOptions(options, "Kernel: options");
    this.#emulator = new Emulator(chosenProfile(profile));
    this.#history = new History(this.#emulator);
  }

  /** Every event so far, in an array that grows as more come. A call that slept is completed by an event of its own. */
  get events(): readonly Event[] {
    const { events } = this.#emulator;
    if (!this.#events) this.#emulator.subscribe((event) => this.#events!.push(eventCopy(event)));
    // The array is made again if the program has cut or reordered it.
    const isWhole = this.#events?.length === events.length && this.#events.at(-1)?.seq === events.length;
    return isWhole ? this.#events! : this.#events = events.map(eventCopy);
  }

  /** The task with this pid. A call throws if the task does not exist, has exited or is asleep. */
  task(pid: number): Task {
    return new Caller(this.#emulator, is.integer(pid, "task: pid")) as unknown as Task;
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
    is.string(name, "module: name");
    const checked = moduleOptions(options, "module: options");
    this.#emulator.setUp(`module ${name}`, undefined, (tx) => addModule(tx, name, checked));
  }

  /** Sets a sysctl, such as `fs.protected_symlinks`. */
  sysctl(key: string, value: number): void {
    is.string(key, "sysctl: key");
    this.#emulator.setUp(`sysctl ${key}=${value}`, undefined, (tx) => setSysctl(tx, key, value));
  }

  /** Sets a build option: `MODULE_UNLOAD` or `MODULE_FORCE_UNLOAD`. */
  config(key: Suggested<"MODULE_UNLOAD" | "MODULE_FORCE_UNLOAD">, on: boolean): void {
    is.string(key, "config: key");
    is.boolean(on, "config: on");
    this.#emulator.setUp(`config ${key}=${on ? "y" : "n"}`, undefined, (tx) => setBuildOption(tx, key, on));
  }

  /** Puts this version of glibc, such as `2.31`, between the tasks and the kernel; `none` takes it away. */
  libc(version: string): void {
    is.string(version, "libc: version");
    this.#emulator.setUp(`libc ${version}`, undefined, (tx) => setLibc(tx, version));
  }

  /**
   * Makes calls fail instead of running. `call` and `path` may be globs.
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
  // With `void`, a function that is declared to return nothing may still end with this call.
  fail(call: Suggested<keyof typeof SYSCALLS>, errno: Errno, options: FaultOptions = {}): Fault & void {
    const emulator = this.#emulator, checked = faultOptions(options, "fail: options");
    let interceptor: Interceptor | undefined = fault(
      is.string(call, "fail: call"),
      is.string(errno, "fail: errno"),
      checked,
    );
    emulator.setUp(`fail ${call} ${errno}`, undefined, () => emulator.intercept(interceptor!));
    function remove(): void {
      if (interceptor) emulator.setUp(`stop failing ${call}`, undefined, () => emulator.stopIntercepting(interceptor!));
      interceptor = undefined;
    }
    return { remove } as Fault & void;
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
  probe<Pattern extends Suggested<keyof Points>>(pattern: Pattern, callback: (hit: ProbeHit<Pattern>) => void): Probe;
  probe(text: string, second?: readonly string[] | ((hit: AnyHit) => void)): Probe {
    return typeof second === "function"
      ? probeWithCallback(this.#emulator, is.string(text, "probe: pattern"), second)
      : probeWithProgram(this.#emulator, is.string(text, "probe: program"), strings(second ?? [], "probe: parameters"));
  }

  /** Lets this many microseconds pass. */
  wait(microseconds: number): void {
    this.#emulator.wait(is.time(microseconds, "wait: microseconds"));
  }

  state(seq?: number): Snapshot {
    const at = this.#checked(seq, "state: seq");
    return copyOf(snapshotOf(this.#history.stateAt(at), at));
  }

  tree(path: string | Uint8Array, seq?: number): TreeFile[] {
    return treeOf(this.#history.stateAt(this.#checked(seq, "tree: seq")), path, () => ROOT_INODE);
  }

  explain(seq: number): Explanation {
    const { trace } = this.#history;
    return copyOf(explainEvent(trace, checkedSeq(trace, is.integer(seq, "explain: seq"))));
  }

  /** Saves the events as a log. */
  async save(path: string): Promise<void> {
    await saveLog(sourceOf(this.#emulator, { kind: "library" }), is.string(path, "save: path"));
  }

  #checked(seq: number | undefined, what: string): number {
    const { length } = this.#history;
    return seq === undefined ? length : checkedSeq({ length, name: "the kernel's log" }, is.integer(seq, what), 0);
  }
}
