/** A name that another process made lead elsewhere between a program's check of it and its use. */

import { AT_FDCWD } from "../../../kernel/abi/constants.ts";
import { fileOf } from "../../../kernel/run/query.ts";
import type { CallEvent } from "../../../kernel/state/event.ts";
import type { Id, Seq, State, Task } from "../../../kernel/state/state.ts";
import { labelOf, walkedPath } from "../../../kernel/vfs/d-path.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { redecide } from "../../redecide/redecide.ts";
import { ancestry, taskOf } from "../common/task.ts";
import type { Detector, Pass, Report } from "./detector.ts";

/** How many of its latest checks are remembered for a process. */
const MAX_CHECKS = 256;

/** What a check saw, by `keyOf`. */
type Checks = Map<string, { seq: Seq; inode: Id | undefined }>;

/** The path as it was written, with the directory that it starts from. */
function keyOf(state: State, task: Task, call: Call): string | undefined {
  const { dirfd, path } = call.paths[0] ?? {};
  if (!path || path[0] === "/") return path || undefined;
  const start = dirfd === AT_FDCWD ? state.fsContexts.get(task.workplace ?? NaN)?.cwd : fileOf(state, task.id, dirfd);
  return `${start?.inode} ${path}`;
}

const isUse = (call: Call): boolean =>
  call.is("open", "chmod", "chown", "truncate", "exec", "unlink") && call.name !== "rmdir";

const onlyReads = (call: Call): boolean => call.is("open") && !call.opensForWriting && !call.flags.has("O_TRUNC");

/** `checker` made the check at `checked`; the use is its own or its child's. */
function reportOf({ trace, state }: Pass, use: CallEvent, checker: Task, checked: Seq): Report | undefined {
  const steps = redecide(state, use)?.steps ?? [];
  const swapped = steps.find(({ found }) => (found?.entry?.at ?? 0) > checked)?.found;
  if (!swapped) return undefined;
  const swap = trace.event(swapped.entry!.at!);
  const then = trace.stateAt(swap.seq - 1);
  const swapper = taskOf(then, swap);
  const user = taskOf(state, use)!;
  if (!swapper || swapper.tgid === checker.tgid || swapper.tgid === user.tgid) return undefined;

  const [theirs, ours] = [swapper.credentials.uid.fs, user.credentials.uid.fs];
  const isOtherUser = theirs !== undefined && ours !== undefined && theirs !== ours && theirs !== 0;
  const wasLink = swap.effects.some((effect) =>
    effect.type === "link.added" && then.inodes.get(effect.from?.inode ?? NaN)?.type === "symlink"
  );
  const redirected = swapped.inode.type === "symlink" && swapped.inode.id !== use.inode;
  const foreignFile = isOtherUser && swapped.inode.uid !== undefined && swapped.inode.uid !== theirs;
  if (!redirected && !foreignFile) return undefined;
  // Among one user's own processes, switching a link and waiting for a child to make one are everyday work.
  const ordinary = wasLink || onlyReads(callOf(use)) || user !== checker ||
    ancestry(then, swapper).some(({ tgid }) => tgid === checker.tgid);
  if (ordinary && !isOtherUser) return undefined;

  const path = walkedPath(state, swapped);
  const last = steps.at(-1)!;
  const reached = redirected
    ? walkedPath(state, last.found ?? last)
    : `the file that is also ${labelOf(state, swapped.inode.id)}`;
  const replacement = redirected ? `a link to ${swapped.inode.target ?? "elsewhere"}` : "another user's file";
  return {
    kind: "swapped-name",
    level: wasLink && onlyReads(callOf(use)) ? "note" : "trouble",
    path,
    seq: use.seq,
    pid: use.pid,
    text: `${path} was swapped between its check and its use, so ${use.call}` +
      `${ours === undefined ? "" : ` by uid ${ours}`} reached ${reached}.`,
    cause: [swap.seq, `put ${replacement} there${theirs === undefined ? "" : `, as uid ${theirs}`}`],
    evidence: [[checked, "checked the name"]],
    advice: "Open the name once, with O_NOFOLLOW (and O_EXCL to create), then check and change the descriptor.",
  };
}

export const swappedNames: Detector = (pass) => {
  const { state, report } = pass;
  const byProcess = new Map<number, Checks>();

  function noteCheck(task: Task, key: string, { seq, inode }: CallEvent): void {
    const checks: Checks = byProcess.get(task.tgid) ?? new Map();
    checks.delete(key);
    byProcess.set(task.tgid, checks.set(key, { seq, inode }));
    if (checks.size > MAX_CHECKS) checks.delete(checks.keys().next().value!);
  }

  /** A shell checks with `[ -f name ]`, and leaves the use to a child. */
  function noteUse(task: Task, key: string, event: CallEvent): void {
    const process = state.tasks.get(task.tgid) ?? task;
    for (const checker of [task, state.tasks.get(process.parent ?? NaN)]) {
      const check = checker && byProcess.get(checker.tgid)?.get(key);
      if (!check || (check.inode === event.inode && check.inode !== undefined)) continue;
      const found = reportOf(pass, event, checker, check.seq);
      byProcess.get(checker.tgid)!.delete(key);
      if (found) return report(found);
    }
  }

  return {
    see(event) {
      for (const { type, id } of event.effects) if (type === "task.reaped") byProcess.delete(id);
      if (event.kind !== "call") return;
      const call = callOf(event), checks = call.is("stat", "access");
      const task = checks || (!event.errno && isUse(call)) ? taskOf(state, event) : undefined;
      const key = task && keyOf(state, task, call);
      if (key === undefined) return;
      if (checks) noteCheck(task!, key, event);
      else noteUse(task!, key, event);
    },
  };
};
