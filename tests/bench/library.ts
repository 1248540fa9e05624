/** Library calls, beside memfs and the real kernel. Run alone, it prints our rate for that many rounds. */

import process from "node:process";
import { type CallEvent, Kernel, O_CREAT, O_TRUNC, O_WRONLY } from "../../mod.ts";
import type { Bench } from "./bench.ts";
import { atLeast, execute, inTurns, perSecond, type Row } from "./measure.ts";
import { mixRate } from "./mix.js";

const ROUNDS = 50_000;

function resultOf({ call, ret, errno }: CallEvent): number | null {
  if (errno) throw new Error(`${call} failed with ${errno}`);
  return ret;
}

function ourRate(rounds: number): number {
  const task = new Kernel({ profile: "linux" }).task(1);
  return mixRate("", rounds, {
    mkdir: (path) => resultOf(task.mkdir(path, 0o755)),
    create: (path) => resultOf(task.open(path, O_WRONLY | O_CREAT | O_TRUNC, 0o644)),
    close: (fd) => resultOf(task.close(fd)),
    chmod: (path, mode) => resultOf(task.chmod(path, mode)),
    symlink: (target, path) => resultOf(task.symlink(target, path)),
    stat: (path) => resultOf(task.stat(path)),
    rename: (from, to) => resultOf(task.rename(from, to)),
    unlink: (path) => resultOf(task.unlink(path)),
  });
}

export async function library(bench: Bench): Promise<Row[]> {
  const [ours, memfs, tmpfs] = await inTurns(3, [
    async () => Number((await execute(Deno.execPath(), ["run", "-A", import.meta.filename!, ROUNDS])).output),
    () => bench.peer("memfs", ROUNDS),
    () => bench.peer("tmpfs", ROUNDS),
  ]);
  const row = { what: "Library calls, log kept", ours: perSecond(ours, "calls") };
  return [
    { ...row, baseline: `memfs: ${perSecond(memfs, "calls")}`, ...atLeast(ours / memfs, 2) },
    { ...row, baseline: `tmpfs through \`node:fs\`: ${perSecond(tmpfs, "calls")}`, ...atLeast(ours / tmpfs, 1) },
  ];
}

if (import.meta.main) console.log(String(ourRate(Number(process.argv[2] ?? ROUNDS))));
