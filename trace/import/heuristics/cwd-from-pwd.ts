/**
 * A POSIX shell starts by setting PPID and checking PWD: it stats that path and then ".", and calls getcwd if they
 * differ. So the two stats with no getcwd after them give a name of its directory, though one that may hold links.
 */

import { AT_FDCWD, need, pathOf, type Task, type Transaction } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";
import { attachLogicalPath } from "../attach-path.ts";
import type { Heuristic } from "./heuristic.ts";

interface StartUp {
  /** The call before, if it was a stat of a directory. */
  last?: { path: string; stat: string };
  pwd?: string;
  calledGetppid?: boolean;
}

function directoryStat(call: Call): StartUp["last"] {
  const follows = call.name === "stat" || (call.name === "newfstatat" && call.flags.number === 0);
  const [operand] = follows ? call.paths : [], stat = call.arg("statbuf");
  const isDirectory = operand?.dirfd === AT_FDCWD && operand.path && stat.field("st_mode").names.includes("S_IFDIR");
  return isDirectory ? { path: operand.path, stat: stat.raw } : undefined;
}

export class CwdFromPwd implements Heuristic {
  /** The programs that have only just started, in a directory without a name. */
  private readonly starting = new Map<number, StartUp>();

  constructor(private readonly tx: Transaction) {}

  afterCall(task: Task, call: Call, succeeded: boolean): void {
    const { state } = this.tx, start = this.starting.get(task.id);
    if (!start && call.class !== "exec") return;
    if (task.exit || call.is("fork", "chdir") || call.name === "getcwd") return this.taskEnded(task.id);
    const { cwd, root } = need(state.fsContexts, task.workplace);
    if (pathOf(state, cwd) !== ".") return this.taskEnded(task.id);
    if (!start || call.class === "exec") return void this.starting.set(task.id, {});

    start.calledGetppid ||= call.name === "getppid";
    if (start.pwd && start.calledGetppid && call.name !== "brk") {
      attachLogicalPath(this.tx, root, cwd, start.pwd);
      return this.taskEnded(task.id);
    }
    const { last } = start;
    start.last = succeeded && call.class === "stat" ? directoryStat(call) : undefined;
    if (start.pwd || start.last?.path !== ".") return;
    if (last?.path[0] === "/" && last.stat === start.last.stat) start.pwd = last.path;
    else this.taskEnded(task.id);
  }

  taskEnded(pid: number): void {
    this.starting.delete(pid);
  }
}
