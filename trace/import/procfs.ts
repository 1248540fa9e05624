/** What programs read from and write to /proc and /sys, as far as it tells of modules and settings. */

import { dependentsOf, moduleNamed } from "../../kernel/run/holders.ts";
import type { Transaction } from "../../kernel/run/transaction.ts";
import { change } from "../../kernel/state/effects.ts";
import { learnModule } from "../../kernel/run/infer-modules.ts";
import { pathOfPlace } from "../../kernel/vfs/d-path.ts";
import { settingOf, SYSCTLS } from "../../kernel/state/sysctl.ts";
import { type Module, SYSTEM } from "../../kernel/state/state.ts";
import { recordLength } from "../../kernel/syscalls/io.ts";
import { unquote } from "../formats/strace/values.ts";
import { parseModule, seeModules } from "./modules.ts";
import type { CallResult } from "./outputs.ts";

const IN_SYSFS = /^\/sys\/module\/([\w-]+)\/(initstate|refcnt|holders)$/;

function pathIn({ ctx: { state, subject } }: CallResult): string | undefined {
  return subject?.fsType.volatile ? pathOfPlace(state, subject) : undefined;
}

function sysctlAt(path: string): string | undefined {
  const key = path.replace("/proc/sys/", "").replaceAll("/", ".");
  return SYSCTLS.includes(key) ? key : undefined;
}

/** The lines that strace shows whole. */
const linesOf = (arg: string | undefined): string[] => unquote(arg ?? "")?.text.split("\n").slice(0, -1) ?? [];

export function seeRead(sighting: CallResult): void {
  const { tx, args, ret } = sighting, path = pathIn(sighting);
  if (path === undefined || ret <= 0) return;
  if (path === "/proc/modules") return seeList(tx, args[1]);
  const key = sysctlAt(path), [, name, file] = IN_SYSFS.exec(path) ?? [];
  if (!key && !name) return;
  const [line] = linesOf(args[1]);
  const number = /^-?\d+$/.test(line ?? "") ? Number(line) : undefined;
  if (key && number !== undefined && tx.state.settings.get(SYSTEM, key)?.value !== number) {
    tx.learn("setting.changed", SYSTEM, { value: number }, key);
  }
  if (!name || line === undefined) return;
  if (file === "refcnt") seeModules(tx, [{ name, refcount: number }]);
  else if (line === "live" || line === "coming" || line === "going") seeModules(tx, [{ name, state: line }]);
}

/** Even the 32 bytes that strace shows by default hold the first module's name, count and state. */
function seeList(tx: Transaction, arg: string): void {
  const lines = unquote(arg)?.text.split("\n") ?? [];
  seeModules(tx, lines.flatMap((line) => parseModule(line) ?? []));
}

export function seeWrite(sighting: CallResult): void {
  const { tx, args } = sighting, path = pathIn(sighting), key = path && sysctlAt(path);
  const number = key ? /^(\d+)\n?$/.exec(unquote(args[1] ?? "")?.text ?? "")?.[1] : undefined;
  if (!key || number === undefined) return;
  // A write to kernel.tainted only adds bits.
  const value = Number(number) | (key === "kernel.tainted" ? settingOf(tx.state, key) : 0);
  tx.applyNew(change("setting.changed", SYSTEM, { value, at: tx.seq }, key));
}

/** A module's `holders` directory has an entry for each module that uses it, but strace shows only their number and size. */
export function seeHolders(sighting: CallResult): void {
  const { tx, args, ret } = sighting,
    { state } = tx,
    [, name, file] = IN_SYSFS.exec(pathIn(sighting) ?? "") ?? [];
  const count = Number(/(\d+) entries/.exec(args[1] ?? "")?.[1] ?? 0) - 2;
  if (file !== "holders" || count <= 0) return;
  const provider = moduleNamed(state, name) ?? learnModule(tx, name), known = dependentsOf(state, provider);
  const mayUse = (user: Module) => user.opaque && user.name && user.born > provider.born && !known.includes(user);
  const suspects = [...state.modules.values()].filter(mayUse);
  const names = [".", "..", ...[...known, ...suspects].map((user) => user.name ?? "")];
  if (names.length !== count + 2 || names.reduce((size, one) => size + recordLength(one), 0) !== ret) return;
  for (const { id, uses = [] } of suspects) tx.learn("module.uses", id, [...uses, provider.id]);
}

/** Every loaded module, and no other, has an `initstate`. */
export function seeMissing(tx: Transaction, inputs: readonly unknown[]): void {
  const path = inputs.find((input) => typeof input === "string"), [, name, file] = IN_SYSFS.exec(path ?? "") ?? [];
  const module = file === "initstate" ? moduleNamed(tx.state, name) : undefined;
  if (module?.state === "live") tx.learn("module.freed", module.id);
}
