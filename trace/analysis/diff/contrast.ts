/** What was different about the two runs at the place where they part: who, where, and the files on the way. */

import type { CallEvent, Event } from "../../../kernel/event.ts";
import { describeCredentials, octal } from "../../../kernel/facts.ts";
import { placeOfPath } from "../../../kernel/inspect.ts";
import { pathOf, pathOfPlace } from "../../../kernel/paths.ts";
import type { Place } from "../../../kernel/places.ts";
import { type Inode, type Seq, stampOf, type State, type Task } from "../../../kernel/state.ts";
import { parseArray, unquote } from "../../strace/values.ts";
import type { Trace } from "../../trace.ts";
import { rerun } from "../rerun.ts";
import { causeAt } from "../why/deeds.ts";
import { baseName, dirName } from "../why/scene.ts";
import { type Witness, witnessAt } from "../witness.ts";
import { identityOrigin, umaskOrigin } from "./origins.ts";
import type { Job, Step } from "./outline.ts";

export interface Contrast {
  /** `identity`, `directory`, `umask`, `$NAME`, `searched`, or a file's path. */
  what: string;
  good: string;
  bad: string;
  /** The event of the bad run that made it so, if there is one. */
  cause: Witness | null;
}

/** One run, just before one of its events. */
export class Side {
  readonly state: State;
  readonly event: Event;
  readonly task: Task | undefined;

  constructor(readonly trace: Trace, seq: Seq) {
    this.state = trace.stateAt(seq - 1);
    this.event = trace.event(seq);
    this.task = this.state.tasks.get(this.event.pid ?? NaN);
  }

  get workplace(): ReturnType<State["workplaces"]["get"]> {
    return this.state.workplaces.get(this.task?.workplace ?? NaN);
  }

  get identity(): string | undefined {
    return this.task?.credentials.uid.fs === undefined ? undefined : describeCredentials(this.task.credentials);
  }

  get directory(): string | undefined {
    const path = this.workplace && pathOf(this.state, this.workplace.cwd);
    return path?.[0] === "/" ? path : undefined;
  }

  get umask(): string | undefined {
    return this.workplace?.umask === undefined ? undefined : octal(this.workplace.umask).slice(1);
  }

  causeAt(seq: Seq | undefined): Witness | null {
    return seq && this.trace.event(seq).kind === "call"
      ? witnessAt(this.trace, seq, causeAt(this.trace, seq).text)
      : null;
  }
}

function contrast(what: string, good?: string, bad?: string, cause: () => Witness | null = () => null): Contrast[] {
  return good === undefined || bad === undefined || good === bad ? [] : [{ what, good, bad, cause: cause() }];
}

function identity(good: Side, bad: Side): Contrast[] {
  // Ids that only one run happened to show are no difference.
  const [theirs, ours] = [good, bad].map(({ task }) => task?.credentials);
  const differs = (a: unknown, b: unknown) => a !== undefined && b !== undefined && String(a) !== String(b);
  const isOther = differs(theirs?.uid.fs, ours?.uid.fs) || differs(theirs?.gid.fs, ours?.gid.fs) ||
    differs(theirs?.groups, ours?.groups) || differs(theirs?.caps?.effective, ours?.caps?.effective);
  return isOther
    ? contrast("identity", good.identity, bad.identity, () => bad.causeAt(identityOrigin(bad.trace, ours?.at)))
    : [];
}

const directory = (good: Side, bad: Side): Contrast[] =>
  contrast("directory", good.directory, bad.directory, () => bad.causeAt(stampOf(bad.workplace!, "cwd")));

const umask = (good: Side, bad: Side): Contrast[] =>
  contrast("umask", good.umask, bad.umask, () => bad.causeAt(umaskOrigin(bad.trace, stampOf(bad.workplace!, "umask"))));

/** Only `strace -v` prints the environment. */
function environmentOf(trace: Trace, job: Job | undefined): Map<string, string> | undefined {
  const exec = job && trace.event(job.seq);
  const items = exec?.kind === "call" ? parseArray(exec.args[exec.call === "execve" ? 2 : 3] ?? "") : undefined;
  if (!items || items.some((item) => item[0] !== '"')) return undefined;
  const pairs = items.map((item) => unquote(item)!).map(({ text, truncated }) => text + (truncated ? "…" : ""));
  return new Map(pairs.map((pair) => [pair.split("=")[0], pair.slice(pair.indexOf("=") + 1)]));
}

const INCIDENTAL = /^(_|SHLVL|OLDPWD|PWD|MAKEFLAGS|MFLAGS)$/;
/** Other variables may hold secrets, so only whether they are set, or differ, is told. */
const HARMLESS = /^(\w*PATH|HOME|USER|LOGNAME|SHELL|LANG|LC_\w+|TZ|TERM|TMPDIR|DISPLAY|XDG_\w+|\w+_(HOME|DIR|ROOT))$/;

function environment(good: Map<string, string> | undefined, bad: Map<string, string> | undefined): Contrast[] {
  if (!good || !bad) return [];
  const names = [...new Set([...good.keys(), ...bad.keys()])].filter((name) => good.get(name) !== bad.get(name));
  return names.filter((name) => !INCIDENTAL.test(name)).sort().map((name) => {
    const shown = (value: string | undefined, otherwise: string) =>
      value === undefined ? "not set" : HARMLESS.test(name) ? value : otherwise;
    const theirs = shown(good.get(name), "set");
    return {
      what: `$${name}`,
      good: theirs,
      bad: shown(bad.get(name), good.has(name) ? "set otherwise" : "set"),
      cause: null,
    };
  });
}

