/** What was different about the two runs at the point where they diverge: who, where, and the files on the way. */

import {
  type CallEvent,
  type Credentials,
  describeCredentials,
  type Event,
  type FsContext,
  type Inode,
  octal,
  pathOf,
  resolveFromRoot,
  type Seq,
  stampOf,
  type State,
  walkedPath,
} from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { redecide } from "../../../redecide/redecide.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { commandOf } from "../../../text/shell-quote.ts";
import { umaskText } from "../../common/describe.ts";
import { causeAt, type EventRef, eventRefAt } from "../../common/event-ref.ts";
import { INCIDENTAL_VARIABLE, LOADER_SUBDIRECTORY } from "../../common/habits.ts";
import { identityOrigin, umaskOrigin } from "../../common/provenance.ts";
import { fsContextOf, taskOf } from "../../common/task.ts";
import type { Action } from "./actions.ts";
import type { Normalizer } from "./normalize.ts";
import type { Execution } from "./summarize.ts";

export interface Factor {
  /** `identity`, `directory`, `umask`, `arguments`, `$NAME`, `searched`, or a file's path. */
  what: string;
  good: string;
  bad: string;
  /** The event of the bad run that made it so, if there is one. */
  cause: EventRef | null;
}

/** One run, just before one of its events. */
class RunState {
  readonly state: State;
  readonly event: Event;
  readonly credentials?: Credentials;
  readonly fs?: FsContext;
  readonly identity?: string;
  readonly directory?: string;
  readonly umask?: string;

  constructor(readonly trace: Trace, seq: Seq) {
    this.state = trace.stateAt(seq - 1);
    this.event = trace.event(seq);
    this.credentials = taskOf(this.state, this.event)?.credentials;
    this.fs = fsContextOf(this.state, this.event);
    const cwd = this.fs && pathOf(this.state, this.fs.cwd);
    if (this.credentials?.uid.fs !== undefined) this.identity = describeCredentials(this.credentials);
    if (cwd?.[0] === "/") this.directory = cwd;
    if (this.fs?.umask !== undefined) this.umask = umaskText(this.fs.umask);
  }

  causeAt(seq: Seq | undefined): EventRef | null {
    return seq && this.trace.event(seq).kind === "call"
      ? eventRefAt(this.trace, seq, causeAt(this.trace, seq).text)
      : null;
  }
}

function factor(what: string, good?: string, bad?: string, cause: () => EventRef | null = () => null): Factor[] {
  return good === undefined || bad === undefined || good === bad ? [] : [{ what, good, bad, cause: cause() }];
}

function identity(good: RunState, bad: RunState): Factor[] {
  // An id that only one run shows is not a difference.
  const [theirs, ours] = [good.credentials, bad.credentials];
  const differs = (a: unknown, b: unknown) => a !== undefined && b !== undefined && String(a) !== String(b);
  const isOther = differs(theirs?.uid.fs, ours?.uid.fs) || differs(theirs?.gid.fs, ours?.gid.fs) ||
    differs(theirs?.groups, ours?.groups) || differs(theirs?.caps?.effective, ours?.caps?.effective);
  return isOther
    ? factor("identity", good.identity, bad.identity, () => bad.causeAt(identityOrigin(bad.trace, ours!)))
    : [];
}

const directory = (good: RunState, bad: RunState): Factor[] =>
  factor("directory", good.directory, bad.directory, () => bad.causeAt(stampOf(bad.fs!, "cwd")));

const umask = (good: RunState, bad: RunState, unknown?: string): Factor[] =>
  factor("umask", good.umask ?? unknown, bad.umask ?? unknown, () => bad.causeAt(umaskOrigin(bad.trace, bad.event)));

/** Only `strace -v` prints the environment. */
function environmentOf(trace: Trace, exec: Execution | undefined): Map<string, string> | undefined {
  const event = exec && trace.event(exec.seq);
  const envp = event?.kind === "call" ? callOf(event).arg("envp") : undefined;
  const strings = envp?.items.map(({ string }) => string);
  if (!strings || !envp!.isList || strings.includes(undefined)) return undefined;
  const pairs = strings.map((string) => string!.text + (string!.truncated ? "…" : ""));
  return new Map(pairs.map((pair) => [pair.split("=")[0], pair.slice(pair.indexOf("=") + 1)]));
}

