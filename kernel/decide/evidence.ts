/** Makes facts from evidence. All of their wording is here. */

import { CAPABILITIES } from "../abi/constants.ts";
import { describeAccess } from "../abi/access.ts";
import type { Evidence, Fact, HolderEvidence } from "../state/evidence.ts";
import type { Context } from "./context.ts";
import { settingOf } from "../state/sysctl.ts";
import { type Seq, SYSTEM } from "../state/state.ts";
import { ALL_CAPABILITIES, type Credentials, holds } from "../state/credentials.ts";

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

const ASSUMED_DRIVER = ", assumed from its name to be the module's";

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
  limit: ({ resource, limit }) => ["task", resource, limit],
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
  lock: ({ pid, path, lock }) => [`pid ${pid}`, "locks", `${path} (${lock.type} ${lock.kind})`],
  socket: ({ pid, fd, address, listens }) => [`pid ${pid} fd ${fd}`, listens ? "listens on" : "is bound to", address],
  setting: ({ key, setting }) => ["system", key, setting],
};

/** Evidence, with its wording and the event that made it so. */
export function fact(evidence: Evidence, at?: Seq): Fact {
  const [of, name, value] = (WORDS[evidence.kind] as (evidence: Evidence) => Words)(evidence);
  return { of, name, value: value?.toString(), at: at || undefined, ...evidence };
}

export const minor = (background: Fact): Fact => ({ ...background, minor: true });

export const octal = (mode: number): string => mode.toString(8).padStart(4, "0");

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

export const settingFact = ({ state }: Context, key: string): Fact =>
  fact({ kind: "setting", key, setting: settingOf(state, key) }, state.settings.get(SYSTEM, key)?.at);
