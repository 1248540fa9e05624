/**
 * Upgrades the lines of a format 1 log as they are read. That format held the reducers' own records, and had evidence
 * and warnings only as English, so this is the one place that parses sysreel's own wording. The wording here is
 * format 1's, and must not follow later changes.
 */

import {
  type Effect,
  effectOf,
  type Event,
  type Evidence,
  type Id,
  R_OK,
  type Reason,
  type State,
  toAccess,
  W_OK,
  type Wording,
  X_OK,
} from "../../kernel/mod.ts";
import type { Loss } from "./losses.ts";
import type { Notes } from "./source.ts";

/** `state` is the one that the event meets. */
export function upgradeEvent(event: Event, state: State): void {
  // A child that runs before its parent's fork returns starts in an event of its own.
  const caller = state.tasks.get(event.pid as Id) ?? state.tasks.get(effectOf(event, "task.spawned")?.to?.parent as Id);
  for (const effect of event.effects) upgradeEffect(effect, caller?.workplace);
  if (event.kind !== "call" || !event.why) return;
  for (const reason of [event.why, ...event.why.candidates ?? []]) upgradeReason(reason);
}

/** A new record could carry stamps of its own: `born: 0`, or those of the caller's `FsContext`, which it copies. */
function upgradeEffect(effect: Effect, callersContext: Id | undefined): void {
  if (!/^(inode|fs|workplace)\.(created|freed)$/.test(effect.type)) return;
  for (const side of ["from", "to"] as const) {
    if (!effect[side]) continue;
    const { born, stamps, used, ...facts } = effect[side] as Record<string, unknown>;
    if (used) facts.counted = true;
    if (side === "to" && born === 0) facts.unseen = true;
    if (side === "to" && stamps) facts.copyOf = callersContext;
    effect[side] = facts as never;
  }
}

function upgradeReason(reason: Reason): void {
  reason.facts = reason.facts.map((fact) => ({ ...(fact as Wording), ...evidenceIn(fact, reason.check) }));
}

const known = (text: string | undefined): string | undefined => text === "?" ? undefined : text;
const numberIn = (text: string | undefined, radix = 10): number | undefined =>
  known(text) === undefined ? undefined : parseInt(text!, radix);

/** `as never` stands where the wording is the value of an enumeration. */
function evidenceIn({ of, name, value }: Wording, check: string): Evidence {
  if (of === "system") return { kind: "setting", key: name, setting: numberIn(value) };
  if (of === "task") return aboutCaller(name, value, check);
  const [, what, which] = /^(fd|pid|mount|module) (.*)$/s.exec(of) ?? [];
  if (what === "pid") return aboutHolder(which, name, value);
  if (what === "mount") return aboutMount(known(which), name, value);
  if (what === "module") return aboutModule(known(which), name, value);
  if (what === "fd") {
    const fd = Number(which), use = /^not open for (.*)/.exec(value ?? "")?.[1];
    return use === undefined ? { kind: "fdClosed", fd } : { kind: "fdMode", fd, use };
  }
  const path = of;
  if (name === "mode") return { kind: name, path, mode: numberIn(value, 8) };
  if (name === "uid" || name === "gid") return { kind: name, path, id: numberIn(value) };
  if (name === "attributes") return { kind: name, path, attribute: value as never };
  if (name === "target") return { kind: name, path, target: value };
  if (name === "swap") return { kind: name, path };
  if (name === "entry") {
    return { kind: name, path, state: value === "deleted but still open" ? "orphan" : value as never };
  }
  return { kind: "type", path, type: value as never };
}

