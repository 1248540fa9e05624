/**
 * A run reduced to what can be compared with another: its programs, and what each asked of the kernel.
 * Pids, descriptors, addresses and the order between programs are left out, so they cannot differ.
 */

import { octal } from "../../../../kernel/decide/evidence.ts";
import { fileOf } from "../../../../kernel/run/query.ts";
import { effectOf } from "../../../../kernel/state/effects.ts";
import type { CallEvent, Event } from "../../../../kernel/state/event.ts";
import { apply } from "../../../../kernel/state/reducers.ts";
import type { Seq, State } from "../../../../kernel/state/state.ts";
import { joinPath, pathOf } from "../../../../kernel/vfs/d-path.ts";
import type { SocketAddress } from "../../../calls/arg.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import { UNNAMED_PID } from "../../../import/tasks.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { isIncidentalFailure } from "../../common/habits.ts";
import { stderrText } from "../../common/stderr.ts";
import { fsContextOf } from "../../common/task.ts";

export const SUCCESS = "success";

/** One request, such as to read a path, with its outcome. Repeats with the same outcome are left out. */
export interface Action {
  seq: Seq;
  verb: string;
  /** A path as it was written, or an address, or nothing. */
  subject: string;
  /** The subject is a path that starts at the working directory. */
  isRelative?: boolean;
  outcome: string;
  /** The mode of the file that it made. */
  mode?: string;
}

/** One program from its exec to its end, with its threads and the children that ran no other. */
export interface Execution {
  seq: Seq;
  parent?: Execution;
  name: string;
  argv: readonly string[];
  /** The file that it runs. */
  program?: string;
  directory?: string;
  actions: Action[];
  /** What it wrote to standard error, in one piece after each new action. */
  messages: { seq: Seq; text: string }[];
  end?: { seq: Seq; code?: number; signal?: string };
}

export interface RunSummary {
  execs: Execution[];
  /** Every component of every path named, and those of them that were made as temporary files are. */
  names: Set<string>;
  exclusive: Set<string>;
}

/** Calls whose success says nothing of how a run goes. */
const isBulk = (call: Call): boolean =>
  call.is("read", "write", "close", "getdents", "memory", "signal") || ["fstat", "lseek", "fcntl"].includes(call.name);
const MAX_OUTCOMES = 4;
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
  if (event.ret === null || call.waits || call.name === "ioctl" || (errno && isIncidentalFailure(event))) {
    return undefined;
  }
  if (isBulk(call)) return errno ? "" : undefined;
  const operand = call.paths.at(-1);
  if (!operand) return call.is("connect", "bind") ? addressText(call.address) : "";
  const { dirfd, path } = operand;
  const dir = path[0] === "/" ? undefined : fileOf(state, pid, dirfd);
  return path === "" ? undefined : dir ? joinPath(pathOf(state, dir) ?? "?", path) : path;
}

const makesExclusively = (call: Call): boolean => call.is("mkdir", "symlink", "link") || call.flags.has("O_EXCL");

class Summarizer {
  readonly summary: RunSummary = { execs: [], names: new Set(), exclusive: new Set() };
  readonly #state: State;
  /** By pid. `outcomes` has those of each request so far. */
  readonly #running = new Map<number, { exec: Execution; leader: number; outcomes: Map<string, string[]> }>();

  constructor(private readonly trace: Trace) {
    this.#state = trace.stateAt(0);
  }

  add(event: Event): void {
    for (const { type, id, to } of event.effects) {
      if (type === "task.spawned") this.#spawn(id, to!.parent, event);
    }
    if (event.kind === "call") this.#call(event);
    apply(this.#state, event);
    if (event.kind === "call" && !event.errno && callOf(event).is("exec")) this.#afterExec(event);
    for (const { type, id, to } of event.effects) {
      const running = type === "task.exited" ? this.#running.get(id) : undefined;
      if (type === "task.exited" && running?.leader === id) running.exec.end = { ...to, seq: event.seq };
      if (type === "task.reaped") this.#running.delete(id);
    }
  }

  #start(pid: number, exec: Omit<Execution, "actions" | "messages">): void {
    this.summary.execs.push({ ...exec, actions: [], messages: [] });
    this.#running.set(pid, { exec: this.summary.execs.at(-1)!, leader: pid, outcomes: new Map() });
  }

  #spawn(pid: number, parent: number | undefined, event: Event): void {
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

  #call(event: CallEvent): void {
    const running = this.#running.get(event.pid);
    if (!running) return;
    const { exec, outcomes } = running;
    const { seq, errno } = event;
    const text = exec.messages.length < MAX_MESSAGES ? stderrText(this.trace, event, this.#state) : undefined;
    if (text !== undefined) {
      const last = exec.messages.at(-1);
      if (!last || last.seq < (exec.actions.at(-1)?.seq ?? 0)) exec.messages.push({ seq, text });
      else last.text = (last.text + text).slice(-MAX_MESSAGE_LENGTH);
    }
    const call = callOf(event), subject = subjectOf(this.#state, event, call);
    if (subject === undefined) return;
    const verb = subject === "" ? `call ${call.name}` : verbOf(call);
    const outcome = errno ?? SUCCESS;
    const earlier = outcomes.get(`${verb} ${subject}`) ?? [];
    if (earlier.at(-1) === outcome || earlier.length === MAX_OUTCOMES) return;
    outcomes.set(`${verb} ${subject}`, [...earlier, outcome]);
    const made = effectOf(event, "inode.created")?.to;
    const mode = made?.mode === undefined || subject === "" ? undefined : octal(made.mode);
    const isRelative = call.paths.length > 0 && /^[^/]/.test(subject);
    exec.actions.push({ seq, verb, subject, isRelative, outcome, mode });
    for (const name of subject.split("/")) this.summary.names.add(name);
    if (makesExclusively(call)) this.summary.exclusive.add(baseName(subject));
  }
}

export function summarizeRun(trace: Trace): RunSummary {
  const summarizer = new Summarizer(trace);
  for (const event of trace.events()) summarizer.add(event);
  return summarizer.summary;
}
