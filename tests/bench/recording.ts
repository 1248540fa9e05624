/** The strace logs that are measured: a real one, and longer ones that repeat its rounds. */

import { closeSync, mkdirSync, openSync, readFileSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { execute, ROOT } from "./measure.ts";

const ROUNDS = 5;
/** workload.sh numbers its rounds from here, so that all their names have the same length. */
const FIRST_ROUND = 100_001;

export interface Recording {
  path: string;
  lines: number;
  /** The folder of the round in the middle. */
  middle: string;
}

export interface RealRecording extends Recording {
  job: string;
  /** How long strace and the workload took. */
  seconds: number;
}

const linesIn = (text: string): number => text.split("\n").length - 1;
const roundIn = (job: string, index: number): string => join(job, `round-${FIRST_ROUND + index}`);

export async function record(folder: string): Promise<RealRecording> {
  const path = join(folder, "small.strace"), job = join(folder, "job");
  await execute("tar", ["-cf", join(folder, "sources.tar"), "kernel"], ROOT);
  mkdirSync(job);
  try {
    const command = ["sh", join(ROOT, "tests/bench/workload.sh"), FIRST_ROUND, ROUNDS];
    const { seconds } = await execute("strace", ["-f", "-T", "-o", path, ...command], job);
    return { path, job, seconds, lines: linesIn(readFileSync(path, "latin1")), middle: roundIn(job, ROUNDS >> 1) };
  } finally {
    rmSync(job, { recursive: true });
  }
}

/** Repeats the rounds after the first under new names, until there are so many lines. Their pids are used again. */
export function lengthened(real: RealRecording, lines: number, path: string): Recording {
  const text = readFileSync(real.path, "latin1"), endOfRound = `chdir("${real.job}")`;
  const [from, to] = [text.indexOf(endOfRound), text.lastIndexOf(endOfRound)].map((at) => text.indexOf("\n", at) + 1);
  const rounds = text.slice(from, to), each = linesIn(rounds);
  const copies = Math.max(0, Math.ceil((lines - real.lines) / each)), fd = openSync(path, "w");
  writeSync(fd, text.slice(0, to), null, "latin1");
  for (let copy = 1; copy <= copies; copy++) {
    const renamed = rounds.replace(/round-(\d{6})/g, (_, round) => `round-${Number(round) + copy * (ROUNDS - 1)}`);
    writeSync(fd, renamed, null, "latin1");
  }
  writeSync(fd, text.slice(to), null, "latin1");
  closeSync(fd);
  return { path, lines: real.lines + copies * each, middle: roundIn(real.job, ROUNDS + copies * (ROUNDS - 1) >> 1) };
}
