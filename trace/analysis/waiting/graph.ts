/** The wait-for graph of a state, as plain data. */

import {
  deadlocked,
  type Id,
  type ObjectKind,
  type Party,
  type Seq,
  type Sleep,
  stampOf,
  type State,
  type Task,
} from "../../../kernel/mod.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { WAITS_FOR } from "../common/wait-words.ts";
import { type Need, needsOf, needText, Priority } from "./needs.ts";

export interface WaitNode {
  pid: number;
  tgid: number;
  command?: string;
  /** As in `ps`. A task in state R or T is here only because another waits for it, or because it is stopped. */
  state: "R" | "S" | "D" | "T";
  /** For a sleeper: the call, the event that began it, and what it waits for in a few words. */
  call?: string;
  since?: Seq;
  waitsFor?: string;
  timeout?: Sleep["timeout"];
}

/** One object that a task sleeps on. */
export interface WaitEdge {
  pid: number;
  object: ObjectKind;
  inode?: Id;
  text: string;
  /** Those who could end the sleep. The other threads that merely share a futex word are left out. */
  parties: Pick<Party, "pid" | "role" | "since">[];
  /** Someone outside the log could end it too. */
  outside: boolean;
  /** Nothing is due on it: it is an idle worker's futex, a listening socket, an event loop's own descriptor. */
  idle: boolean;
}

export interface WaitGraph {
  tasks: WaitNode[];
  waits: WaitEdge[];
  /** The pids that wait, without a timeout, for none but each other or for those who do. */
  deadlocked: number[];
}

function nodeOf(task: Task): WaitNode {
  const { id: pid, tgid, program, sleep, stopped } = task, command = commandOf(program);
  if (!sleep || sleep.state === "R") return { pid, tgid, command, state: stopped ? "T" : "R" };
  const { state, call, timeout, on } = sleep;
  return { pid, tgid, command, state, call, since: stampOf(task, "sleep"), waitsFor: WAITS_FOR[on], timeout };
}

function edgeOf(state: State, pid: number, need: Need): WaitEdge {
  const parties = need.parties.filter(({ role }) => role !== "thread").map(({ pid, role, since }) => ({
    pid,
    role,
    since,
  }));
  const { object, inode, outside = false, priority } = need;
  const idle = priority <= Priority.Service && parties[0]?.role !== "joined";
  return { pid, object, inode, text: needText(state, need), parties, outside, idle };
}

export function waitGraph(state: State): WaitGraph {
  const sleepers = [...state.tasks.values()].filter(({ sleep, stopped }) => stopped || sleep && sleep.state !== "R");
  const waits = sleepers.flatMap((task) => needsOf(state, task).map((need) => edgeOf(state, task.id, need)));
  const pids = new Set([
    ...sleepers.map(({ id }) => id),
    ...waits.flatMap(({ parties }) => parties.map(({ pid }) => pid)),
  ]);
  const tasks = [...pids].sort((a, b) => a - b).map((pid) => nodeOf(state.tasks.get(pid)!));
  return { tasks, waits, deadlocked: deadlocked(state) };
}