function describeFile({ type, mode, uid, gid, target }: Inode): string | undefined {
  if (target !== undefined) return `a link to ${target}`;
  return mode === undefined ? undefined : `${type ?? "file"} ${octal(mode)} ${uid ?? "?"}:${gid ?? "?"}`;
}

/** The file that the bad run's call was refused by, and the good run's file in the same place of the same walk. */
function files(good: Side, bad: Side, event: CallEvent): Contrast[] {
  const walk = (side: Side) => side.event.kind === "call" ? rerun(side.state, side.event)?.steps ?? [] : [];
  const [theirs, ours] = [walk(good), walk(bad)];
  const places = (steps: typeof ours): (Place | undefined)[] => [steps[0]?.dir, ...steps.map(({ found }) => found)];
  const twins = places(theirs);
  const alike = ours.every(({ name }, at) => theirs[at]?.name === name) || theirs.length === ours.length;
  return places(ours).flatMap((place, at) => {
    if (!place || (place.inode.id !== event.why?.inode && place.inode.type !== "symlink")) return [];
    const path = pathOfPlace(bad.state, place);
    const twin = (alike ? twins[at] : undefined) ?? placeOfPath(good.state, path, false);
    if (!twin) return [];
    // A call that succeeds is often followed by an fstat that shows the mode.
    const later = good.trace.stateAt(Math.min(good.trace.length, good.event.seq + 20)).inodes.get(twin.inode.id);
    const seen = twin.inode.mode === undefined && later && !later.stamps.mode ? later : twin.inode;
    const changed = Math.max(...["mode", "uid", "gid"].map((field) => stampOf(place.inode, field)));
    const found = contrast(path, describeFile(seen), describeFile(place.inode), () => bad.causeAt(changed));
    const asMade = found.length > 0 && seen.born && place.inode.born && !place.inode.stamps.mode;
    if (!asMade) return found;
    const makers = [new Side(good.trace, seen.born), new Side(bad.trace, place.inode.born)] as const;
    return [...found, ...seen.mode === place.inode.mode ? identity(...makers) : umask(...makers)];
  });
}

/** The directories in which a job looked for a name. */
function searched(job: Job | undefined, step: Step): string | undefined {
  const name = baseName(step.subject);
  const tries = job?.steps.filter(({ subject, seq }) => seq <= step.seq && subject.endsWith(`/${name}`)) ?? [];
  const directories = [...new Set(tries.map(({ subject }) => dirName(subject)))];
  // The loader tries many subdirectories of each directory before the directory itself.
  return directories.filter((dir) => !/\/(glibc-hwcaps|tls|x86_64|haswell|aarch64)(\/|$)/.test(dir)).join(":") ||
    undefined;
}

/** A step of one run, in its job. */
export interface Position {
  trace: Trace;
  job: Job | undefined;
  step: Step;
}

/** Those that can account for the difference between two steps, and the rest. */
export function contrastsAt(theirs: Position, ours: Position): { because: Contrast[]; context: Contrast[] } {
  const [good, bad] = [theirs, ours].map(({ trace, step }) => new Side(trace, step.seq));
  const variables = environment(environmentOf(theirs.trace, theirs.job), environmentOf(ours.trace, ours.job));
  const all = [...identity(good, bad), ...directory(good, bad), ...umask(good, bad), ...variables];
  const pick = (what: string) => all.filter((one) => one.what === what);
  const { subject, outcome, verb, mode } = ours.step;
  const outcomes = `${theirs.step.outcome} ${outcome}`;
  const because: Contrast[] = [];

  if (mode !== theirs.step.mode && mode && theirs.step.mode) because.push(...pick("umask"));
  if (/EACCES|EPERM/.test(outcomes)) because.push(...pick("identity"));
  const moved = /^[^/{]/.test(subject) && !verb.startsWith("call") ? pick("directory") : [];
  because.push(...moved);
  if (bad.event.kind === "call" && bad.event.errno) because.push(...files(good, bad, bad.event));

  const isElsewhere = baseName(subject) === baseName(theirs.step.subject) && subject !== theirs.step.subject;
  if (isElsewhere) {
    const holds = (value: string, path: string) => value.split(":").some((dir) => dir && path.startsWith(`${dir}/`));
    const named = variables.filter((one) => holds(one.good, theirs.step.subject));
    const searcher = ({ job, step }: Position) => searched(step.seq === job?.seq ? job.parent : job, step);
    because.push(...named.length > 0 ? named : contrast("searched", searcher(theirs), searcher(ours)));
  } else if (because.length === 0 && /ENOENT|EEXIST/.test(outcomes) && bad.event.kind === "call") {
    because.push(...presence(good, bad, bad.event, subject));
  }
  return { because, context: all.filter(({ what }) => !because.some((one) => one.what === what)) };
}

/** One run met a file where the other met none. */
function presence(good: Side, bad: Side, event: CallEvent, subject: string): Contrast[] {
  const isMissing = event.errno === "ENOENT" || (!event.errno && (good.event as CallEvent).errno === "EEXIST");
  const { why } = event.errno ? event : good.event as CallEvent;
  if (why && why.check !== "path.missing" && why.check !== "file.exists") return [];
  const made = bad.state.inodes.get(event.inode ?? NaN)?.born;
  const [theirs, ours] = isMissing ? ["exists", "is missing"] : ["is missing", "exists"];
  return contrast(why?.path ?? subject, theirs, ours, () => bad.causeAt(event.why?.cause ?? made));
}
