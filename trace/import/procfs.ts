/** What programs read from and write to /proc and /sys, as far as it tells of modules and settings. */

import {
  change,
  dependentsOf,
  learnModule,
  type Module,
  moduleNamed,
  recordLength,
  settingOf,
  SYSCTLS,
  SYSTEM,
  type Transaction,
  walkedPath,
} from "../../kernel/mod.ts";
import { parseModule, seeModules } from "./modules.ts";
import type { CallResult } from "./outputs.ts";

const IN_SYSFS = /^\/sys\/module\/([\w-]+)\/(initstate|refcnt|holders)$/;

function pathIn({ ctx: { state, subject } }: CallResult): string | undefined {
  return subject?.fsType.volatile ? walkedPath(state, subject) : undefined;
}

function sysctlAt(path: string): string | undefined {
  const key = path.replace("/proc/sys/", "").replaceAll("/", ".");
  return SYSCTLS.includes(key) ? key : undefined;
}

export function seeRead(result: CallResult): void {
  const { tx, call, ret } = result, path = pathIn(result);
  if (path === undefined || ret <= 0) return;
  const key = sysctlAt(path), [, name, file] = IN_SYSFS.exec(path) ?? [];
  if (!key && !name && path !== "/proc/modules") return;
  const lines = call.data?.text.split("\n") ?? [];
  // Even the 32 bytes that strace shows by default hold the first module's name, count and state.
  if (path === "/proc/modules") return seeModules(tx, lines.flatMap((line) => parseModule(line) ?? []));
  // Without its newline, the line may be cut short.
  const line = lines.length > 1 ? lines[0] : undefined;
  const number = /^-?\d+$/.test(line ?? "") ? Number(line) : undefined;
  if (key && number !== undefined && tx.state.settings.get(SYSTEM, key)?.value !== number) {
    tx.learn("setting.changed", SYSTEM, { value: number }, key);
  }
  if (!name || line === undefined) return;
  if (file === "refcnt") seeModules(tx, [{ name, refcount: number }]);
  else if (line === "live" || line === "coming" || line === "going") seeModules(tx, [{ name, state: line }]);
}

export function seeWrite(result: CallResult): void {
  const { tx, call } = result, path = pathIn(result), key = path && sysctlAt(path);
  const number = key ? /^(\d+)\n?$/.exec(call.data?.text ?? "")?.[1] : undefined;
  if (!key || number === undefined) return;
  // A write to kernel.tainted only adds bits.
  const value = Number(number) | (key === "kernel.tainted" ? settingOf(tx.state, key) : 0);
  tx.applyNew(change("setting.changed", SYSTEM, { value, at: tx.seq }, key));
}

/** A module's `holders` directory has an entry for each module that uses it, but strace shows only their number and size. */
export function seeHolders(result: CallResult): void {
  const { tx, call, ret } = result,
    { state } = tx,
    [, name, file] = IN_SYSFS.exec(pathIn(result) ?? "") ?? [];
  const count = file === "holders" ? call.arg("dirent").entryCount ?? 0 : 0;
  if (count <= 2) return;
  const provider = moduleNamed(state, name) ?? learnModule(tx, name), known = dependentsOf(state, provider);
  const mayUse = (user: Module) => user.opaque && user.name && user.born > provider.born && !known.includes(user);
  const candidates = [...state.modules.values()].filter(mayUse);
  const names = [".", "..", ...[...known, ...candidates].map((user) => user.name ?? "")];
  if (names.length !== count || names.reduce((size, one) => size + recordLength(one), 0) !== ret) return;
  for (const { id, uses = [] } of candidates) tx.learn("module.uses", id, [...uses, provider.id]);
}

/** Every loaded module, and no other, has an `initstate`. */
export function seeMissing(tx: Transaction, inputs: readonly unknown[]): void {
  const path = inputs.find((input) => typeof input === "string"), [, name, file] = IN_SYSFS.exec(path ?? "") ?? [];
  const module = file === "initstate" ? moduleNamed(tx.state, name) : undefined;
  if (module?.state === "live") tx.learn("module.freed", module.id);
}
