/** The objects that have a timeline: which events may change each, and what its tracks read from a state. */

import {
  ALL_SYSCALLS,
  describeCredentials,
  type Effect,
  type Id,
  INTERNAL_ROOT,
  isRealName,
  octal,
  pathOfName,
  type State,
  UNNAMED_DIRECTORY,
} from "../../kernel/mod.ts";
import { commandLine } from "../../trace/analysis/common/describe.ts";
import { taskView } from "../../trace/analysis/common/snapshot.ts";
import { InputError } from "../../trace/io/input-error.ts";
import type { Subject, Trace } from "../../trace/index/trace.ts";
import { channelTracks, HOLDERS_AND_SLEEPERS, isShared, locksTrack, nameOf, waitersTrack } from "./ipc-tracks.ts";

/** A number is drawn as a level, a string as a band unless it is empty, and null as unknown. */
export type Value = number | string | null;

export interface Reading {
  title: string;
  kind?: TrackSource["kind"];
  values: Record<string, Value>;
  /** By track: whether its value should catch the eye. */
  alarming?: Record<string, boolean | undefined>;
}

export interface TrackSource {
  kind: "file" | "channel" | "task" | "descriptor" | "module";
  /** The events that concern it. */
  subjects: Subject[];
  /** Those that may change it from afar. */
  influences?: Subject[];
  /** How a track is drawn, unless plainly. A path gives way in its middle. */
  looks?: Record<string, "path" | "tall">;
  /** What to call its end. */
  ending: string;
  /** Undefined while the object does not exist. */
  read(state: State): Reading | undefined;
}

/** A path changes with the name of any directory above it. */
const MOVES: Subject[] = [
  ...ALL_SYSCALLS.filter((info) => info.class === "rename").map(({ name }) => ({ call: name })),
  { effect: "mount.point" },
  { effect: "inode.merged" },
  { dir: INTERNAL_ROOT, name: UNNAMED_DIRECTORY },
];

const shown = <Known>(value: Known | null | undefined, print: (value: Known) => string): Value =>
  value === undefined || value === null ? null : print(value);

/** What the last event about an inode did to it. */
function lastEffectsOn(trace: Trace, inode: Id): Effect[] {
  const [last] = trace.touchingBackwards({ inode });
  return last?.effects.filter(({ id, type }) => id === inode && type.startsWith("inode.")) ?? [];
}

/** An inode, and those that it later turned out to be. */
function aliasesOf(trace: Trace, id: Id): Id[] {
  const into = lastEffectsOn(trace, id).find((effect) => effect.type === "inode.merged")?.to;
  return into === undefined ? [id] : [id, ...aliasesOf(trace, into)];
}

function inode(trace: Trace, first: Id): TrackSource {
  const ids = aliasesOf(trace, first), shared = ids.some((id) => isShared(trace, id));
  function read(state: State): Reading | undefined {
    const inode = ids.map((id) => state.inodes.get(id)).find(Boolean);
    if (!inode) return undefined;
    const { mode, uid, gid, links, opens, names, orphanOf } = inode;
    const paths = names.filter(({ name }) => isRealName(name)).map((name) => pathOfName(state, name)).sort();
    const title = nameOf(state, inode.id), waiters = shared ? waitersTrack(state, inode.id) : {};
    const channel = channelTracks(state, inode.id);
    const isReset = state.sockets.get(inode.id)?.reset, isDeleted = paths.length === 0 && orphanOf !== undefined;
    const alarming = { "names": isDeleted, "state": isReset, "asleep on it": true };
    if (channel && paths.length === 0) return { title, kind: "channel", values: { ...channel, ...waiters }, alarming };
    const values = {
      "names": isDeleted ? "(deleted)" : paths.join(", ") || title,
      "mode": shown(mode, octal),
      "owner": uid === undefined && gid === undefined ? null : `${uid ?? "?"}:${gid ?? "?"}`,
      "link count": links ?? null,
      "open count": opens,
    };
    return { title, values: { ...values, ...channel, ...locksTrack(state, inode.id), ...waiters }, alarming };
  }
  const freed = lastEffectsOn(trace, ids.at(-1)!).some(({ type }) => type === "inode.freed");
  const subjects = ids.map((inode) => ({ inode })), influences = shared ? [...MOVES, ...HOLDERS_AND_SLEEPERS] : MOVES;
  const looks = { names: "path", address: "path", peer: "path" } as const;
  return { kind: "file", subjects, influences, ending: freed ? "freed" : "lost from view", looks, read };
}

