/** The facts that a refusal cites, and the reason that they add up to. */

import { CAPABILITIES, FS_APPEND_FL, FS_IMMUTABLE_FL, FS_NOUNLINK_FL } from "../abi/constants.ts";
import type { Context } from "./context.ts";
import { ALL_CAPABILITIES, type Credentials, holds } from "../task/credentials.ts";
import type { DirEntryRef, Refusal } from "./decision.ts";
import type { Fact, Reason } from "../state/event.ts";
import { pathOf, pathOfPlace } from "../vfs/d-path.ts";
import type { ResolvedPath } from "../vfs/path.ts";
import { ruleFor } from "../rules/table.ts";
import { settingOf } from "../state/sysctl.ts";
import { type Mount, type Seq, stampOf, SYSTEM } from "../state/state.ts";

export const fact = (of: string, name: string, value: string | number | undefined, at?: Seq): Fact => ({
  of,
  name,
  value: value?.toString(),
  at: at || undefined,
});

export const minor = (background: Fact): Fact => ({ ...background, minor: true });

export const octal = (mode: number): string => mode.toString(8).padStart(4, "0");

function inodeFact(ctx: Context, place: ResolvedPath, name: string, value: string | number | undefined): Fact {
  return fact(pathOfPlace(ctx.state, place), name, value, stampOf(place.inode, name));
}

export const modeFact = (ctx: Context, place: ResolvedPath): Fact =>
  inodeFact(ctx, place, "mode", place.inode.mode === undefined ? undefined : octal(place.inode.mode));

export const ownerFact = (ctx: Context, place: ResolvedPath): Fact => inodeFact(ctx, place, "uid", place.inode.uid);

export function attributeFact(ctx: Context, place: ResolvedPath): Fact {
  const bits = place.inode.attributes ?? 0;
  const names = { immutable: FS_IMMUTABLE_FL, "append-only": FS_APPEND_FL, "no-unlink": FS_NOUNLINK_FL };
  const value = Object.entries(names).find(([, bit]) => bits & bit)?.[0];
  return inodeFact(ctx, place, "attributes", value);
}

/** That the name is there, and what it is. */
export const typeFact = (ctx: Context, place: ResolvedPath): Fact =>
  fact(pathOfPlace(ctx.state, place), "type", place.inode.type, place.entry?.at ?? place.inode.born);

export const targetFact = (ctx: Context, link: ResolvedPath): Fact => ({
  ...typeFact(ctx, link),
  name: "target",
  value: link.inode.target,
});

export function absenceFact(ctx: Context, slot: DirEntryRef): Fact {
  const { dir, name } = slot;
  const at = ctx.state.absences.get(dir.inode.id, name)?.at ?? dir.inode.stamps.orphanOf;
  return fact(pathOfPlace(ctx.state, slot), "entry", "absent", at);
}

export function describeCapabilities(set: number | undefined): string {
  if (set === undefined) return "unknown capabilities";
  if (set === 0 || set === ALL_CAPABILITIES) return set ? "all capabilities" : "no capabilities";
  const names = Object.keys(CAPABILITIES), held = names.filter((name) => holds(set, name));
  return held.length * 2 < names.length
    ? held.join(" ")
    : `all but ${names.filter((n) => !held.includes(n)).join(" ")}`;
}

export function describeCredentials({ uid, gid, groups, caps }: Credentials): string {
  if (uid.fs === undefined && gid.fs === undefined && !caps) return "unknown";
  const others = groups?.filter((group) => group !== gid.fs).join(",") ?? "?";
  const ids = `uid ${uid.fs ?? "?"}, gid ${gid.fs ?? "?"}${others && `, groups ${others}`}`;
  return `${ids}, ${describeCapabilities(caps?.effective)}`;
}

export const callerFact = ({ credentials }: Context): Fact =>
  minor(fact("task", "credentials", describeCredentials(credentials), credentials.at));

export const accessFacts = (ctx: Context, place: ResolvedPath): Fact[] => [
  modeFact(ctx, place),
  ownerFact(ctx, place),
  inodeFact(ctx, place, "gid", place.inode.gid),
  callerFact(ctx),
];

export const settingFact = ({ state }: Context, key: string): Fact =>
  fact("system", key, settingOf(state, key), state.settings.get(SYSTEM, key)?.at);

export const mountFact = ({ state }: Context, mount: Mount, name: string, value: string | undefined, at: Seq): Fact =>
  fact(`mount ${pathOf(state, { mount: mount.id, inode: mount.root }) ?? "?"}`, name, value, at);

const latest = (facts: Fact[]): Seq | undefined =>
  facts.reduce((seq, { at }) => Math.max(seq, at ?? 0), 0) || undefined;

/** Must be called while the state is still the one that the call met. */
export function reasonFor(ctx: Context, call: string, { check, errno, culprit, facts: gather }: Refusal): Reason {
  const facts = gather?.() ?? [];
  const inode = culprit && "inode" in culprit ? culprit.inode.id : undefined;
  return {
    check,
    rule: ruleFor(ctx.profile, call, check, errno),
    path: culprit && pathOfPlace(ctx.state, culprit),
    // An inode that was only imagined has an id that something else may get.
    inode: inode !== undefined && inode < ctx.meta.nextId ? inode : undefined,
    facts,
    cause: latest(facts.filter((one) => !one.minor)) ?? latest(facts),
  };
}
