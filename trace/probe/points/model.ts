/** Functions that read the model as it stands at a firing. */

import { AT_FDCWD } from "../../../kernel/constants.ts";
import type { Context } from "../../../kernel/context.ts";
import { credentialsOf } from "../../../kernel/credentials.ts";
import { moduleNamed, referencesOn } from "../../../kernel/holders.ts";
import { Machine } from "../../../kernel/machine.ts";
import { joinPath, labelOf, pathOf, pathOfPlace } from "../../../kernel/paths.ts";
import { MODULES_LISTED, settingOf } from "../../../kernel/settings.ts";
import type { Inode, Spot } from "../../../kernel/state.ts";
import { walkToLast } from "../../../kernel/walk.ts";
import { INT64, STRING, type Type } from "../language/types.ts";
import type { PlainFunction } from "./builtins.ts";
import { type Hit, toValue, type Value } from "./point.ts";

const ROOT = credentialsOf(0, 0, []);

/** A descriptor, a path, or a path from a descriptor. */
type Target = (bigint | string)[];

function located(target: Target): [fd: number, path: string] {
  const [first, path = ""] = target as [bigint | string, string?];
  return typeof first === "string" ? [AT_FDCWD, first] : [Number(BigInt.asIntN(32, first)), path];
}

/** Walks as the firing task does, but with nothing forbidden to it. */
function observer({ world, task }: Hit): Context | undefined {
  const record = task && world.state.tasks.get(task.tid);
  if (record?.workplace === undefined) {
    return world.missing("files for BEGIN, END, interval or a dead task", "ask in a call");
  }
  const ctx = Machine.after(world.state, 0).context(record);
  ctx.credentials = ROOT;
  return ctx;
}

function spotBehind(hit: Hit, { state, task, workplace }: Context, fd: number): Spot | undefined {
  if (fd === AT_FDCWD) return workplace.cwd;
  const descriptor = state.descriptors.get(task.table!, fd);
  if (descriptor || fd < 0 || state.tables.get(task.table!)?.complete) return state.files.get(descriptor?.file ?? -1);
  return hit.world.missing("the files behind inherited descriptors", "use strace -y");
}

/** Where the walk cannot go on, the path stays as it was given. */
function resolved(hit: Hit, target: Target, follow: boolean): Value {
  const ctx = observer(hit), [fd, path] = located(target);
  if (!ctx) return undefined;
  const last = walkToLast(ctx, fd, path, follow, "likelyPresent");
  if (!last.refused && !["", ".", ".."].includes(last.name)) return pathOfPlace(ctx.state, last);
  if (!last.refused && last.found) return pathOfPlace(ctx.state, last.found);
  const start = path[0] === "/" ? undefined : spotBehind(hit, ctx, fd);
  return start ? joinPath(pathOf(ctx.state, start) ?? "?", path) : path;
}

/** Null if no such file is there. Follows links, as stat does. */
function inodeAt(hit: Hit, target: Target): Inode | null | undefined {
  const ctx = observer(hit), [fd, path] = located(target);
  if (!ctx) return null;
  if (path === "") return ctx.state.inodes.get(spotBehind(hit, ctx, fd)?.inode ?? -1) ?? null;
  const last = walkToLast(ctx, fd, path, true, "likelyPresent");
  return last.refused || !last.found ? null : ctx.state.inodes.get(last.found.inode.id);
}

const BY_PATH: PlainFunction["forms"] = [["path"], ["integer", "path"]];

function reader(forms: PlainFunction["forms"], returns: Type, run: PlainFunction["run"]): PlainFunction {
  return { forms, returns, run, readsModel: true };
}

function ofFile(name: "mode" | "uid" | "gid" | "links" | "size" | "type"): PlainFunction {
  return reader([["integer"], ...BY_PATH], name === "type" ? STRING : INT64, (hit, ...target: Target) => {
    const inode = inodeAt(hit, target);
    if (inode === null) return name === "type" ? "" : undefined;
    return toValue(inode?.[name]) ??
      hit.world.missing(`the ${name} of some files`, "use strace -v, --before LISTING, or sysreel record --watch DIR");
  });
}

function fdpath(hit: Hit, fd: bigint): Value {
  const ctx = observer(hit), spot = ctx && spotBehind(hit, ctx, located([fd])[0]);
  if (!spot) return undefined;
  const { state } = hit.world;
  if (pathOf(state, spot) === undefined && state.inodes.get(spot.inode)?.type === undefined) {
    return hit.world.missing("the files behind inherited descriptors", "use strace -y");
  }
  return labelOf(state, spot);
}

function refcount({ world }: Hit, name: string): Value {
  const module = moduleNamed(world.state, name);
  if (!module && settingOf(world.state, MODULES_LISTED)) return 0n;
  return toValue(module?.refcount) ??
    world.missing("a module's reference count", "pass --modules, or use sysreel record");
}

function holders({ world: { state } }: Hit, name: string): Value {
  const module = moduleNamed(state, name);
  return module ? referencesOn(state, module).map(({ of }) => of).join(", ") : "";
}

export const MODEL_FUNCTIONS: Record<string, PlainFunction> = {
  fdpath: reader([["integer"]], STRING, fdpath),
  realpath: reader(BY_PATH, STRING, (hit, ...target: Target) => resolved(hit, target, true)),
  abspath: reader(BY_PATH, STRING, (hit, ...target: Target) => resolved(hit, target, false)),
  filetype: ofFile("type"),
  filemode: ofFile("mode"),
  fileuid: ofFile("uid"),
  filegid: ofFile("gid"),
  filelinks: ofFile("links"),
  filesize: ofFile("size"),
  refcount: reader([["path"]], INT64, refcount),
  holders: reader([["path"]], STRING, holders),
};
