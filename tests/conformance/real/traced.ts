/** The real kernel under strace. */

import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../../support.ts";
import { ALLOWED } from "./allowed.ts";
import { RealKernel } from "./kernel.ts";

/** Debian 12's strace, 6.1, prints only numbers for these. */
const TOO_NEW = ["fchmodat2"];
const TRACED = [...ALLOWED.keys()].filter((name) => !TOO_NEW.includes(name));

export class TracedKernel extends RealKernel {
  unusable = TOO_NEW;

  constructor(folder = scratch()) {
    super(["strace", "-ff", "-qq", "--seccomp-bpf", `--trace=${TRACED}`, "-o", join(folder.path, "log")]);
    this.folder = folder;
  }

  /** Also gives `log`: strace's line for the call that closed every descriptor, then for each of these. */
  async run(calls) {
    const reply = await super.run(calls);
    const path = join(this.folder.path, `log.${reply.pid}`);
    const lines = readFileSync(path, "utf8").split("\n").filter((line) => /^\w/.test(line));
    rmSync(path);
    return { ...reply, log: lines.slice(-1 - calls.length) };
  }

  async [Symbol.asyncDispose]() {
    await super[Symbol.asyncDispose]();
    this.folder[Symbol.dispose]();
  }
}
