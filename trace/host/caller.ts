/**
 * What the caller gave this process, and a program that we start must get unchanged. Deno raises the limit on open
 * files, ignores SIGPIPE and replaces bytes that are not UTF-8, and a shell drops oddly named variables. So the
 * installed launcher first copies these from /proc into SYSREEL_CALLER and, in base64, SYSREEL_ENVIRON_1 and so on.
 */

import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { nameFromBytes, SIGNALS } from "../../kernel/mod.ts";

export interface Caller {
  /** `NAME=VALUE`, with bytes escaped as in file names. */
  environment: string[];
  /** Bit N - 1 stands for signal N. */
  ignoredSignals: bigint;
  blockedSignals: bigint;
  /** The soft limit, if the launcher noted it. */
  openFiles?: number;
}

export const signalBit = (signal: number): bigint => 1n << BigInt(signal - 1);

const stringsIn = (bytes: Uint8Array): string[] => nameFromBytes(bytes).split("\0").slice(0, -1);

function notedEnvironment(): Uint8Array {
  let text = "";
  for (let part = 1; process.env[`SYSREEL_ENVIRON_${part}`]; part++) text += process.env[`SYSREEL_ENVIRON_${part}`];
  return Buffer.from(text, "base64");
}

/** Ask before listening for a signal, which would hide that it was ignored. */
export function callerOfProcess(): Caller {
  const noted = process.env.SYSREEL_CALLER, status = noted ?? readFileSync("/proc/self/status", "latin1");
  const mask = (field: string): bigint => BigInt(`0x${new RegExp(`${field}:\\s*(\\w+)`).exec(status)?.[1] ?? 0}`);
  return {
    environment: stringsIn(noted ? notedEnvironment() : readFileSync("/proc/self/environ")),
    ignoredSignals: mask("SigIgn") & ~(noted ? 0n : signalBit(SIGNALS.SIGPIPE)),
    blockedSignals: mask("SigBlk"),
    openFiles: Number(/Max open files\s+(\d+)/.exec(status)?.[1]) || undefined,
  };
}

/** The exact bytes of the words that end this process's command line, if Deno has replaced any. */
export const exactWords = (last: readonly string[]): string[] =>
  last.some((word) => /[\ufffd\uf780-\uf7ff]/.test(word))
    ? stringsIn(readFileSync("/proc/self/cmdline")).slice(-last.length)
    : [...last];
