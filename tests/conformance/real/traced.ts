/** The real kernel under strace. */

import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../../support.ts";
import { ALLOWED } from "./allowed.ts";
import { RealKernel } from "./kernel.ts";

/** Debian 12's strace, 6.1, prints only numbers for these. */
const TOO_NEW = ["fchmodat2", "setxattrat", "removexattrat", "file_setattr"];
const TRACED = [...ALLOWED.keys()].filter((name) => !TOO_NEW.includes(name));

export class TracedKernel extends RealKernel {
  /** Only one process's log is read. */
  unusable = [...this.unusable, ...TOO_NEW, "fork"];

  /** Not with `--seccomp-bpf`, which keeps set-id bits from counting. */
  constructor(folder = scratch()) {
    super(["strace", "-ff", "-qq", `--trace=${TRACED}`, "-o", join(folder.path, "log")]);
    this.folder = folder;
  }

  /** Also gives `log`: strace's line for the call that closed every descriptor, then for each of these. */
  async run(calls) {
    const reply = await super.run(calls);
    const path = join(this.folder.path, `log.${reply.pid}`);
    const lines = readFileSync(path, "utf8").split("\n").filter((line) => /^\w/.test(line));
    rmSync(path);
    const first = lines.findIndex((line) => line.startsWith("close_range("));
    return { ...reply, log: lines.slice(first, first + 1 + calls.length) };
  }

  async [Symbol.asyncDispose]() {
    await super[Symbol.asyncDispose]();
    this.folder[Symbol.dispose]();
  }
}
