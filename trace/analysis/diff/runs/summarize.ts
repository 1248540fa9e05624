/**
 * A run reduced to what can be compared with another: its programs, and what each asked of the kernel.
 * Pids, descriptors, addresses and the order between programs are left out, so they cannot differ.
 */

import type { CallEvent, Event } from "../../../../kernel/state/event.ts";
import { octal } from "../../../../kernel/decide/evidence.ts";
import { fileOf } from "../../../../kernel/run/query.ts";
import { joinPath, pathOf } from "../../../../kernel/vfs/d-path.ts";
import { apply } from "../../../../kernel/state/reducers.ts";
import type { Seq, State } from "../../../../kernel/state/state.ts";
import { UNNAMED_PID } from "../../../import/tasks.ts";
import { parseNumber, unquote } from "../../../formats/strace/values.ts";
import type { Trace } from "../../../index/trace.ts";
import { effectOf } from "../../../../kernel/state/effects.ts";
import { baseName, nameOf, pathPositions } from "../../explain/context.ts";

export const SUCCESS = "success";

/** One request, such as to read a path, with its outcome. Repeats with the same outcome are left out. */
export interface Action {
  seq: Seq;
  verb: string;
  /** A path as it was written, or an address, or nothing. */
  subject: string;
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
  end?: { seq: Seq; status: string };
}

export interface RunSummary {
  executions: Execution[];
  /** Every component of every path named, and those of them that were made as temporary files are. */
  names: Set<string>;
  exclusive: Set<string>;
}

const VERBS: readonly [RegExp, string][] = [
  [/^(l?stat|newfstatat|statx|statfs)$/, "look"],
  [/^f?access/, "access"],
  [/^execve/, "run"],
  [/^(open|creat)/, "open"],
  [/^renam/, "rename"],
];
/** Calls whose success says nothing, and errnos that only mean "not yet" or "no more". */
const BULK_CALLS =
  /^(p?read|p?write|close|fstat|lseek|fcntl|getdents|ioctl|m(map|protect|unmap|advise)|brk|rt_sig|futex)/;
const TRANSIENT = /^E(AGAIN|INTR|RESTART\w*|CHILD|TIMEDOUT|INPROGRESS|SPIPE)$/;
const WAITS = /^(futex|wait|p?poll|p?select|epoll_p?wait|rt_sig|restart_syscall|clock_nanosleep)/;
const MAX_OUTCOMES = 4;
const MAX_MESSAGES = 200;
const MAX_MESSAGE_LENGTH = 300;

const verbs = new Map<string, string>();

function verbOf(event: CallEvent): string {
  const { call, args } = event;
  let verb = verbs.get(call);
  if (verb === undefined) {
    const name = nameOf(event);
    verbs.set(
      call,
      verb = VERBS.find(([calls]) => calls.test(name))?.[1] ?? name.replace(/^f(?=chmodat|chownat)|at2?$/g, ""),
    );
  }
  if (verb === "access") return args.some((arg) => arg[0] !== '"' && arg.includes("W_OK")) ? "access to write" : "look";
  if (verb !== "open") return verb;
  return call === "creat" || args.some((arg) => arg[0] !== '"' && /O_(WRONLY|RDWR|CREAT)/.test(arg)) ? "write" : "read";
}

/** Undefined for a call that tells nothing of how the run goes. */
function subjectOf(state: State, event: CallEvent): string | undefined {
  const { call, args, pid, errno } = event;
  if (event.ret === null || WAITS.test(call) || (errno && TRANSIENT.test(errno))) return undefined;
  if (call === "ioctl") return /^TCGETS/.test(args[1] ?? "") ? `terminal ${parseNumber(args[0])}` : undefined;
  if (BULK_CALLS.test(call)) return errno ? "" : undefined;
  if (call === "connect" || call === "bind") {
    return unquote(/sun_path=(".*")/.exec(args[1])?.[1] ?? "")?.text ?? args[1];
  }
  const at = pathPositions(event).at(-1);
  const path = at === undefined ? undefined : unquote(args[at] ?? "")?.text;
  if (path === undefined) return "";
  if (path === "") return undefined;
  const dir = path[0] === "/" ? undefined : fileOf(state, pid, parseNumber(args[at! - 1] ?? "") ?? -1);
  return dir ? joinPath(pathOf(state, dir) ?? "?", path) : path;
}

/** The strings in a buffer or a vector of them. */
function textWritten(arg: string): string {
  const pieces = Array.from(arg.matchAll(/"(?:[^"\\]|\\.)*"(?:\.\.\.)?/g), ([quoted]) => unquote(quoted));
  const text = pieces.map((piece) => piece ? piece.text + (piece.truncated ? "…" : "") : "").join("");
  // What strace cut off most often ended the line.
  return pieces.at(-1)?.truncated ? `${text}\n` : text;
}