/** Other variables may hold secrets, so only whether they are set, or differ, is told. */
const NOT_SECRET = /^(\w*PATH|HOME|USER|LOGNAME|SHELL|LANG|LC_\w+|TZ|TERM|TMPDIR|DISPLAY|XDG_\w+|\w+_(HOME|DIR|ROOT))$/;

/** The variables that two programs were started with, where they differ in more than made-up names. */
export function variablesOf(theirs: RunAction, ours: RunAction, { text }: Normalizer): Factor[] | undefined {
  const [good, bad] = [theirs, ours].map(({ trace, exec }) => environmentOf(trace, exec));
  if (!good || !bad) return undefined;
  const names = [...new Set([...good.keys(), ...bad.keys()])]
    .filter((name) => good.has(name) !== bad.has(name) || text(good.get(name)!) !== text(bad.get(name)!));
  return names.filter((name) => !INCIDENTAL_VARIABLE.test(name)).sort().map((name) => {
    const shown = (value: string | undefined, otherwise: string) =>
      value === undefined ? "not set" : NOT_SECRET.test(name) ? value : otherwise;
    const theirs = shown(good.get(name), "set"), ours = shown(bad.get(name), good.has(name) ? "set otherwise" : "set");
    return { what: `$${name}`, good: theirs, bad: ours, cause: null };
  });
}

function describeFile({ type, mode, uid, gid, target }: Inode): string | undefined {
  if (target !== undefined) return `a link to ${target}`;
  return mode === undefined ? undefined : `${type ?? "file"} ${octal(mode)} ${uid ?? "?"}:${gid ?? "?"}`;
}

/** The file that the bad run's call was refused by, and the good run's file at the same step of its path walk. */
function files(good: RunState, bad: RunState, event: CallEvent): Factor[] {
  const walk = (side: RunState) => side.event.kind === "call" ? redecide(side.state, side.event)?.steps ?? [] : [];
  const [theirs, ours] = [walk(good), walk(bad)];
  const resolved = (steps: typeof ours) => [steps.at(0)?.dir, ...steps.map(({ found }) => found)];
  const matches = resolved(theirs);
  const alike = ours.every(({ name }, at) => theirs[at]?.name === name) || theirs.length === ours.length;
  return resolved(ours).flatMap((file, at) => {
    if (!file || (file.inode.id !== event.why?.inode && file.inode.type !== "symlink")) return [];
    const path = walkedPath(bad.state, file);
    const match = (alike ? matches[at] : undefined) ?? resolveFromRoot(good.state, path, { follow: false });
    if (!match) return [];
    // A call that succeeds is often followed by an fstat that shows the mode.
    const later = good.trace.stateAt(Math.min(good.trace.length, good.event.seq + 20)).inodes.get(match.inode.id);
    const seen = match.inode.mode === undefined && later && !later.stamps.mode ? later : match.inode;
    const changed = Math.max(...["mode", "uid", "gid"].map((field) => stampOf(file.inode, field)));
    const factors = factor(path, describeFile(seen), describeFile(file.inode), () => bad.causeAt(changed));
    const asMade = factors.length > 0 && seen.born && file.inode.born && !file.inode.stamps.mode;
    if (!asMade) return factors;
    const makers = [new RunState(good.trace, seen.born), new RunState(bad.trace, file.inode.born)] as const;
    return [...factors, ...seen.mode === file.inode.mode ? identity(...makers) : umask(...makers)];
  });
}

/** The directories in which an execution looked for a name. */
function searched(exec: Execution | undefined, action: Action): string | undefined {
  const name = baseName(action.subject);
  const directories = new Set<string>();
  for (const { subject, seq } of exec?.actions ?? []) {
    if (seq <= action.seq && subject.endsWith(`/${name}`)) directories.add(dirName(subject));
  }
  return [...directories].filter((dir) => !LOADER_SUBDIRECTORY.test(dir)).join(":") || undefined;
}

/** An action, with the run and the execution that it belongs to. */
export interface RunAction {
  trace: Trace;
  exec: Execution | undefined;
  action: Action;
}

export interface Factors {
  /** The factors that can explain a difference between two actions, and the rest. */
  because: Factor[];
  context: Factor[];
  /** What might explain it too, if the logs showed it. */
  unknown: Unknown[];
}

export type Unknown = "identity" | "directory" | "permissions" | "environment";

