/** delete_module. */

import { O_NONBLOCK, O_TRUNC } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, OK, type Refusal, refuse, sleep } from "../decide/decision.ts";
import { referencesOn, stateFact } from "../module/refs.ts";
import { fact, minor, settingFact } from "../decide/evidence.ts";
import {
  dependentsOf,
  forgetRefcounts,
  isEarly,
  isLoaded,
  mayManageModules,
  moduleNamed,
  sleepFor,
} from "../module/modules.ts";
import { cutTo, longerThan } from "../abi/filename.ts";
import { settingOf, TAINTED } from "../state/sysctl.ts";
import { type Module, type Sleep, SYSTEM } from "../state/state.ts";
import type { Path } from "../vfs/walk.ts";
import { autoclean } from "../module/autoclean.ts";

const TAINT_FORCED_RMMOD = 8;

export function deleteModule(ctx: Context, name: Path, flags = 0): Decision {
  if (ctx.task.sleep) return finishRemoval(ctx, ctx.task.sleep);
  const refusal = mustBeBuiltIn(ctx) ?? mayManageModules(ctx);
  if (refusal) return refusal;
  if (ctx.profile.autoclean && name === 0) return autoclean(ctx);
  const module = findModule(ctx, name);
  if ("refused" in module) return module;
  if (ctx.profile.autoclean) return removeWithoutFlags(ctx, module);
  return hasNoDependents(ctx, module, "EAGAIN") ?? mustBeLive(module) ?? stop(ctx, module, flags);
}

function mustBeBuiltIn(ctx: Context): Refusal | undefined {
  if (ctx.isSet("MODULE_UNLOAD")) return;
  return refuse("ENOSYS", "call.missing", undefined, () => [settingFact(ctx, "MODULE_UNLOAD")]);
}

const absent = (name: string | undefined, module?: Module): Refusal =>
  refuse("ENOENT", "module.missing", undefined, () => [stateFact(name, module)]);

function findModule(ctx: Context, given: Path): Module | Refusal {
  if (typeof given !== "string") return refuse("EFAULT", "argument.address");
  const { longest, longer, empty } = ctx.profile.moduleNames;
  const errno = given === "" ? empty : longerThan(given, longest) && longer !== "cut" ? longer : undefined;
  if (errno) return errno === "ENOENT" ? absent(given) : refuse(errno, "module.name");
  const name = cutTo(given, longest);
  if (!isLoaded(ctx, name, { guess: true })) return absent(name);
  return moduleNamed(ctx.state, name) ??
    { id: ctx.placeholderId(name), name, state: "live", opaque: true, born: 0, stamps: {} };
}

function hasNoDependents(ctx: Context, module: Module, errno: string): Refusal | undefined {
  const { state } = ctx, known = dependentsOf(state, module).length > 0 || undefined;
  if (!ctx.assume("moduleUnneeded", undefined, module.name ?? "", known, false)) return;
  // A recording does not show what a module needs, but it can only need one that came before it.
  const suspects = () => [...state.modules.values()].filter(({ opaque, born }) => opaque && born > module.born);
  const suspectFact = ({ name, born }: Module) =>
    minor(fact({ kind: "holder", by: "module", module: name, suspected: true }, born));
  const facts = () => known ? referencesOn(state, module) : suspects().map(suspectFact);
  return refuse(errno, "module.dependents", undefined, facts);
}

function mustBeLive(module: Module): Refusal | undefined {
  if (module.state !== "live") {
    return refuse("EBUSY", "module.notLive", undefined, () => [stateFact(module.name, module)]);
  }
}

const isBusy = (ctx: Context, { name, refcount = 0 }: Module): boolean =>
  ctx.assume("moduleIdle", undefined, name ?? "", undefined, refcount > 0);

const inUse = (ctx: Context, module: Module, errno: string): Refusal =>
  refuse(errno, "module.referenced", undefined, () => [
    fact({ kind: "refcount", module: module.name, count: module.refcount || undefined }),
    ...referencesOn(ctx.state, module),
  ]);

function startExit(ctx: Context, module: Module): Decision {
  if (module.image?.removable !== false) ctx.clause("module.exit");
  return sleepFor(ctx, "exit", module.id, module.image?.exitTime);
}

/** Linux 2.4 and 2.0 neither wait nor force, and do without an exit function. */
function removeWithoutFlags(ctx: Context, module: Module): Decision {
  ctx.clause("module.noFlags");
  if (module.state === "going") return absent(module.name, module);
  const refusal = hasNoDependents(ctx, module, "EBUSY") ??
    (isBusy(ctx, module) ? inUse(ctx, module, "EBUSY") : undefined);
  if (refusal) return refusal;
  ctx.clause("module.idle");
  ctx.emit("module.going", module.id, "going");
  return startExit(ctx, module);
}

/** Closes the module to new users. Mirrors try_force_unload and try_stop_module. */
function stop(ctx: Context, module: Module, flags: number): Decision {
  const { profile } = ctx, force = (flags & O_TRUNC) !== 0 && ctx.isSet("MODULE_FORCE_UNLOAD");
  if (flags & O_TRUNC && !force) ctx.clause("module.forceIgnored");
  if (!(flags & O_NONBLOCK)) ctx.clause("module.blocking");
  const removable = ctx.assume("moduleExit", undefined, module.name ?? "", module.image?.removable, true);
  if (!removable && !force) {
    const facts = () => [fact({ kind: "noExit", module: module.name }, module.born)];
    return refuse("EBUSY", "module.noExit", undefined, facts);
  }
  const busy = isBusy(ctx, module);
  const waits = profile.removalWaits && !(flags & O_NONBLOCK) && (removable || !profile.forceSkipsWait);
  if (busy && !waits && !force) return inUse(ctx, module, "EAGAIN");

  if (!removable) ctx.cite("delete_module.force.no-exit");
  if (busy && !waits) ctx.cite("delete_module.force");
  if (force && (profile.forceAlwaysTaints || !removable || (busy && !waits))) taint(ctx);
  if (!busy) ctx.clause("module.idle");
  ctx.emit("module.going", module.id, "going");
  if (!busy && profile.baseReference) ctx.emit("module.refcount", module.id, -1);
  if (!busy || !waits) return startExit(ctx, module);
  ctx.cite("delete_module.wait");
  return sleepFor(ctx, "references", module.id);
}

function taint(ctx: Context): void {
  const value = settingOf(ctx.state, TAINTED) | TAINT_FORCED_RMMOD;
  ctx.cite("delete_module.taint");
  ctx.emit("setting.changed", SYSTEM, { value, at: ctx.meta.seq }, TAINTED);
}

/** Mirrors wait_for_zero_refcount and free_module. */
function finishRemoval(ctx: Context, asleep: Sleep): Decision {
  const module = ctx.state.modules.get(asleep.module!);
  if (!module) return OK;
  if (asleep.on === "references" && !ctx.external.sleeps) {
    return module.refcount ? sleep(asleep) : startExit(ctx, module);
  }
  if (isEarly(ctx, asleep)) return sleep(asleep);
  if (module.opaque) forgetRefcounts(ctx, module.id);
  ctx.emit("module.freed", module.id);
  return OK;
}