/** A thread's descriptors and directory are changed by the other threads too. */
function threadsOf(trace: Trace, pid: number): Subject[] {
  const groups = new Set(trace.tasks().filter((life) => life.pid === pid).map(({ tgid }) => tgid));
  return [{ pid }, ...trace.tasks().filter(({ tgid }) => groups.has(tgid)).map(({ pid }) => ({ pid }))];
}

const TASK_STATES = { R: "alive", S: "asleep", D: "blocked", T: "stopped", Z: "exited" };

function task(trace: Trace, pid: number): TrackSource {
  function read(state: State): Reading | undefined {
    const task = state.tasks.get(pid);
    if (!task) return undefined;
    const view = taskView(state, task);
    const { uid, gid } = view, identity = uid === null && gid === null ? null : describeCredentials(task.credentials);
    const living = {
      "identity": identity,
      "directory": view.cwd,
      "umask": shown(view.umask, octal),
      "descriptors": view.descriptors.length,
    };
    const values = { program: commandLine(task.program) ?? null, state: TASK_STATES[view.state] };
    const alarming = { state: view.state === "D" };
    return { title: `pid ${pid || "?"}`, values: task.exit ? values : { ...values, ...living }, alarming };
  }
  const subjects = threadsOf(trace, pid);
  return { kind: "task", ending: "gone", subjects, influences: MOVES, looks: { directory: "path" }, read };
}

function descriptor(trace: Trace, pid: number, fd: number): TrackSource {
  function read(state: State): Reading | undefined {
    const task = state.tasks.get(pid);
    const view = task && taskView(state, task).descriptors.find((one) => one.fd === fd);
    if (!view) return undefined;
    const values = {
      "file": view.deleted ? `${view.path} (deleted)` : nameOf(state, view.inode),
      "access": view.access,
      "on exec": shown(view.closeOnExec, (closes) => closes ? "closed" : "kept"),
      "offset": view.offset,
    };
    return { title: `fd ${fd} of pid ${pid || "?"}`, values, alarming: { file: view.deleted } };
  }
  const subjects = threadsOf(trace, pid), influences: Subject[] = [...MOVES, { effect: "inode.orphaned" }];
  return { kind: "descriptor", ending: "closed", subjects, influences, looks: { file: "path" }, read };
}

function module(id: Id): TrackSource {
  function read(state: State): Reading | undefined {
    const module = state.modules.get(id);
    if (!module) return undefined;
    const values = { state: module.state, references: module.refcount ?? null };
    return { title: module.name ?? "?", values, alarming: { state: module.state === "going" } };
  }
  return { kind: "module", ending: "gone", subjects: [{ module: id }], looks: { references: "tall" }, read };
}

/** `key` is one that selection.ts makes. */
export function trackSourceOf(trace: Trace, key: string): TrackSource {
  const [, kind, id, fd] = /^(\w+):(\d+)(?::(\d+))?$/.exec(key) ?? [];
  if (kind === "inode") return inode(trace, Number(id));
  if (kind === "task") return task(trace, Number(id));
  if (kind === "fd" && fd) return descriptor(trace, Number(id), Number(fd));
  if (kind === "module") return module(Number(id));
  throw new InputError(`${JSON.stringify(key)} names no file, task, descriptor or module`);
}
