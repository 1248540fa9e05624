/** Errnos as numbers, which is how probes see them. */

import { canonicalErrno, ERRNOS } from "../../../kernel/abi/errno.ts";

/** Programs never get these, but tracepoints and strace see them. */
const INTERNAL = {
  ERESTARTSYS: 512,
  ERESTARTNOINTR: 513,
  ERESTARTNOHAND: 514,
  ENOIOCTLCMD: 515,
  ERESTART_RESTARTBLOCK: 516,
  ENOTSUPP: 524,
};

const NUMBERS = new Map([
  ...Object.entries(ERRNOS).map(([name, [number]]) => [name, number] as const),
  ...Object.entries(INTERNAL),
]);
const NAMES = new Map([...NUMBERS].map(([name, number]) => [number, name]));

export function errnoNumber(name: string): number | undefined {
  return /^ERRNO_\d+$/.test(name) ? Number(name.slice("ERRNO_".length)) : NUMBERS.get(canonicalErrno(name));
}

export const errnoName = (number: number): string | undefined => NAMES.get(number);

export const strerror = (number: number): string =>
  number === 0 ? "Success" : ERRNOS[errnoName(number) ?? ""]?.[1] ?? `Unknown error ${number}`;
