/** What to say of the tasks that are still asleep when a scenario ends. */

import {
  deadlocked,
  type Dependency,
  type Party,
  pathOf,
  referencesOn,
  type State,
  type Task,
  whoCouldEnd,
} from "../../../kernel/mod.ts";
import { listed } from "../../text/words.ts";

const PARTS: Record<Party["role"], string> = {
  writer: "to write or close",
  reader: "to read or close",
  peer: "to use or close",
  listener: "to accept from",
  owner: "to release",
  holder: "to release",
  child: "to exit",
  joined: "to exit",
  thread: "to wake",
};

/** `pid 2 to release the lock on /a`. */
function dependencyText(state: State, { awaited, object, inode, parties, needsAll }: Dependency): string {
  const path = inode === undefined ? undefined : pathOf(state, inode), name = object === "fifo" ? "FIFO" : object;
  const fd = awaited && "fd" in awaited ? ` on descriptor ${awaited.fd}` : "";
  const what = `the ${name}${path ? `${object === "lock" ? " on" : ""} ${path}` : fd}`;
  if (awaited?.kind === "reader" || awaited?.kind === "writer") return `a ${awaited.kind} to open ${what}`;
  if (parties.length === 0) return what;
  const pids = listed([...new Set(parties.map(({ pid }) => `pid ${pid}`))], needsAll ? "and" : "or");
  return `${pids} ${PARTS[parties[0].role]}${object === "child" ? "" : ` ${what}`}`;
}

function sleeperText(state: State, task: Task): string {
  const { id, sleep } = task, module = sleep?.on === "references" ? state.modules.get(sleep.module!) : undefined;
  if (module) {
    const holders = referencesOn(state, module).map(({ of, value }) => `${of} (${value})`).join(", ");
    return `pid ${id} is still asleep in delete_module (state D): ${module.name} is held by ${holders || "itself"}`;
  }
  const awaited = whoCouldEnd(state, task).map((one) => dependencyText(state, one)).join(", or ");
  return `pid ${id} is still asleep, waiting for ${awaited || `a ${sleep?.on}`}`;
}

/** A sentence for each sleeper, and one more if some of them can never wake. */
export function asleepAtEnd(state: State): string[] {
  const lines = [...state.tasks.values()].filter(({ sleep }) => sleep).map((task) => sleeperText(state, task));
  const stuck = deadlocked(state).map((pid) => `pid ${pid}`);
  if (stuck.length === 0) return lines;
  return [...lines, `deadlock: ${listed(stuck)} can only be woken by ${stuck.length > 1 ? "each other" : "itself"}`];
}
