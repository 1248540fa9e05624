/**
 * Loading and removing modules. Mirrors kernel/module/main.c.
 *
 *   init_module ─► coming ─(init)─► live ─► delete_module ─► going ─(references reach 0)─(exit)─► gone
 *
 * Each call has two halves with a sleep between them, which is often over at once. The second half is decided when the
 * task wakes.
 */

import { O_NONBLOCK, O_TRUNC } from "../constants.ts";
import type { Context } from "../context.ts";
import { type Decision, type Objection, OK, onlyFlags, type Refusal, refuse, sleep } from "../decision.ts";
import { fact, settingFact } from "../facts.ts";
import { dependentsOf, moduleNamed, referencesOn } from "../holders.ts";
import { plus } from "../maybe.ts";
import { needsCapability } from "../permissions.ts";
import { homeOf, type Place } from "../places.ts";
import { isSet, MODULES_LISTED, settingOf, TAINTED } from "../settings.ts";
import { type Id, type Module, type ModuleImage, type Sleep, stampOf, SYSTEM } from "../state.ts";
import type { Path } from "../walk.ts";
import { forReading } from "./io.ts";

const TAINT_FORCED_RMMOD = 8;

const label = (module: Module): string => `module ${module.name ?? "?"}`;
const stateFact = (module: Module) => fact(label(module), "state", module.state, stampOf(module, "state"));

function mayManageModules(ctx: Context): Objection {
  const key = "kernel.modules_disabled";
  return needsCapability(ctx, "CAP_SYS_MODULE") ??
    (isSet(ctx, key) ? refuse("EPERM", "module.disabled", undefined, () => [settingFact(ctx, key)]) : undefined);
}

/** The kernel also loads modules by itself, so even a full list only lets us assume that one is absent. */
function isLoaded(ctx: Context, name: string, hope: boolean): boolean {
  const known = moduleNamed(ctx.state, name) && true;
  if (known || !settingOf(ctx.state, MODULES_LISTED)) return ctx.ask("loaded", undefined, name, known, hope);
  return ctx.assume("modules", undefined, name, undefined, false);
}

function sleepFor(ctx: Context, on: Sleep["on"], module: Id, duration = 0): Decision {
  return sleep({ state: "D", on, module, until: duration ? (ctx.moment.time ?? 0) + duration : undefined });
}

const isEarly = (ctx: Context, { until }: Sleep): boolean => until !== undefined && (ctx.moment.time ?? 0) < until;

/** An open device holds its driver, which must be live. Mirrors try_module_get. */
export function takeDriver(ctx: Context, device: Place, name: string): Id | Refusal {
  const module = moduleNamed(ctx.state, name);
  if (module?.state !== "live") {
    return refuse(
      "ENXIO",
      "file.noPeer",
      device,
      () => [module ? stateFact(module) : fact(`module ${name}`, "state", "absent")],
    );
  }
  ctx.emit("module.get", module.id, plus(module.refcount, 1));
  return module.id;
}

export function finitModule(ctx: Context, fd: number, _parameters: string, flags: number): Decision {
  if (ctx.task.sleep) return finishLoad(ctx, ctx.task.sleep);
  const handle = mayManageModules(ctx) ?? onlyFlags(flags, 7) ?? forReading(ctx, fd);
  if (handle.refused) return handle;
  const { inode } = handle.place;
  if (!inode.image && !ctx.recorded) return refuse("ENOEXEC", "module.format", handle.place);
  // A recording shows only the file's name, from which kmod derives the module's too.
  const fileName = /^(.+)\.ko(\.\w+)?$/.exec(homeOf(inode)?.name ?? "")?.[1].replaceAll("-", "_");
  return load(ctx, inode.image?.name ?? fileName, inode.image);
}

/** A scenario passes a declared module's name for its image. A recording shows only an address. */
export function initModule(ctx: Context, name: Path): Decision {
  if (ctx.task.sleep) return finishLoad(ctx, ctx.task.sleep);
  const objection = mayManageModules(ctx);
  if (objection || ctx.recorded) return objection ?? load(ctx, undefined, undefined);
  if (typeof name !== "string") return refuse("EFAULT", "argument.address");
  for (const { image } of ctx.state.inodes.values()) if (image?.name === name) return load(ctx, name, image);
  return refuse("ENOEXEC", "module.format");
}

/** Mirrors load_module. */
function load(ctx: Context, name: string | undefined, image: ModuleImage | undefined): Decision {
  if (name !== undefined && isLoaded(ctx, name, false)) {
    const twin = moduleNamed(ctx.state, name);
    return refuse("EEXIST", "module.loaded", undefined, () => twin ? [stateFact(twin)] : []);
  }
  const uses: Id[] = [];
  for (const needed of image?.depends ?? []) {
    const provider = moduleNamed(ctx.state, needed);
    if (provider?.state !== "live") {
      return refuse(
        "ENOENT",
        "module.symbols",
        undefined,
        () => [fact(`module ${needed}`, "state", provider?.state ?? "absent")],
      );
    }
    ctx.emit("module.get", provider.id, plus(provider.refcount, 1));
    uses.push(provider.id);
  }
  const id = ctx.newId();
  ctx.emit("module.loaded", id, { name, state: "coming", refcount: 1, uses: image && uses, image });
  return sleepFor(ctx, "init", id, image?.initTime);
}

