/**
 * A run reduced to what can be compared with another: its programs, and what each asked of the kernel.
 * Pids, descriptors, addresses and the order between programs are left out, so they cannot differ.
 */

import {
  apply,
  type CallEvent,
  effectOf,
  type Event,
  fileOf,
  type Id,
  joinPath,
  octal,
  pathOf,
  type Seq,
  type State,
} from "../../../../kernel/mod.ts";
import type { SocketAddress } from "../../../calls/arg.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { UNNAMED_PID } from "../../../import/tasks.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { type Attempt, attemptOf, isMiss } from "../../common/attempts.ts";
import { umaskText } from "../../common/describe.ts";
import { echoes } from "../../common/failures.ts";
import { isTemporary } from "../../common/generated-names.ts";
import { isIncidentalFailure, isIncidentalPath } from "../../common/habits.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { stderrText } from "../../common/stderr.ts";
import { fsContextOf } from "../../common/task.ts";
import { type Action, ActionList, hashOf, SUCCESS } from "./actions.ts";

/** One program from its exec to its end, with its threads and the children that ran no other. */
export interface Execution {
  seq: Seq;
  parent?: Execution;
  name: string;
  argv: readonly string[];
  /** The file that it runs. */
  program?: string;
  directory?: string;
  actions: ActionList;
  /** The failures that would pass for routine, but of which it complained. */
  complainedOf: Seq[];
  /** What it wrote to standard error, in one piece after each new action. */
  messages: { seq: Seq; text: string }[];
  end?: { seq: Seq; code?: number; signal?: string };
}

export interface RunSummary {
  execs: Execution[];
  pids: Set<number>;
  /** By `hashOf`: every component of every path named, and those of them that were made as temporary files are. */
  names: Set<number>;
  temporary: Set<number>;
}

/** Calls whose success says nothing of how a run goes. */
const isBulk = (call: Call): boolean =>
  call.is("read", "write", "close", "getdents", "memory", "signal") || ["fstat", "lseek", "fcntl"].includes(call.name);
const MAX_OUTCOMES = 4;
const MAX_REQUESTS = 50_000;
const MAX_RECENT_FAILURES = 8;
const MAX_UNKNOWN_MODES = 1000;
const MAX_MESSAGES = 200;
const MAX_MESSAGE_LENGTH = 300;

function verbOf(call: Call): string {
  if (call.is("open")) return call.changesFiles ? "write" : "read";
  if (call.is("access") && call.arg("mode").has("W_OK")) return "access to write";
  if (call.is("stat", "statfs", "access")) return "look";
  return call.is("exec") ? "run" : call.is("other") ? call.name : call.class;
}

/** `10.0.0.1 port 80`, `@name` in the abstract namespace, or else the family. */
function addressText({ family = "?", host, port, abstract }: SocketAddress = {}): string {
  return host ? `${host} port ${port}` : abstract === undefined ? family : `@${abstract}`;
}

/** Undefined for a call that says nothing of how the run goes. */
function subjectOf(state: State, event: CallEvent, call: Call): string | undefined {
  const { pid, errno } = event;
  if (event.ret === null || call.waits || call.name === "ioctl") return undefined;
  if (errno && call.paths.length === 0 && isIncidentalFailure(event)) return undefined;
  if (isBulk(call)) return errno ? "" : undefined;
  const operand = call.paths.at(-1);
  if (!operand) return call.is("connect", "bind") ? addressText(call.address) : "";
  const { dirfd, path } = operand;
  const dir = path[0] === "/" ? undefined : fileOf(state, pid, dirfd);
  return path === "" ? undefined : dir ? joinPath(pathOf(state, dir) ?? "?", path) : path;
}

interface Running {
  exec: Execution;
  leader: number;
  /** Those of each request so far. */
  outcomes: Map<string, string[]>;
  /** Its latest failures that pass for routine. */
  routine: Attempt[];
}

class Summarizer {
  readonly summary: RunSummary = { execs: [], pids: new Set(), names: new Set(), temporary: new Set() };
  readonly #state: State;
  /** By pid. */
  readonly #running = new Map<number, Running>();
  /** Files that were made under an unknown umask. */
  readonly #made = new RecentMap<Id, { actions: ActionList; seq: Seq }>(MAX_UNKNOWN_MODES);
  /** What the first call to `umask` replaced. */
  #firstUmask?: number;

  constructor(private readonly trace: Trace) {
    this.#state = trace.stateAt(0);
  }

