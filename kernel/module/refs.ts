/** The references that open devices and mounted file systems take on modules. Mirrors try_module_get. */

import type { Context } from "../decide/context.ts";
import { type Refusal, refuse } from "../decide/decision.ts";
import type { Fact } from "../state/evidence.ts";
import { fact } from "../decide/evidence.ts";
import { plus } from "../state/maybe.ts";
import { type Id, type Module, type ModuleImage, need, stampOf, type State } from "../state/state.ts";
import { dependentsOf, moduleNamed } from "./modules.ts";
import type { ResolvedPath } from "../decide/resolved-path.ts";
import { filesWhere, holdersOf } from "../vfs/holders.ts";
import { labelOf } from "../vfs/d-path.ts";
import { mountPath } from "../vfs/evidence.ts";

export const stateFact = (name: string | undefined, module: Module | undefined): Fact =>
  fact({ kind: "moduleState", module: name, state: module?.state ?? "absent" }, module && stampOf(module, "state"));

/** The image that a scenario declared. */
export function imageNamed(state: State, name: string): ModuleImage | undefined {
  for (const { image } of state.inodes.values()) if (image?.name === name) return image;
}

/** Takes references. Where there is auto-clean, a user marks the module as visited, and a dependent module does not. */
export function getModule(ctx: Context, module: Module, by: "user" | "dependent", count = 1): Id {
  ctx.emit("module.get", module.id, plus(module.refcount, count));
  const visited = by === "user" ? { visited: true } : {};
  if (ctx.profile.autoclean) ctx.emit("module.marks", module.id, { ...module.marks, usedOnce: true, ...visited });
  return module.id;
}

/** The modules that a device's name suggests: `loop0` may be driven by `loop`. */
export function driverNamesFor(device: string): string[] {
  const name = device.replaceAll("-", "_");
  return [name, name.replace(/\d+$/, "")];
}

/** A device's driver must be live. In a recording only the name ties the two together. */
export function holdDeviceDriver(ctx: Context, device: ResolvedPath): Id | Refusal | undefined {
  const { driver, type } = device.inode;
  if (driver === undefined) {
    if (!ctx.external.modules || device.fsType.magicLinks !== "dev" || type === "directory") return undefined;
    const driverByName = driverNamesFor(device.name).map((name) => moduleNamed(ctx.state, name)).find(Boolean);
    return driverByName?.state === "live" ? getModule(ctx, driverByName, "user") : undefined;
  }
  const module = moduleNamed(ctx.state, driver);
  if (module?.state === "live") return getModule(ctx, module, "user");
  // A recording need not show that the module was loaded.
  if (!module && ctx.external.modules) return undefined;
  return refuse("ENXIO", "file.noPeer", device, () => [stateFact(driver, module)]);
}

/** A type is built in unless a module has its name. The kernel loads a declared one by itself. Mirrors get_fs_type. */
export function holdFileSystemDriver(ctx: Context, type = ""): Id | Refusal | undefined {
  const module = moduleNamed(ctx.state, type);
  if (module?.state === "live") return getModule(ctx, module, "user");
  if (ctx.external.modules || !(module || imageNamed(ctx.state, type))) return undefined;
  return (module ? undefined : requestModule(ctx, type)) ??
    refuse("ENODEV", "fs.unknown", undefined, () => [stateFact(type, module)]);
}

/** Loads a module and all that it needs at once, marked for auto-clean, and holds it. Undefined if one will not load. */
function requestModule(ctx: Context, name: string): Id | undefined {
  const { state } = ctx, missing = new Map<string, ModuleImage>(), visiting = new Set<string>();
  const gather = (needed: string): boolean => {
    const loaded = moduleNamed(state, needed), image = imageNamed(state, needed);
    if (loaded || missing.has(needed)) return !loaded || loaded.state === "live";
    if (!image || image.initError || visiting.has(needed)) return false;
    visiting.add(needed);
    return image.depends.every(gather) && Boolean(missing.set(needed, image));
  };
  if (ctx.isSet("kernel.modules_disabled") || !gather(name)) return undefined;
  const wanted = [name, ...[...missing.values()].flatMap(({ depends }) => depends)];
  const users = (provider: string): number => wanted.filter((one) => one === provider).length;
  const idOf = (provider: string): Id => moduleNamed(state, provider)?.id ?? ctx.placeholderId(provider);
  for (const provider of new Set(wanted)) {
    if (!missing.has(provider)) getModule(ctx, moduleNamed(state, provider)!, "dependent", users(provider));
  }
  for (const [loading, image] of missing) {
    const marks = ctx.profile.autoclean && { autoclean: true, usedOnce: true, visited: loading === name };
    const uses = image.depends.map(idOf), refcount = users(loading);
    ctx.emit("module.loaded", idOf(loading), { name: loading, state: "live", refcount, uses, image, marks });
  }
  return idOf(name);
}

/** The known references on a module: each names its holder, what is held, and the event that took it. */
export function referencesOn(state: State, module: Module): Fact[] {
  const mounts = [...state.mounts.values()].filter(({ fs }) => need(state.fileSystems, fs).module === module.id);
  return [
    ...dependentsOf(state, module).map((user) => fact({ kind: "holder", by: "module", module: user.name }, user.born)),
    ...holdersOf(state, filesWhere(state, (file) => file.module === module.id)).map(({ task, fd, file }) => {
      const assumed = need(state.inodes, file.inode).driver === undefined || undefined;
      return fact({ kind: "holder", by: "fd", pid: task.id, fd, path: labelOf(state, file), assumed }, file.born);
    }),
    ...mounts.map((mount) => {
      const { type } = need(state.fileSystems, mount.fs);
      return fact({ kind: "holder", by: "mount", mount: mountPath(state, mount), type }, mount.born);
    }),
  ];
}