/** Why two searches for one name went through other directories. */
function searches(theirs: RunAction, ours: RunAction, variables: Factor[]): Factor[] {
  const leadsThere = (dir: string) => dir !== "" && theirs.action.subject.startsWith(`${dir}/`);
  const named = variables.filter(({ good }) => good.split(":").some(leadsThere));
  const searcher = ({ exec, action }: RunAction) => searched(action.seq === exec?.seq ? exec.parent : exec, action);
  return named.length > 0 ? named : factor("searched", searcher(theirs), searcher(ours));
}

export const commandLineOf = ({ name, argv }: Execution): string => commandOf({ argv: [name, ...argv] })!;

/** The arguments, if the subject of the bad run's action is in one that the good run lacks. */
function argumentsFor({ exec: good }: RunAction, { exec: bad, action: { subject } }: RunAction): Factor[] {
  const names = (exec: Execution) => exec.argv.some((arg) => arg.includes(subject));
  const isNamed = good && bad && subject !== "" && good.name === bad.name && names(bad) && !names(good);
  return isNamed ? factor("arguments", commandLineOf(good), commandLineOf(bad)) : [];
}

/**
 * `step`: the runs do different things there, so any variable may have decided it. `no call`: the good run has no call
 * to compare with, so only the arguments can account for it.
 */
export function factorsFor(
  theirs: RunAction,
  ours: RunAction,
  normalizer: Normalizer,
  basis: "same call" | "step" | "no call" = "same call",
): Factors {
  const [good, bad] = [theirs, ours].map(({ trace, action }) => new RunState(trace, action.seq));
  const known = variablesOf(theirs, ours, normalizer), variables = known ?? [];
  const all = [...identity(good, bad), ...directory(good, bad), ...umask(good, bad), ...variables];
  const accountedBy = (because: Factor[], unknown: Unknown[]): Factors => ({
    because,
    context: all.filter(({ what }) => !because.some((one) => one.what === what)),
    unknown,
  });
  if (basis === "step") return accountedBy(variables.length === 1 ? variables : [], known ? [] : ["environment"]);

  const { subject, outcome, mode, isRelative = false } = ours.action;
  const endsIn = (...errnos: string[]) => errnos.includes(outcome) || errnos.includes(theirs.action.outcome);
  const isDenied = endsIn("EACCES", "EPERM");
  const isElsewhere = baseName(subject) === baseName(theirs.action.subject) && subject !== theirs.action.subject;
  const isOtherMode = mode && theirs.action.mode
    ? mode !== theirs.action.mode
    : ours.action.umask !== theirs.action.umask;
  const call = bad.event.kind === "call" ? bad.event : undefined;

  const args = argumentsFor(theirs, ours);
  const caller = [...isDenied ? identity(good, bad) : [], ...isRelative ? directory(good, bad) : []];
  const because = [
    ...args,
    ...isOtherMode ? umask(good, bad, "as it started") : [],
    ...caller,
    ...call?.errno ? files(good, bad, call) : [],
    ...isElsewhere && !isDenied ? searches(theirs, ours, variables) : [],
  ];
  const lacks: Record<Unknown, boolean> = {
    identity: isDenied && !(good.identity && bad.identity),
    directory: isRelative && !(good.directory && bad.directory),
    permissions: isDenied && because.length === 0,
    environment: !isDenied && because.length === 0 && !known,
  };
  if (because.length === 0 && !lacks.directory && call && endsIn("ENOENT", "EEXIST")) {
    because.push(...presence(good, bad, call, subject));
    lacks.environment &&= because.length === 0;
  }
  const found = accountedBy(because, (Object.keys(lacks) as Unknown[]).filter((what) => lacks[what]));
  return basis === "no call" ? { ...found, because: args, context: [...caller, ...found.context] } : found;
}

/** One run met a file where the other met none. */
function presence(good: RunState, bad: RunState, event: CallEvent, subject: string): Factor[] {
  const isMissing = event.errno === "ENOENT" || (!event.errno && (good.event as CallEvent).errno === "EEXIST");
  const { why } = event.errno ? event : good.event as CallEvent;
  if (why && why.check !== "path.missing" && why.check !== "file.exists") return [];
  const made = bad.state.inodes.get(event.inode ?? NaN)?.born;
  const [theirs, ours] = isMissing ? ["exists", "is missing"] : ["is missing", "exists"];
  return factor(why?.path ?? subject, theirs, ours, () => bad.causeAt(event.why?.cause ?? made));
}