  add(event: Event): void {
    for (const { type, id, to, origin } of event.effects) {
      if (type === "task.spawned") this.#spawn(id, to!.parent, event);
      if (type !== "inode.mode") continue;
      const made = this.#made.get(id);
      if (origin === "learned" && to !== undefined) made?.actions.setMode(made.seq, octal(to));
      this.#made.delete(id);
    }
    if (event.kind === "call") this.#call(event);
    apply(this.#state, event);
    if (event.kind === "call" && !event.errno && callOf(event).is("exec")) this.#afterExec(event);
    for (const { type, id, to } of event.effects) {
      const running = type === "task.exited" ? this.#running.get(id) : undefined;
      if (type === "task.exited" && running?.leader === id) {
        running.exec.end = { ...to, seq: event.seq };
        running.exec.actions.pack();
      }
      if (type === "task.reaped") this.#running.delete(id);
    }
  }

  #start(pid: number, start: Omit<Execution, "actions" | "messages" | "complainedOf">): void {
    const exec = { ...start, actions: new ActionList(), messages: [], complainedOf: [] };
    const replaced = this.#running.get(pid);
    if (replaced?.leader === pid) replaced.exec.actions.pack();
    this.summary.execs.push(exec);
    this.#running.set(pid, { exec, leader: pid, outcomes: new Map(), routine: [] });
  }

  #spawn(pid: number, parent: number | undefined, event: Event): void {
    this.summary.pids.add(pid);
    const renumbered = event.effects.some(({ type, id }) => type === "task.reaped" && id === UNNAMED_PID);
    const running = this.#running.get(renumbered ? UNNAMED_PID : parent ?? NaN);
    if (!running) return this.#start(pid, { seq: event.seq, name: "", argv: [] });
    if (renumbered) running.leader = pid;
    this.#running.set(pid, running);
  }

  #afterExec(event: CallEvent): void {
    const state = this.#state;
    const task = state.tasks.get(event.pid);
    if (!task) return;
    const { path = "", argv = [], inode } = task.program;
    const cwd = fsContextOf(state, event)?.cwd;
    const parent = this.#running.get(event.pid)?.exec;
    const program = path[0] === "/" ? path : pathOf(state, inode ?? NaN);
    const directory = cwd && pathOf(state, cwd);
    this.#start(event.pid, { seq: event.seq, parent, name: baseName(path), argv: argv.slice(1), program, directory });
  }

  #hear(running: Running, event: CallEvent): void {
    const { messages, actions, complainedOf } = running.exec, last = messages.at(-1);
    const text = messages.length < MAX_MESSAGES ? stderrText(this.trace, event, this.#state) : undefined;
    if (text === undefined) return;
    if (!last || last.seq < (actions.last?.seq ?? 0)) messages.push({ seq: event.seq, text });
    else last.text = (last.text + text).slice(-MAX_MESSAGE_LENGTH);
    const echoed = running.routine.findLast((attempt) => echoes(messages.at(-1)!.text, attempt));
    if (!echoed) return;
    complainedOf.push(echoed.seq);
    running.routine = [];
  }

  #noteFailure(running: Running, event: CallEvent, { subject, isRoutine }: Action): void {
    const attempt = attemptOf(event);
    if (isRoutine || isIncidentalPath(subject)) {
      running.routine = [...running.routine, attempt].slice(-MAX_RECENT_FAILURES);
    } else if (!isMiss(attempt)) running.routine = [];
  }

  #changedUmask(event: CallEvent): string | undefined {
    const umask = fsContextOf(this.#state, event)?.umask;
    return umask === undefined || umask === (this.#firstUmask ?? umask) ? undefined : umaskText(umask);
  }

  #call(event: CallEvent): void {
    const running = this.#running.get(event.pid);
    if (!running) return;
    const { exec: { actions }, outcomes } = running, { seq, errno } = event;
    this.#hear(running, event);
    const call = callOf(event), subject = subjectOf(this.#state, event, call);
    if (call.name === "umask") this.#firstUmask ??= event.ret ?? undefined;
    if (subject === undefined) return;
    const verb = subject === "" ? `call ${call.name}` : verbOf(call), outcome = errno ?? SUCCESS;
    const request = `${verb} ${subject}`, earlier = outcomes.get(request) ?? [];
    if (earlier.at(-1) === outcome || earlier.length === MAX_OUTCOMES) return;
    if (outcomes.size === MAX_REQUESTS) outcomes.clear();
    outcomes.set(request, [...earlier, outcome]);

    const made = subject === "" ? undefined : effectOf(event, "inode.created"), mode = made?.to?.mode;
    const creates = !errno && (call.opensToCreate || call.is("mkdir"));
    const action: Action = {
      seq,
      verb,
      subject,
      outcome,
      isRelative: call.paths.length > 0 && subject[0] !== "/" || undefined,
      isRoutine: errno !== undefined && isIncidentalFailure(event) || undefined,
      mode: mode === undefined ? undefined : octal(mode),
      umask: creates ? this.#changedUmask(event) : undefined,
    };
    actions.push(action);
    if (creates && mode === undefined && event.inode) this.#made.set(event.inode, { actions, seq });
    if (errno) this.#noteFailure(running, event, action);
    for (const name of subject.split("/")) this.summary.names.add(hashOf(name));
    if (isTemporary(call, baseName(subject))) this.summary.temporary.add(hashOf(baseName(subject)));
  }
}

export function summarizeRun(trace: Trace): RunSummary {
  const summarizer = new Summarizer(trace);
  for (const event of trace.events()) summarizer.add(event);
  return summarizer.summary;
}
