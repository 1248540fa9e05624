/** The facts that a refusal cites, and the reason that they add up to. */

import { CAPABILITIES, FS_APPEND_FL, FS_IMMUTABLE_FL, FS_NOUNLINK_FL } from "../abi/constants.ts";
import { describeAccess } from "../abi/access.ts";
import type { Evidence, HolderEvidence } from "../state/evidence.ts";
import type { Context } from "./context.ts";
import { ALL_CAPABILITIES, type Credentials, holds } from "../task/credentials.ts";
import type { DirEntryRef, Refusal } from "./decision.ts";
import type { Fact, Reason } from "../state/event.ts";
import { pathOf, pathOfPlace } from "../vfs/d-path.ts";
import type { ResolvedPath } from "../vfs/path.ts";
import { ruleFor } from "../rules/table.ts";
import { settingOf } from "../state/sysctl.ts";
import { type Mount, type Seq, stampOf, type State, SYSTEM } from "../state/state.ts";

type Words = [of: string, name: string, value: string | number | undefined];

function holderWords(holder: HolderEvidence): Words {
  switch (holder.by) {
    case "fd":
      return [`pid ${holder.pid} fd ${holder.fd}`, "holds", holder.path + (holder.assumed ? ASSUMED_DRIVER : "")];
    case "writer":
      return [`pid ${holder.pid} fd ${holder.fd}`, "state", "open for writing"];
    case "module":
      return [`module ${holder.module ?? "?"}`, holder.suspected ? "may hold" : "holds", "its symbols"];
    case "mount":
      return [`mount ${holder.mount ?? "?"}`, "holds", holder.type];
    default:
      return [`pid ${holder.pid}`, holder.by === "program" ? "runs" : holder.by, holder.path];
  }
}

export const ASSUMED_DRIVER = ", assumed from its name to be the module's";

const WORDS: { [Kind in Evidence["kind"]]: (evidence: Evidence & { kind: Kind }) => Words } = {
  mode: ({ path, mode }) => [path, "mode", mode === undefined ? undefined : octal(mode)],
  uid: ({ path, id }) => [path, "uid", id],
  gid: ({ path, id }) => [path, "gid", id],
  attributes: ({ path, attribute }) => [path, "attributes", attribute],
  type: ({ path, type }) => [path, "type", type],
  target: ({ path, target }) => [path, "target", target],
  entry: ({ path, state }) => [path, "entry", state === "orphan" ? "deleted but still open" : state],
  swap: ({ path }) => [path, "swap", "on"],
  credentials: (identity) => ["task", "credentials", describeIdentity(identity)],
  access: ({ access, directory }) => ["task", "needs", describeAccess(access, { directory })],
  capability: ({ capability }) => ["task", "needs", capability],
  feature: ({ feature }) => ["task", "needs", feature],
  fsType: ({ type }) => ["task", "needs", type],
  fsOption: ({ option, given }) => ["task", option, given],
  moduleParameter: ({ parameter }) => ["task", "parameter", parameter],
  fdClosed: ({ fd }) => [`fd ${fd}`, "state", "closed"],
  fdMode: ({ fd, use }) => [`fd ${fd}`, "state", `not open for ${use}`],
  mountFlag: ({ mount = "?", flag }) => [`mount ${mount}`, "flags", flag],
  mountType: ({ mount = "?", type }) => [`mount ${mount}`, "type", type],
  usage: ({ mount = "?", unit, used, limit }) => [`mount ${mount}`, unit, `${used} of ${limit} used`],
  moduleState: ({ module = "?", state }) => [`module ${module}`, "state", state],
  refcount: ({ module = "?", count }) => [`module ${module}`, "refcount", count],
  initFails: ({ module = "?" }) => [`module ${module}`, "init", "fails"],
  noExit: ({ module = "?" }) => [`module ${module}`, "exit", "none"],
  holder: holderWords,
  setting: ({ key, setting }) => ["system", key, setting],
};

/** Evidence, with its wording and the event that made it so. */
export function fact(evidence: Evidence, at?: Seq): Fact {
  const [of, name, value] = (WORDS[evidence.kind] as (evidence: Evidence) => Words)(evidence);
  return { of, name, value: value?.toString(), at: at || undefined, ...evidence };
}

