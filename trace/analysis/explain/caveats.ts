/** What keeps a refusal that follows from the model's facts from being called proven, and what it takes for granted. */

import type { Reason } from "../../../kernel/state/event.ts";
import { permits } from "../../../kernel/vfs/permissions.ts";
import { type Assumption, ASSUMPTIONS } from "../../../kernel/decide/assumptions.ts";
import { GAP } from "../../formats/strace/coverage.ts";
import { USUALLY_SET_ID } from "./hints/confinement.ts";
import type { Features } from "./hints/features.ts";
import { assumedLinks } from "./fix/release-module.ts";
import { accessNeeded, type CallContext, callerOf, markOf } from "./context.ts";
import { WINDOW } from "./aftermath.ts";
import { whereIs } from "./text.ts";

/** By the reader's warnings. */
const HOLES: [RegExp, string][] = [
  [/looks filtered/, "The log looks filtered, so it may lack a call that changed these facts."],
  [/record with -f to follow/, "The log lacks the calls of child processes, which may have changed these facts."],
  [/too old to decode/, "This strace could not decode some calls, which may have changed these facts."],
  [/order of tasks .* is unknown/, "The order of the processes' calls is not known for certain."],
  [/unreadable line/, "Some lines of the log could not be read."],
];

/** A gap matters if it lies between the failure and the oldest fact behind it. */
function gapDoubts({ trace, event: { seq, line } }: CallContext, { facts }: Reason): string[] {
  const first = trace.notes.warnings.map((warning) => /the log has .*gap.* line (\d+);/.exec(warning)?.[1]).find(
    Boolean,
  );
  if (!first || Number(first) > (line ?? Infinity)) return [];
  const since = Math.min(seq, ...facts.filter(({ of, minor }) => !minor && of !== "task").map(({ at }) => at ?? 1));
  const isGap = (event: { kind: string; text?: string }) => event.kind === "setup" && event.text === GAP;
  const hidden = seq - since > WINDOW || Iterator.from(trace.events(since, seq)).some(isGap);
  return hidden ? ["Lines are missing before this call, and may have changed these facts."] : [];
}

export const holesIn = ({ notes: { warnings } }: CallContext["trace"]): string[] =>
  HOLES.filter(([sign]) => warnings.some((warning) => sign.test(warning))).map(([, doubt]) => doubt);

const readsIdentity = ({ facts }: Reason): boolean => facts.some(({ name }) => name === "credentials");

export function doubtsAbout(scene: CallContext, reason: Reason, { acl, userNamespace, comm = "" }: Features): string[] {
  const { trace } = scene;
  const doubts = reason.facts.length > 0 ? [...holesIn(trace), ...gapDoubts(scene, reason)] : [];
  doubts.push(...assumedLinks(reason.facts));
  if (acl && accessNeeded(reason)) doubts.push(`${acl.path} has an ACL, so its mode does not tell everything.`);
  if (USUALLY_SET_ID.test(comm) && readsIdentity(reason)) {
    doubts.push(`${comm} is usually set-user-ID, which the log does not show.`);
  }
  if (userNamespace && readsIdentity(reason)) {
    const where = whereIs(markOf(trace.event(userNamespace)));
    doubts.push(`The process entered a user namespace at ${where}, where ids and capabilities mean something else.`);
  }
  return doubts;
}

/** The model only remembers that the same access was refused before, and not why. */
export function onlyCachedDenial(scene: CallContext, reason: Reason): boolean {
  const inode = scene.state.inodes.get(reason.inode ?? NaN);
  const caller = callerOf(scene);
  const access = accessNeeded(reason);
  if (!access || !inode || !caller) return false;
  return permits(caller, { ...inode, grants: undefined }, access, reason.check !== "file.access") !== false;
}

/** The assumptions that would overturn the refusal if they were wrong. */
export function assumptionsBehind(scene: CallContext, reason: Reason): string[] {
  const { again, event, state } = scene;
  if (event.verdict === undefined || !again?.decision.refused) return [];
  const last = [...again.ctx.answers?.values() ?? []].at(-1);
  const own = last?.basis === "assumed" && /^(setting|privilege|room|modules)$/.test(last.topic)
    ? [ASSUMPTIONS[last.topic as Assumption]]
    : [];
  const foreign = accessNeeded(reason) && state.inodes.get(reason.inode ?? NaN)?.uid !== callerOf(scene)?.uid.fs;
  return foreign ? [...own, ASSUMPTIONS.acl] : own;
}