function aboutCaller(name: string, value: string | undefined, check: string): Evidence {
  const text = value ?? "";
  if (check === "fs.option") return { kind: "fsOption", option: name, given: text };
  if (name === "parameter") return { kind: "moduleParameter", parameter: text };
  if (name === "credentials") {
    const [, uid, gid] = /^uid (\S+), gid ([^,]+)/.exec(text) ?? [];
    return { kind: name, uid: numberIn(uid), gid: numberIn(gid) };
  }
  if (check === "fs.unknown") return { kind: "fsType", type: value };
  if (check === "fs.unsupported") return { kind: "feature", feature: text };
  if (text.startsWith("CAP_")) return { kind: "capability", capability: text };
  const bits = (/read/.test(text) ? R_OK : 0) | (/write/.test(text) ? W_OK : 0) | (/search|exec/.test(text) ? X_OK : 0);
  return { kind: "access", access: toAccess(bits), directory: /search/.test(text) || check !== "file.access" };
}

const ASSUMED = ", assumed from its name to be the module's";

function aboutHolder(who: string, name: string, value: string | undefined): Evidence {
  const [pid, fd] = who.split(" fd ").map(Number), kind = "holder";
  if (fd === undefined) return { kind, by: name === "runs" ? "program" : name as never, pid, path: value };
  if (name === "state") return { kind, by: "writer", pid, fd };
  return value?.endsWith(ASSUMED)
    ? { kind, by: "fd", pid, fd, path: value.slice(0, -ASSUMED.length), assumed: true }
    : { kind, by: "fd", pid, fd, path: value ?? "?" };
}

function aboutMount(mount: string | undefined, name: string, value: string | undefined): Evidence {
  if (name === "flags") return { kind: "mountFlag", mount, flag: value as never };
  if (name === "type") return { kind: "mountType", mount, type: value };
  if (name === "holds") return { kind: "holder", by: "mount", mount, type: value };
  const [used, limit] = (value ?? "").split(" of ").map((part) => parseInt(part));
  return { kind: "usage", mount, unit: name, used, limit };
}

function aboutModule(module: string | undefined, name: string, value: string | undefined): Evidence {
  if (name === "state") return { kind: "moduleState", module, state: value as never };
  if (name === "refcount") return { kind: name, module, count: numberIn(value) };
  if (name === "init" || name === "exit") return { kind: name === "init" ? "initFails" : "noExit", module };
  return { kind: "holder", by: "module", module, suspected: name === "may hold" || undefined };
}

const FILTER_SIGNS = {
  "every call in it fails": "only-failures",
  "descriptors are reused, but none is closed": "no-close",
  "a program starts without mapping memory": "no-mmap",
  "tasks end without a call to exit": "no-exit",
} as const;

const LOSSES: [warning: RegExp, loss: (...groups: string[]) => Loss][] = [
  [
    new RegExp(`looks filtered \\((${Object.keys(FILTER_SIGNS).join("|")})\\)(.*shows no change)?`),
    (sign, changes) => ({
      kind: "filtered",
      sign: FILTER_SIGNS[sign as keyof typeof FILTER_SIGNS],
      hides: changes ? ["changes"] : [],
    }),
  ],
  [/record with -f to follow them$/, () => ({ kind: "no-children" })],
  [
    /the log has (a|\d+) gap.* line (\d+);/,
    (count, line) => ({ kind: "gaps", count: Number(count) || 1, line: Number(line) }),
  ],
  [/too old to decode (.*)/, (calls) => ({ kind: "undecoded", calls: calls.match(/syscall_\w+/g) ?? [] })],
  [/record without -e raw=$/, () => ({ kind: "raw-arguments" })],
  [/the order of tasks that ran side by side is unknown/, () => ({ kind: "unordered" })],
  [/unreadable line/, () => ({ kind: "unreadable-lines" })],
  [/ends in the middle of a call to (\w+)|torn line|cut short|is unfinished$/, (call) => ({ kind: "cut-off", call })],
];

export function upgradeNotes(notes: Notes): void {
  const losses = LOSSES.flatMap(([pattern, loss]) => {
    const match = notes.warnings.map((warning) => pattern.exec(warning)).find(Boolean);
    return match ? [loss(...match.slice(1))] : [];
  });
  if (losses.length > 0) notes.losses = losses;
}