export const minor = (background: Fact): Fact => ({ ...background, minor: true });

export const octal = (mode: number): string => mode.toString(8).padStart(4, "0");

export const modeFact = ({ state }: Context, place: ResolvedPath): Fact =>
  fact({ kind: "mode", path: pathOfPlace(state, place), mode: place.inode.mode }, stampOf(place.inode, "mode"));

export const ownerFact = ({ state }: Context, place: ResolvedPath, kind: "uid" | "gid" = "uid"): Fact =>
  fact({ kind, path: pathOfPlace(state, place), id: place.inode[kind] }, stampOf(place.inode, kind));

const ATTRIBUTES = [["immutable", FS_IMMUTABLE_FL], ["append-only", FS_APPEND_FL], [
  "no-unlink",
  FS_NOUNLINK_FL,
]] as const;

export function attributeFact({ state }: Context, place: ResolvedPath): Fact {
  const { inode } = place, attribute = ATTRIBUTES.find(([, bit]) => (inode.attributes ?? 0) & bit)?.[0];
  return fact({ kind: "attributes", path: pathOfPlace(state, place), attribute }, stampOf(inode, "attributes"));
}

const namedAt = ({ entry, inode }: ResolvedPath): Seq => entry?.at ?? inode.born;

/** That the name is there, and what it is. */
export const typeFact = ({ state }: Context, place: ResolvedPath): Fact =>
  fact({ kind: "type", path: pathOfPlace(state, place), type: place.inode.type }, namedAt(place));

export const targetFact = ({ state }: Context, link: ResolvedPath): Fact =>
  fact({ kind: "target", path: pathOfPlace(state, link), target: link.inode.target }, namedAt(link));

export function absenceFact({ state }: Context, entry: DirEntryRef): Fact {
  const { dir, name } = entry;
  const at = state.absences.get(dir.inode.id, name)?.at ?? dir.inode.stamps.orphanOf;
  return fact({ kind: "entry", path: pathOfPlace(state, entry), state: "absent" }, at);
}

export const removedFact = ({ state }: Context, place: ResolvedPath): Fact =>
  fact({ kind: "entry", path: pathOfPlace(state, place), state: "removed" }, stampOf(place.inode, "orphanOf"));

export function describeCapabilities(set: number | undefined): string {
  if (set === undefined) return "unknown capabilities";
  if (set === 0 || set === ALL_CAPABILITIES) return set ? "all capabilities" : "no capabilities";
  const names = Object.keys(CAPABILITIES), held = names.filter((name) => holds(set, name));
  return held.length * 2 < names.length
    ? held.join(" ")
    : `all but ${names.filter((n) => !held.includes(n)).join(" ")}`;
}

type Identity = Evidence & { kind: "credentials" };

const identityOf = ({ uid, gid, groups, caps }: Credentials): Identity => ({
  kind: "credentials",
  uid: uid.fs,
  gid: gid.fs,
  groups,
  capabilities: caps?.effective,
});

function describeIdentity({ uid, gid, groups, capabilities }: Identity): string {
  if (uid === undefined && gid === undefined && capabilities === undefined) return "unknown";
  const others = groups?.filter((group) => group !== gid).join(",") ?? "?";
  return `uid ${uid ?? "?"}, gid ${gid ?? "?"}${others && `, groups ${others}`}, ${describeCapabilities(capabilities)}`;
}

export const describeCredentials = (credentials: Credentials): string => describeIdentity(identityOf(credentials));

export const callerFact = ({ credentials }: Context): Fact => minor(fact(identityOf(credentials), credentials.at));

export const accessFacts = (ctx: Context, place: ResolvedPath): Fact[] => [
  modeFact(ctx, place),
  ownerFact(ctx, place),
  ownerFact(ctx, place, "gid"),
  callerFact(ctx),
];

export const settingFact = ({ state }: Context, key: string): Fact =>
  fact({ kind: "setting", key, setting: settingOf(state, key) }, state.settings.get(SYSTEM, key)?.at);

export const mountPath = (state: State, { id, root }: Mount): string | undefined =>
  pathOf(state, { mount: id, inode: root });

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