const makesExclusively = ({ call, args }: CallEvent): boolean =>
  /^(mkdir|symlink|link)/.test(call) || args.some((arg) => arg[0] !== '"' && arg.includes("O_EXCL"));

class Summarizer {
  readonly summary: RunSummary;
  readonly #state: State;
  /** By pid. `outcomes` has those of each request so far. */
  readonly #running = new Map<number, { execution: Execution; leader: number; outcomes: Map<string, string[]> }>();

  constructor(trace: Trace) {
    this.summary = { executions: [], names: new Set(), exclusive: new Set() };
    this.#state = trace.stateAt(0);
  }

  add(event: Event): void {
    for (const { type, id, to } of event.effects) {
      if (type === "task.spawned") this.#spawn(id, to!.parent, event);
    }
    if (event.kind === "call") this.#call(event);
    apply(this.#state, event);
    if (event.kind === "call" && !event.errno && event.call.startsWith("execve")) this.#exec(event);
    for (const { type, id, to } of event.effects) {
      const running = type === "task.exited" ? this.#running.get(id) : undefined;
      if (type === "task.reaped") this.#running.delete(id);
      if (type !== "task.exited" || running?.leader !== id) continue;
      running.execution.end = {
        seq: event.seq,
        status: to!.signal ? `is killed by ${to!.signal}` : `exits with ${to!.code}`,
      };
    }
  }

  #start(pid: number, execution: Omit<Execution, "actions" | "messages">): void {
    this.summary.executions.push({ ...execution, actions: [], messages: [] });
    this.#running.set(pid, { execution: this.summary.executions.at(-1)!, leader: pid, outcomes: new Map() });
  }

  #spawn(pid: number, parent: number | undefined, event: Event): void {
    const renumbered = event.effects.some(({ type, id }) => type === "task.reaped" && id === UNNAMED_PID);
    const running = this.#running.get(renumbered ? UNNAMED_PID : parent ?? NaN);
    if (!running) return this.#start(pid, { seq: event.seq, name: "", argv: [] });
    if (renumbered) running.leader = pid;
    this.#running.set(pid, running);
  }

  #exec(event: CallEvent): void {
    const state = this.#state;
    const task = state.tasks.get(event.pid);
    if (!task) return;
    const { path = "", argv = [], inode } = task.program;
    const cwd = state.fsContexts.get(task.workplace ?? NaN)?.cwd;
    const parent = this.#running.get(event.pid)?.execution;
    const program = path[0] === "/" ? path : pathOf(state, inode ?? NaN);
    const directory = cwd && pathOf(state, cwd);
    this.#start(event.pid, { seq: event.seq, parent, name: baseName(path), argv: argv.slice(1), program, directory });
  }

  #call(event: CallEvent): void {
    const running = this.#running.get(event.pid);
    if (!running) return;
    const { execution, outcomes } = running;
    const { seq, call, args, errno } = event;
    if (/^writev?$/.test(call) && parseNumber(args[0]) === 2 && execution.messages.length < MAX_MESSAGES) {
      const last = execution.messages.at(-1);
      const text = textWritten(args[1] ?? "");
      if (!last || last.seq < (execution.actions.at(-1)?.seq ?? 0)) execution.messages.push({ seq, text });
      else last.text = (last.text + text).slice(-MAX_MESSAGE_LENGTH);
    }
    const subject = subjectOf(this.#state, event);
    if (subject === undefined) return;
    const verb = subject === "" ? `call ${nameOf(event)}` : verbOf(event);
    const outcome = errno ?? SUCCESS;
    const earlier = outcomes.get(`${verb} ${subject}`) ?? [];
    if (earlier.at(-1) === outcome || earlier.length === MAX_OUTCOMES) return;
    outcomes.set(`${verb} ${subject}`, [...earlier, outcome]);
    const made = effectOf(event, "inode.created")?.to;
    const mode = made?.mode === undefined || subject === "" ? undefined : octal(made.mode);
    execution.actions.push({ seq, verb, subject, outcome, mode });
    for (const name of subject.split("/")) this.summary.names.add(name);
    if (makesExclusively(event)) this.summary.exclusive.add(baseName(subject));
  }
}

export function summarizeRun(trace: Trace): RunSummary {
  const summarizer = new Summarizer(trace);
  for (const event of trace.events()) summarizer.add(event);
  return summarizer.summary;
}
