/** User and group ids. One set of functions serves both kinds of id. Mirrors kernel/sys.c. */

import { PRCTL } from "../abi/constants.ts";
import type { Context } from "../decide/context.ts";
import { capabilitiesAfterSetfsuid, capabilitiesAfterSetuid, commitCredentials, KEEP_ID } from "../task/credentials.ts";
import { type Decision, done, invalid, OK, OUTSIDE, type Refusal, refuse } from "../decide/decision.ts";
import { callerFact } from "../decide/evidence.ts";
import { both, either, type Maybe, pick, same } from "../state/maybe.ts";
import { needsCapability } from "../vfs/permissions.ts";
import { allIds, type Credentials, hasCapability, type Ids } from "../state/credentials.ts";
import { commOf } from "../task/lifecycle.ts";
import { MAX_SIGNAL, signalName } from "../abi/signals.ts";
import { controlCapabilities } from "./capabilities.ts";
import { seccomp } from "./seccomp.ts";

type Kind = "uid" | "gid";

const privileged = (ctx: Context, kind: Kind): Maybe =>
  hasCapability(ctx.credentials, kind === "uid" ? "CAP_SETUID" : "CAP_SETGID");

const among = (id: number, ...held: (number | undefined)[]): Maybe =>
  id === KEEP_ID || held.reduce<Maybe>((found, one) => either(found, same(id, one)), false);

function mayBecome(ctx: Context, kind: Kind, alreadyHeld: Maybe): Refusal | undefined {
  if (ctx.ask("mayBecome", undefined, kind, either(alreadyHeld, privileged(ctx, kind)), true)) return;
  return refuse("EPERM", "task.identity", undefined, () => [callerFact(ctx)]);
}

/** Only a change of user ids changes the capabilities. */
const commitIds = (ctx: Context, kind: Kind, ids: Ids, sets: Partial<Credentials>): Decision =>
  commitCredentials(ctx, kind === "gid" ? { gid: ids } : { uid: ids, ...sets });

function become(ctx: Context, kind: Kind, ids: Ids): Decision {
  // What an id inside a user namespace stands for is unknown.
  if (ctx.credentials.userNamespace && ctx.external.idMaps) {
    return commitCredentials(ctx, { [kind]: {}, caps: undefined });
  }
  return commitIds(ctx, kind, ids, capabilitiesAfterSetuid(ctx.credentials, ids));
}

const or = (id: number, old: number | undefined): number | undefined => id === KEEP_ID ? old : id;

export const setId = (kind: Kind) => (ctx: Context, id: number): Decision => {
  const old = ctx.credentials[kind], all = privileged(ctx, kind);
  if (id === KEEP_ID) return invalid();
  return mayBecome(ctx, kind, among(id, old.real, old.saved)) ??
    become(ctx, kind, { ...allIds(id), real: pick(all, id, old.real), saved: pick(all, id, old.saved) });
};

export const setRealEffective = (kind: Kind) => (ctx: Context, real: number, effective: number): Decision => {
  const old = ctx.credentials[kind], next = or(effective, old.effective);
  const held = both(among(real, old.real, old.effective), among(effective, old.real, old.effective, old.saved));
  const keepsSaved = real === KEEP_ID && (effective === KEEP_ID || same(effective, old.real));
  const ids = { real: or(real, old.real), effective: next, saved: pick(keepsSaved, old.saved, next), fs: next };
  return mayBecome(ctx, kind, held) ?? become(ctx, kind, ids);
};

export const setAll = (kind: Kind) => (ctx: Context, real: number, effective: number, saved: number): Decision => {
  const old = ctx.credentials[kind], next = or(effective, old.effective);
  const held = [real, effective, saved].map((id) => among(id, old.real, old.effective, old.saved)).reduce(both);
  const unchanged = among(real, old.real) && among(saved, old.saved) && among(effective, old.effective) &&
    among(effective, old.fs);
  if (unchanged) return OK;
  return mayBecome(ctx, kind, held) ??
    become(ctx, kind, { real: or(real, old.real), effective: next, saved: or(saved, old.saved), fs: next });
};

/** Never fails: it returns the old id whether or not it changed it. */
export const setFileSystemId = (kind: Kind) => (ctx: Context, id: number): Decision => {
  const old = ctx.credentials[kind];
  const allowed = either(among(id, old.real, old.effective, old.saved, old.fs), privileged(ctx, kind));
  const ids = { ...old, fs: pick(allowed, or(id, old.fs), old.fs) };
  if (ids.fs === undefined && id !== KEEP_ID) {
    // Whether or not the id changed, what results proved of the old one no longer counts.
    const caps = kind === "uid" ? undefined : ctx.credentials.caps;
    const changed = { [kind]: ids, caps, mayHaveOwnFsIds: true, at: ctx.meta.seq } as const;
    ctx.emit("task.credentials", ctx.task.id, { ...ctx.task.credentials, ...changed });
  } else if (ids.fs !== old.fs) commitIds(ctx, kind, ids, { caps: capabilitiesAfterSetfsuid(ctx.credentials, ids.fs) });
  return done(old.fs);
};

export const getId = (kind: Kind, which: keyof Ids) => (ctx: Context): Decision => done(ctx.credentials[kind][which]);

export const getAll = (kind: Kind) => (ctx: Context): Decision => {
  const { real, effective, saved } = ctx.credentials[kind];
  ctx.output = { numbers: [real, effective, saved] };
  return OK;
};

/** The list is unknown if strace cut it short. */
export function setgroups(ctx: Context, _size: number, groups: readonly number[] | undefined): Decision {
  return needsCapability(ctx, "CAP_SETGID") ?? commitCredentials(ctx, { groups: groups?.toSorted((a, b) => a - b) });
}

export function getgroups(ctx: Context, size: number): Decision {
  const { groups } = ctx.credentials;
  if (size < 0) return invalid();
  if (groups && size !== 0 && size < groups.length) return refuse("EINVAL", "argument.buffer");
  if (groups && size !== 0) ctx.output = { numbers: [...groups] };
  return done(groups?.length);
}

export function prctl(ctx: Context, option: number, argument: number | string = 0, second = 0): Decision {
  switch (option) {
    case PRCTL.PR_SET_NO_NEW_PRIVS:
      return argument === 1
        ? commitCredentials(ctx, { noNewPrivileges: true, renewed: ctx.credentials.renewed })
        : invalid();
    case PRCTL.PR_SET_PDEATHSIG:
      if (typeof argument !== "number" || argument < 0 || argument > MAX_SIGNAL) return invalid();
      ctx.emit("task.parentDeathSignal", ctx.task.id, argument ? signalName(argument) : undefined);
      return OK;
    case PRCTL.PR_SET_SECCOMP:
      // Its modes are numbered from 1, and seccomp's operations from 0.
      return seccomp(ctx, Number(argument) - 1);
    case PRCTL.PR_SET_NAME:
      if (typeof argument !== "string") return OUTSIDE;
      ctx.emit("task.program", ctx.task.id, { ...ctx.task.program, comm: commOf(argument) });
      return OK;
    default:
      return controlCapabilities(ctx, option, Number(argument), second);
  }
}
