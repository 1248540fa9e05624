/**
 * A POSIX shell starts by setting PPID and checking PWD: it stats that path and then ".", and calls getcwd if they
 * differ. So the two stats with no getcwd after them give a name of its directory, though one that may hold links.
 */

import type { Transaction } from "../../../kernel/run/transaction.ts";
import { pathOf } from "../../../kernel/vfs/d-path.ts";
import { need, type Task } from "../../../kernel/state/state.ts";
import { isExec, isFork } from "../../formats/strace/calls.ts";
import type { CallEntry } from "../../formats/strace/entry.ts";
import { unquote } from "../../formats/strace/values.ts";
import { nameLogically } from "../attach-path.ts";

interface Start {
  /** The call before, if it was a stat of a directory. */
  last?: { path: string; shown: string };
  pwd?: string;
  askedParent?: boolean;
}

function directoryShown({ name, args, errno }: CallEntry): Start["last"] {
  const at = /^stat(64)?$/.test(name) ? 0 : /fstatat/.test(name) && args[0] === "AT_FDCWD" && args[3] === "0" ? 1 : -1;
  const path = at < 0 || errno ? undefined : unquote(args[at] ?? "")?.text;
  return path && args[at + 1]?.includes("S_IFDIR") ? { path, shown: args[at + 1] } : undefined;
}

export class CwdFromPwd {
  /** The programs that have only just started, in a directory without a name. */
  private readonly starts = new Map<number, Start>();

  /** Takes each call once it has been applied. */
  after(tx: Transaction, task: Task, call: CallEntry): void {
    const { state } = tx;
    const start = this.starts.get(task.id);
    if (task.exit || isFork(call.name) || /^(getcwd|f?chdir)$/.test(call.name)) return this.forget(task.id);
    if (!start && !isExec(call.name)) return;
    const { cwd, root } = need(state.fsContexts, task.workplace);
    if (pathOf(state, cwd) !== ".") return this.forget(task.id);
    if (!start || isExec(call.name)) return void this.starts.set(task.id, {});

    start.askedParent ||= call.name === "getppid";
    if (start.pwd && start.askedParent && call.name !== "brk") {
      nameLogically(tx, root, cwd, start.pwd);
      return this.forget(task.id);
    }
    const { last } = start;
    start.last = directoryShown(call);
    if (start.pwd || start.last?.path !== ".") return;
    if (last?.path[0] === "/" && last.shown === start.last.shown) start.pwd = last.path;
    else this.forget(task.id);
  }

  forget(pid: number): void {
    this.starts.delete(pid);
  }
}
