/** The arguments of the calls on signals, limits, timers and memory, from strace's text to a value and back. */

import {
  type NewLimit,
  RLIM_INFINITY,
  SIG_DFL,
  SIG_IGN,
  SIGNAL_ACTION,
  type SignalAction,
  signalName,
  type Time,
  type TimerSetting,
} from "../../kernel/mod.ts";
import { Arg } from "./arg.ts";
import { parseFlags } from "./flags.ts";
import { parseNumber, parseStruct } from "./values.ts";

export const printAddress = (address: number): string => address ? `0x${address.toString(16)}` : "NULL";

/** The handler comes first. Old versions of strace do not label it. */
const HANDLER = /^\{(?:sa_handler=)?(\w+)/;

export function parseAction(arg: string): SignalAction | undefined {
  const name = HANDLER.exec(arg)?.[1];
  if (name === undefined) return undefined;
  const handler = name === "SIG_DFL" ? SIG_DFL : name === "SIG_IGN" ? SIG_IGN : parseNumber(name) ?? Infinity;
  const flags = Object.entries(SIGNAL_ACTION).reduce((sum, [name, bit]) => arg.includes(name) ? sum + bit : sum, 0);
  return { handler, flags };
}

export function printAction({ handler, flags = 0 }: SignalAction): string {
  const name = handler === SIG_DFL ? "SIG_DFL" : handler === SIG_IGN ? "SIG_IGN" : printAddress(handler);
  const names = Object.entries(SIGNAL_ACTION).flatMap(([flag, bit]) => flags & bit ? flag : []);
  return `{sa_handler=${name}, sa_mask=[], sa_flags=${names.join("|") || 0}}`;
}

function parseAmount(arg = ""): number | undefined {
  const amount = arg.includes("INFINITY") ? Infinity : parseNumber(arg);
  return amount !== undefined && amount > Number.MAX_SAFE_INTEGER ? RLIM_INFINITY : amount;
}

export function parseLimit(arg: string): NewLimit | undefined {
  const fields = parseStruct(arg), soft = parseAmount(fields?.rlim_cur), hard = parseAmount(fields?.rlim_max);
  return soft === undefined || hard === undefined ? undefined : { soft, hard };
}

const printAmount = (amount: number): string => amount === RLIM_INFINITY ? "RLIM64_INFINITY" : String(amount);

export const printLimit = ({ soft, hard }: NewLimit): string =>
  `{rlim_cur=${printAmount(soft)}, rlim_max=${printAmount(hard)}}`;

export function parseTimerSetting(arg: string): TimerSetting | undefined {
  const setting = new Arg(arg), value = setting.field("it_value").microseconds;
  return value === undefined ? undefined : { value, interval: setting.field("it_interval").microseconds };
}

export const printTimerSetting = (unit: "usec" | "nsec") => ({ value, interval = 0 }: TimerSetting): string => {
  const print = (time: Time) =>
    `{tv_sec=${Math.floor(time / 1e6)}, tv_${unit}=${time % 1e6 * (unit === "nsec" ? 1000 : 1)}}`;
  return `{it_interval=${print(interval)}, it_value=${print(value)}}`;
};

/** The signal that a sigevent asks for, or 0. */
export function parseSignalEvent(arg: string): number | undefined {
  const fields = parseStruct(arg);
  return fields && (fields.sigev_notify === "SIGEV_NONE" ? 0 : parseFlags(fields.sigev_signo ?? "0"));
}

export const printSignalEvent = (signal: number): string =>
  `{sigev_signo=${signalName(signal)}, sigev_notify=${signal ? "SIGEV_SIGNAL" : "SIGEV_NONE"}}`;
