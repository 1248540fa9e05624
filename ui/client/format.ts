/** Numbers as people read them. */

import type { Time } from "../../kernel/mod.ts";

export const count = (number: number): string => number.toLocaleString("en-US");

export const plural = (number: number, one: string, many = `${one}s`): string =>
  `${count(number)} ${number === 1 ? one : many}`;

const rounded = (number: number): number => Number(number.toPrecision(3));

export function duration(time: Time): string {
  if (time < 1e3) return `${Math.round(time)} µs`;
  if (time < 1e6) return `${rounded(time / 1e3)} ms`;
  return time < 120e6 ? `${rounded(time / 1e6)} s` : `${rounded(time / 60e6)} min`;
}

/** A moment, exact enough to tell neighbouring events apart. */
export const moment = (time: Time): string =>
  time < 1e6 ? `${Number((time / 1e3).toPrecision(4))} ms` : `${(time / 1e6).toFixed(3)} s`;

export function bytes(size: number): string {
  const power = Math.min(3, Math.floor(Math.log2(size || 1) / 10));
  return `${power ? rounded(size / 1024 ** power) : size} ${["bytes", "KiB", "MiB", "GiB"][power]}`;
}

export const octal = (mode: number): string => mode.toString(8).padStart(4, "0");

/** A log without `-f` names no pid, and the model calls that task 0. */
export const pidText = (pid: number | undefined): string => pid === 0 ? "?" : String(pid ?? "");

export const TASK_STATES = { R: "running", S: "asleep", D: "blocked", T: "stopped", Z: "exited" };

export const positionText = ({ seq, line }: { seq: number; line?: number | null }): string =>
  line ? `line ${line}` : `event ${seq}`;

export const percent = (share: number): string => `${share * 100}%`;

export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export const classes = (...names: (string | false | undefined)[]): string => names.filter(Boolean).join(" ");
