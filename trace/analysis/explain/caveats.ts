/** What keeps a refusal that follows from the model's facts from being called proven, and what it takes for granted. */

import { type Assumption, ASSUMPTIONS, type Fact, type Reason } from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import { isGap, type Loss, lossOf } from "../../log/losses.ts";
import { positionOf } from "../common/event-ref.ts";
import { USUALLY_SET_ID } from "../common/habits.ts";
import { accessNeeded, type CallContext, callerOf, inodeAtFault, permitsNeeded, readsCredentials } from "./context.ts";
import type { Features } from "./hints/features.ts";
import { assumedDrivers } from "./holders.ts";
import { WINDOW } from "./nearby.ts";

const LOSS_DOUBTS: [Loss["kind"], string][] = [
  ["filtered", "The log looks filtered, so it may lack a call that changed these facts."],
  ["no-children", "The log lacks the calls of child processes, which may have changed these facts."],
  ["undecoded", "This strace could not decode some calls, which may have changed these facts."],
  ["unordered", "The order of the processes' calls is not known for certain."],
  ["unreadable-lines", "Some lines of the log could not be read."],
];

/** What the log lacks throughout. */
export const lossDoubts = ({ notes }: Trace): string[] =>
  LOSS_DOUBTS.filter(([kind]) => lossOf(notes, kind)).map(([, doubt]) => doubt);

/** Facts about the call itself, which no missing line can have changed. */
const REQUESTS: Fact["kind"][] = ["access", "capability", "feature", "fsType", "fsOption", "moduleParameter"];

/** A gap matters if it lies between the failure and the oldest fact behind it. */
function gapDoubts({ trace, event: { seq, line } }: CallContext, { facts }: Reason): string[] {
  const gaps = lossOf(trace.notes, "gaps");
  if (!gaps || gaps.line > (line ?? Infinity)) return [];
  const since = Math.min(
    seq,
    ...facts.filter(({ kind, minor }) => !minor && !REQUESTS.includes(kind)).map(({ at }) => at ?? 1),
  );
  const hidden = seq - since > WINDOW || Iterator.from(trace.events(since, seq)).some(isGap);
  return hidden ? ["Lines are missing before this call, and may have changed these facts."] : [];
}

export function doubtsAbout(
  context: CallContext,
  reason: Reason,
  { acl, userNamespace, comm = "" }: Features,
): string[] {
  const { trace } = context;
  const doubts = reason.facts.length > 0 ? [...lossDoubts(trace), ...gapDoubts(context, reason)] : [];
  doubts.push(...assumedDrivers(reason.facts));
  if (acl && accessNeeded(reason)) doubts.push(`${acl.path} has an ACL, so its mode does not tell everything.`);
  if (USUALLY_SET_ID.test(comm) && readsCredentials(reason)) {
    doubts.push(`${comm} is usually set-user-ID, which the log does not show.`);
  }
  if (userNamespace && readsCredentials(reason)) {
    const where = positionOf(trace.event(userNamespace));
    doubts.push(`The process entered a user namespace at ${where}, where ids and capabilities mean something else.`);
  }
  return doubts;
}

/** The model only remembers that the same access was refused before, and not why. */
export function onlyCachedDenial(context: CallContext, reason: Reason): boolean {
  const inode = inodeAtFault(context, reason), caller = callerOf(context);
  if (!accessNeeded(reason) || !inode || !caller) return false;
  return permitsNeeded(caller, { ...inode, grants: undefined }, reason) !== false;
}

/** The others hold for nearly every call, and would only be noise. */
const CITED: Assumption[] = ["setting", "privilege", "room", "modules"];

/** The assumptions that would overturn the refusal if they were wrong. */
export function assumptionsBehind(context: CallContext, reason: Reason): string[] {
  const { redecided, event } = context;
  if (event.verdict === undefined || !redecided?.decision.refused) return [];
  const last = [...redecided.ctx.answers?.values() ?? []].at(-1);
  const topic = last?.basis === "assumed" && CITED.find((topic) => topic === last.topic);
  const own = topic ? [ASSUMPTIONS[topic]] : [];
  const foreign = accessNeeded(reason) && inodeAtFault(context, reason)?.uid !== callerOf(context)?.uid.fs;
  return foreign ? [...own, ASSUMPTIONS.acl] : own;
}
