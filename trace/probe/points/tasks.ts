/** What a probe can read of tasks, and the scheduler's tracepoints. */

import type { Effect } from "../../../kernel/mod.ts";
import { UNNAMED_PID } from "../../import/tasks.ts";
import { INT32, STRING } from "../language/types.ts";
import { readString } from "./args.ts";
import { bigintOf, type Field, field, type Hit, type Point, type Task, type Value } from "./point.ts";
import { callArgument } from "./syscalls.ts";

export const newTask = (tid: number): Task => ({
  tid,
  tgid: tid,
  parent: undefined,
  comm: undefined,
  argv: undefined,
  credentials: undefined,
  exited: false,
});

/**
 * Follows tasks through their effects alone, which costs far less than folding the state. Gives the task that the
 * effect is about, if any. A reaped task leaves the table.
 */
export function follow(tasks: Map<number, Task>, effect: Effect): Task | undefined {
  if (!effect.type.startsWith("task.")) return undefined;
  if (effect.type === "task.spawned") {
    const { tgid, parent, credentials, program: { comm, argv } } = effect.to!;
    tasks.set(effect.id, Object.assign(newTask(effect.id), { tgid, parent, credentials, comm, argv }));
  }
  const task = tasks.get(effect.id);
  if (!task) return undefined;
  if (effect.type === "task.program") Object.assign(task, { comm: effect.to?.comm, argv: effect.to?.argv });
  else if (effect.type === "task.credentials") task.credentials = effect.to;
  else if (effect.type === "task.parent") task.parent = effect.to;
  else if (effect.type === "task.reaped") tasks.delete(effect.id);
  return task;
}

const noTask = (hit: Hit): undefined =>
  hit.signal
    ? hit.world.missing("the sender of some signals", "it is a timer, a terminal or a process outside the trace")
    : hit.world.missing("a task for BEGIN, END or interval", "none runs there");

export function idOf(hit: Hit, task: Task | undefined, which: "tid" | "tgid"): Value {
  if (!task) return noTask(hit);
  return task[which] === UNNAMED_PID ? hit.world.missing("the pid", "use strace -f -o FILE") : bigintOf(task[which]);
}

export function commOf(hit: Hit, task: Task | undefined): Value {
  if (!task) return noTask(hit);
  return task.comm ??
    hit.world.missing("the comm of a task before its first execve", "have strace -f start the program");
}

export function cmdlineOf(hit: Hit): Value {
  if (!hit.task) return noTask(hit);
  return hit.task.argv?.join(" ") ??
    hit.world.missing("the arguments of a task before its first execve", "have strace -f start the program");
}

export function realIdOf(hit: Hit, which: "uid" | "gid"): Value {
  if (!hit.task) return noTask(hit);
  const id = hit.task.credentials?.[which].real;
  return id === undefined
    ? hit.world.missing(`the ${which}`, `pass --${which}, or use sysreel record; strace shows it only in get${which}()`)
    : BigInt(id);
}

/** The parent of the process, also for a thread. */
export function parentOf(hit: Hit, task: Task | undefined): Task | undefined {
  if (!task) return noTask(hit);
  const { tasks, missing } = hit.world, parent = (tasks.get(task.tgid) ?? task).parent;
  return (parent === undefined ? undefined : tasks.get(parent)) ??
    missing("the parent of the first task", "strace -f shows only the parents that it traces");
}

const comm = (
  name: string,
  of: "task" | "child",
): [string, Field] => [name, { declaration: `char ${name}[16]`, type: STRING, read: (hit) => commOf(hit, hit[of]) }];
const pid = (name: string, of: "task" | "child"): [string, Field] =>
  field("pid_t", name, INT32, (hit) => idOf(hit, hit[of], "tid"));

const programPath = (hit: Hit): Value => readString(hit, callArgument(hit, hit.call!.name === "execveat" ? 1 : 0));

export function schedulerPoints(): Point[] {
  const fields: Record<string, [string, Field][]> = {
    fork: [
      comm("parent_comm", "task"),
      pid("parent_pid", "task"),
      comm("child_comm", "child"),
      pid("child_pid", "child"),
    ],
    exec: [
      ["filename", { declaration: "__data_loc char[] filename", type: STRING, position: 1, read: programPath }],
      field("pid_t", "pid", INT32, (hit) => idOf(hit, hit.task, "tgid")),
      pid("old_pid", "task"),
    ],
    exit: [
      comm("comm", "task"),
      pid("pid", "task"),
      field("int", "prio", INT32, (hit) => hit.world.missing("a task's priority", "no strace option records it")),
    ],
  };
  return (["fork", "exec", "exit"] as const).map((on) => ({
    name: `tracepoint:sched:sched_process_${on}`,
    trigger: { on },
    fields: new Map(fields[on]),
  }));
}
