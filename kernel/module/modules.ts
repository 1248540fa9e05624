/**
 * What loading and removing a module share. Mirrors kernel/module/main.c.
 *
 *   init_module ─► coming ─(init)─► live ─► delete_module ─► going ─(references reach 0)─(exit)─► gone
 *
 * Each call has two halves with a sleep between them, which is often over at once. The second half is decided when the
 * task wakes.
 */

import type { Context, Guess } from "../decide/context.ts";
import { type Decision, type Refusal, refuse, sleep } from "../decide/decision.ts";
import { settingFact } from "../decide/evidence.ts";
import { needsCapability } from "../vfs/permissions.ts";
import { MODULES_LISTED, settingOf } from "../state/sysctl.ts";
import type { Id, Module, Sleep, State } from "../state/state.ts";

export function mayManageModules(ctx: Context): Refusal | undefined {
  const denied = needsCapability(ctx, "CAP_SYS_MODULE");
  const lock = denied ? undefined : ["kernel.modules_disabled", "kernel.securelevel"].find((key) => ctx.isSet(key));
  return lock ? refuse("EPERM", "module.disabled", undefined, () => [settingFact(ctx, lock)]) : denied;
}

/** The kernel also loads modules by itself, so even a full list only lets us assume that one is absent. */
export function isLoaded(ctx: Context, name: string, { guess }: Guess): boolean {
  const known = moduleNamed(ctx.state, name) && true;
  if (known || !settingOf(ctx.state, MODULES_LISTED)) return ctx.ask("loaded", undefined, name, known, guess);
  return ctx.assume("modules", undefined, name, undefined, false);
}

export function sleepFor(ctx: Context, on: Sleep["on"], module: Id, duration = 0): Decision {
  return sleep({ state: "D", on, module, until: duration ? (ctx.meta.time ?? 0) + duration : undefined });
}

export const isEarly = (ctx: Context, { until }: Sleep): boolean => until !== undefined && (ctx.meta.time ?? 0) < until;

/** A module whose needs are unknown came or went, and may have changed the count of any other. */
export function forgetRefcounts(ctx: Context, except: Id): void {
  for (const { id, refcount, state } of ctx.state.modules.values()) {
    if (id !== except && refcount !== undefined && state === "live") ctx.emit("module.refcount", id, undefined);
  }
}

/** Takes back a first half whose call then failed. A task in state S only waited for another's module. */
export function abandon(ctx: Context, { state, on, module: id }: Sleep): void {
  const module = id === undefined || state === "S" ? undefined : ctx.state.modules.get(id);
  if (!module) return;
  if (on === "init") return ctx.emit("module.freed", module.id);
  ctx.emit("module.live", module.id, "live");
  if (module.refcount === -1) ctx.emit("module.refcount", module.id, 0);
}

export function moduleNamed(state: State, name: string): Module | undefined {
  for (const module of state.modules.values()) if (module.name === name) return module;
}

export const dependentsOf = (state: State, { id }: Module): Module[] =>
  [...state.modules.values()].filter(({ uses }) => uses?.includes(id));
