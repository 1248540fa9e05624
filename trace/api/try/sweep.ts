/** Runs a program once for each call that changes a file, failing that one, and judges what is left. */

import { changedPaths, type Content } from "./options.ts";
import { type Captured, type Job, runCaptured } from "./spawn.ts";

export interface Damage {
  path: string;
  /** `not done`: it is as before. `left behind`: a run without the failure leaves no such file. */
  harm: "empty" | "half-written" | "gone" | "wrong mode" | "not done" | "left behind";
}

export interface Row {
  step: number;
  /** Missing if this run ended before it came to the step. */
  call?: string;
  /** Null if it had to be ended. */
  status: number | null;
  /** The last line that it printed and that a run without the failure does not. */
  said: string;
  damage: Damage[];
  /** It reported success, although the files are not as a run without the failure leaves them. */
  falseSuccess: boolean;
}

/** A run may take this many times as long as the first, and this many milliseconds more. */
const TIME_FACTOR = 10, EXTRA_TIME = 30_000;

/** A file that has reached the right new size counts as right, since it may hold a time or a pid. */
function harmTo(
  old: Content | undefined,
  good: Content | undefined,
  now: Content | undefined,
): Damage["harm"] | undefined {
  const isOld = now?.digest === old?.digest;
  if (now?.digest === good?.digest || (now?.size === good?.size && now?.size !== old?.size)) {
    return now?.mode === good?.mode ? undefined : now?.mode === old?.mode && isOld ? "not done" : "wrong mode";
  }
  if (isOld) return "not done";
  if (!now) return "gone";
  if (!good && !old) return "left behind";
  return now.size === 0 ? "empty" : "half-written";
}

function rowOf(step: number, clean: Captured, run: Captured): Row {
  const expected = new Set(changedPaths(clean.changes));
  const paths = new Set([...Object.keys(run.after), ...expected, ...changedPaths(run.changes)]);
  const isNew = (path: string) => run.changes.some(({ name, change }) => name === path && change === "added");
  const all = [...paths].flatMap((path) => {
    // Of a file that only this run touched, all that is known is whether it was there.
    const untouched = isNew(path) ? undefined : { digest: "?" };
    const [old, good] = expected.has(path) ? [run.before[path], clean.after[path]] : [untouched, untouched];
    const harm = harmTo(old, good, run.after[path]);
    return harm ? [{ path, harm }] : [];
  });
  const status = run.timedOut ? null : run.status, usual = new Set(`${clean.stdout}\n${clean.stderr}`.split("\n"));
  const said = `${run.stdout}\n${run.stderr}`.split("\n").findLast((line) => line.trim() && !usual.has(line)) ?? "";
  const succeeded = status === 0, damage = all.filter(({ harm }) => succeeded || harm !== "not done");
  return {
    step,
    call: run.steps[step - 1],
    status,
    said,
    damage,
    falseSuccess: succeeded && damage.some(({ harm }) => harm !== "left behind"),
  };
}

export interface Sweep {
  /** The run without a failure, which is the one that is logged. */
  clean: Captured;
  rows: AsyncIterable<Row>;
}

export async function sweep(job: Job, errno: string, input?: Uint8Array): Promise<Sweep> {
  const start = performance.now(), clean = await runCaptured({ ...job, step: { errno, number: 0 } }, { input });
  const timeout = TIME_FACTOR * (performance.now() - start) + EXTRA_TIME, paths = changedPaths(clean.changes);
  async function* rows(): AsyncGenerator<Row> {
    for (let number = 1; number <= clean.steps.length; number++) {
      const failing = { ...job, output: undefined, keep: undefined, step: { errno, number, paths } };
      yield rowOf(number, clean, await runCaptured(failing, { input, timeout }));
    }
  }
  return { clean, rows: rows() };
}
