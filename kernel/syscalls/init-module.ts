/** init_module and finit_module. A loader sleeps in state D in its module's init, and in S behind another loader. */

import type { Context } from "../decide/context.ts";
import { type Decision, OK, onlyFlags, OUTSIDE, type Refusal, refuse, sleep } from "../decide/decision.ts";
import { getModule, imageNamed, stateFact } from "../module/refs.ts";
import { fact } from "../decide/evidence.ts";
import { plus } from "../state/maybe.ts";
import { forgetRefcounts, isEarly, isLoaded, mayManageModules, moduleNamed, sleepFor } from "../module/modules.ts";
import { primaryName } from "../vfs/path.ts";
import type { Id, Module, ModuleImage, Sleep } from "../state/state.ts";
import type { Path } from "../vfs/walk.ts";
import { mustNotBeWritten } from "../vfs/holders.ts";
import { forReading } from "../vfs/descriptors.ts";

export function finitModule(ctx: Context, fd: number, parameters = "", flags = 0): Decision {
  const asleep = ctx.task.sleep;
  if (asleep?.state === "D") return finishLoad(ctx, asleep);
  const handle = mayManageModules(ctx) ?? onlyFlags(flags, 7) ?? forReading(ctx, fd);
  if (handle.refused) return handle;
  const { inode } = handle.resolved,
    { image } = inode,
    busy = asleep ? undefined : mustNotBeWritten(ctx, handle.resolved);
  if (busy) return busy;
  if (!image && !ctx.external.modules) return refuse("ENOEXEC", "module.format", handle.resolved);
  // Two loads of one file share the outcome. Mirrors idempotent_init_module.
  if (asleep) return awaited(ctx, asleep)?.state === "coming" ? sleep(asleep) : initSucceeds(image) ?? OK;
  // A recording shows only the file's name, from which kmod derives the module's too.
  const fileName = /^(.+)\.ko(\.\w+)?$/.exec(primaryName(inode)?.name ?? "")?.[1].replaceAll("-", "_");
  return load(ctx, image?.name ?? fileName, image, parameters);
}

/** A scenario passes a declared module's name for its image. A recording shows only an address. */
export function initModule(ctx: Context, name: Path, parameters = ""): Decision {
  const asleep = ctx.task.sleep;
  if (asleep?.state === "D") return finishLoad(ctx, asleep);
  if (asleep) {
    return awaited(ctx, asleep)?.state === "coming"
      ? sleep(asleep)
      : refuseDuplicate(`${name}`, awaited(ctx, asleep), { waited: true });
  }
  const refusal = mayManageModules(ctx);
  if (refusal || ctx.external.modules) return refusal ?? load(ctx, undefined, undefined, parameters);
  if (typeof name !== "string") return refuse("EFAULT", "argument.address");
  const image = imageNamed(ctx.state, name);
  return image ? load(ctx, name, image, parameters) : refuse("ENOEXEC", "module.format");
}

const awaited = (ctx: Context, { module }: Sleep): Module | undefined => ctx.state.modules.get(module!);

/** Mirrors module_patient_check_exists. */
function refuseDuplicate(name: string, existing: Module | undefined, { waited = false } = {}): Decision {
  const live = existing ? existing.state === "live" : !waited;
  const facts = () => existing ? [stateFact(name, existing)] : [];
  return refuse(live ? "EEXIST" : "EBUSY", live ? "module.loaded" : "module.notLive", undefined, facts);
}

/** An unknown parameter is ignored. */
function parametersFit(image: ModuleImage | undefined, parameters: string): Refusal | undefined {
  const bad = parameters.split(/\s+/).find((one) =>
    image?.parameters?.includes(one.split("=")[0]) && !/=-?(\d+|0x[\da-f]+)$/i.test(one)
  );
  if (bad) {
    return refuse("EINVAL", "module.parameter", undefined, () => [fact({ kind: "moduleParameter", parameter: bad })]);
  }
}

/** Mirrors load_module. */
function load(ctx: Context, name: string | undefined, image: ModuleImage | undefined, parameters: string): Decision {
  if (name !== undefined && isLoaded(ctx, name, { guess: false })) {
    const existing = moduleNamed(ctx.state, name);
    if (existing?.state !== "coming") return refuseDuplicate(name, existing);
    return ctx.external.sleeps ? OUTSIDE : sleep({ state: "S", on: "init", module: existing.id });
  }
  const uses: Id[] = [], id = ctx.newId();
  for (const needed of image?.depends ?? []) {
    const provider = moduleNamed(ctx.state, needed);
    if (provider?.state !== "live") {
      return refuse("ENOENT", "module.symbols", undefined, () => [stateFact(needed, provider)]);
    }
    uses.push(getModule(ctx, provider, "dependent"));
  }
  const marks = image?.autoclean ? { autoclean: true } : undefined, opaque = image ? undefined : true;
  ctx.emit("module.loaded", id, { name, state: "coming", refcount: 1, uses, opaque, image, marks });
  return parametersFit(image, parameters) ?? sleepFor(ctx, "init", id, image?.initTime);
}

function initSucceeds(image: ModuleImage | undefined): Refusal | undefined {
  if (!image?.initError) return;
  return refuse(image.initError, "module.init", undefined, () => [fact({ kind: "initFails", module: image.name })]);
}

/** Mirrors do_init_module. */
function finishLoad(ctx: Context, asleep: Sleep): Decision {
  if (isEarly(ctx, asleep)) return sleep(asleep);
  const module = ctx.state.modules.get(asleep.module!);
  if (!module) return OK;
  ctx.emit("module.live", module.id, "live");
  ctx.emit("module.put", module.id, plus(module.refcount, -1));
  if (module.opaque) forgetRefcounts(ctx, module.id);
  return initSucceeds(module.image) ?? OK;
}
