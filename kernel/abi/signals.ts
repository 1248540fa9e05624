/** Signals: their names as strace spells them, and what each does by default. See signal(7). */

import { SIGNALS } from "./constants.ts";

export const MAX_SIGNAL = 64;
export const SIG_DFL = 0;
export const SIG_IGN = 1;

const NAMES = ["0", ...Object.keys(SIGNALS), "SIGRTMIN", ...Array.from({ length: 32 }, (_, at) => `SIGRT_${at + 1}`)];
const NUMBERS = new Map(NAMES.map((name, number) => [name, number]));

export const signalName = (number: number): string => NAMES[number] ?? String(number);

export const signalNumber = (name: string): number | undefined => NUMBERS.get(name);

export type DefaultAction = "terminate" | "ignore" | "stop";

const SURVIVED: ReadonlyMap<string, DefaultAction> = new Map([
  ...["SIGCHLD", "SIGCONT", "SIGURG", "SIGWINCH"].map((name) => [name, "ignore"] as const),
  ...["SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU"].map((name) => [name, "stop"] as const),
]);

export const defaultAction = (signal: string): DefaultAction => SURVIVED.get(signal) ?? "terminate";

/** No process can catch or ignore these. */
export const isUncatchable = (signal: string): boolean => signal === "SIGKILL" || signal === "SIGSTOP";