/** Mirrors do_init_module. */
function finishLoad(ctx: Context, asleep: Sleep): Decision {
  if (isEarly(ctx, asleep)) return sleep(asleep);
  const module = ctx.state.modules.get(asleep.module!);
  if (!module) return OK;
  if (module.image?.initError) {
    return refuse(module.image.initError, "module.init", undefined, () => [stateFact(module)]);
  }
  ctx.emit("module.live", module.id, "live");
  ctx.emit("module.put", module.id, plus(module.refcount, -1));
  return OK;
}

/** Takes back a first half whose call then failed. */
export function abandon(ctx: Context, { on, module }: Sleep): void {
  if (module === undefined || !ctx.state.modules.get(module)) return;
  if (on === "init") ctx.emit("module.freed", module);
  else ctx.emit("module.live", module, "live");
}

export function deleteModule(ctx: Context, name: Path, flags: number): Decision {
  if (ctx.task.sleep) return finishRemoval(ctx, ctx.task.sleep);
  if (!isSet(ctx, "MODULE_UNLOAD")) {
    return refuse("ENOSYS", "call.missing", undefined, () => [settingFact(ctx, "MODULE_UNLOAD")]);
  }
  const objection = mayManageModules(ctx);
  if (objection || typeof name !== "string") return objection ?? refuse("EFAULT", "argument.address");
  if (!isLoaded(ctx, name, true)) {
    return refuse("ENOENT", "module.missing", undefined, () => [fact(`module ${name}`, "state", "absent")]);
  }
  const module = moduleNamed(ctx.state, name) ?? { id: ctx.imagine(name), name, state: "live", born: 0, stamps: {} };
  return mustBeUnused(ctx, module) ?? mustBeLive(module) ?? stop(ctx, module, flags);
}

function mustBeUnused(ctx: Context, module: Module): Objection {
  if (!ctx.assume("moduleIdle", undefined, "symbols", dependentsOf(ctx.state, module).length > 0 || undefined, false)) {
    return;
  }
  return refuse("EAGAIN", "module.dependents", undefined, () => referencesOn(ctx.state, module));
}

function mustBeLive(module: Module): Objection {
  if (module.state !== "live") return refuse("EBUSY", "module.notLive", undefined, () => [stateFact(module)]);
}

/** Closes the module to new users. Mirrors try_force_unload and try_stop_module. */
function stop(ctx: Context, module: Module, flags: number): Decision {
  const { profile, state } = ctx;
  const force = (flags & O_TRUNC) !== 0 && isSet(ctx, "MODULE_FORCE_UNLOAD");
  const waits = profile.removalWaits && !(flags & O_NONBLOCK);
  const removable = ctx.assume("moduleExit", undefined, 0, module.image?.removable, true);
  if (!removable && !force) {
    return refuse("EBUSY", "module.noExit", undefined, () => [fact(label(module), "exit", "none", module.born)]);
  }
  const busy = ctx.assume("moduleIdle", undefined, "references", undefined, (module.refcount ?? 0) > 0);
  if (busy && !waits && !force) {
    return refuse("EAGAIN", "module.referenced", undefined, () => [
      fact(label(module), "refcount", module.refcount || undefined),
      ...referencesOn(state, module),
    ]);
  }
  if (force && (profile.forceAlwaysTaints || !removable || (busy && !waits))) {
    ctx.cite("delete_module.taint");
    ctx.emit(
      "setting.changed",
      SYSTEM,
      { value: settingOf(state, TAINTED) | TAINT_FORCED_RMMOD, at: ctx.moment.seq },
      TAINTED,
    );
  }
  ctx.emit("module.going", module.id, "going");
  if (!busy || !waits) return sleepFor(ctx, "exit", module.id, module.image?.exitTime);
  ctx.cite("delete_module.wait");
  return sleepFor(ctx, "references", module.id);
}

/** Mirrors wait_for_zero_refcount and free_module. */
function finishRemoval(ctx: Context, asleep: Sleep): Decision {
  const module = ctx.state.modules.get(asleep.module!);
  if (!module) return OK;
  if (asleep.on === "references" && !ctx.recorded) {
    return module.refcount ? sleep(asleep) : sleepFor(ctx, "exit", module.id, module.image?.exitTime);
  }
  if (isEarly(ctx, asleep)) return sleep(asleep);
  ctx.emit("module.freed", module.id);
  return OK;
}
