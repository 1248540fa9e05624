/** A name that another process made lead elsewhere between a program's check of it and its use. */

import {
  AT_FDCWD,
  type CallEvent,
  effectOf,
  fileOf,
  type Id,
  labelOf,
  type Seq,
  type State,
  type Task,
  walkedPath,
} from "../../../kernel/mod.ts";
import { type Call, callOf } from "../../calls/call.ts";
import { redecide } from "../../redecide/redecide.ts";
import { RecentMap } from "../common/recent-map.ts";
import { ancestry, taskOf } from "../common/task.ts";
import type { Report, StreamDetector } from "./detector.ts";

/** How many of its latest checks are remembered for a process. */
const MAX_CHECKS = 256;
const MAX_SWAPS = 4096;

/** A call that put a link, or a file from elsewhere, at a name. */
interface Swap {
  /** Its process, and then those above it. */
  line: number[];
  uid?: number;
  /** It took the place of a link. */
  wasLink: boolean;
}

/** What a check saw, by `keyOf`. */
type Checks = Map<string, { seq: Seq; inode: Id | undefined }>;

/** The path as it was written, with the directory that it starts from. */
function keyOf(state: State, task: Task, call: Call): string | undefined {
  const { dirfd, path } = call.paths[0] ?? {};
  if (!path || path[0] === "/") return path || undefined;
  const start = dirfd === AT_FDCWD ? state.fsContexts.get(task.workplace ?? NaN)?.cwd : fileOf(state, task.id, dirfd);
  return `${start?.inode} ${path}`;
}

const isCheck = (call: Call): boolean => call.is("stat", "access");

const isUse = (call: Call): boolean =>
  call.is("open", "chmod", "chown", "truncate", "exec", "unlink") && call.name !== "rmdir";

const onlyReads = (call: Call): boolean => call.is("open") && !call.opensForWriting && !call.flags.has("O_TRUNC");

/** `state` is the one before the use. `checker` made the check at `checked`; the use is its own or its child's. */
function reportOf(
  state: State,
  swaps: Map<Seq, Swap>,
  use: CallEvent,
  checker: Task,
  checked: Seq,
): Report | undefined {
  const steps = redecide(state, use)?.steps ?? [];
  const swapped = steps.find(({ found }) => (found?.entry?.at ?? 0) > checked)?.found;
  if (!swapped) return undefined;
  const swappedAt = swapped.entry!.at!, swap = swaps.get(swappedAt), user = taskOf(state, use)!;
  if (!swap || swap.line[0] === checker.tgid || swap.line[0] === user.tgid) return undefined;

  const { wasLink } = swap, [theirs, ours] = [swap.uid, user.credentials.uid.fs];
  const isOtherUser = theirs !== undefined && ours !== undefined && theirs !== ours && theirs !== 0;
  const redirected = swapped.inode.type === "symlink" && swapped.inode.id !== use.inode;
  const foreignFile = isOtherUser && swapped.inode.uid !== undefined && swapped.inode.uid !== theirs;
  if (!redirected && !foreignFile) return undefined;
  // Among one user's own processes, switching a link and waiting for a child to make one are everyday work.
  const ordinary = wasLink || onlyReads(callOf(use)) || user !== checker ||
    swap.line.includes(checker.tgid);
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
    cause: [swappedAt, `put ${replacement} there${theirs === undefined ? "" : `, as uid ${theirs}`}`],
    evidence: [[checked, "checked the name"]],
    advice: "Open the name once, with O_NOFOLLOW (and O_EXCL to create), then check and change the descriptor.",
  };
}

export const swappedNames: StreamDetector = (pass, report) => {
  const { state } = pass, byProcess = new Map<number, Checks>(), swaps = new RecentMap<Seq, Swap>(MAX_SWAPS);
  let lastSwap = 0;

  function noteSwap(event: CallEvent): void {
    const task = taskOf(state, event), replaced = effectOf(event, "link.added")?.from?.inode;
    const wasLink = replaced !== undefined && pass.before(() => state.inodes.get(replaced)?.type === "symlink");
    const line = ancestry(state, task).map(({ tgid }) => tgid);
    swaps.set(lastSwap = event.seq, { line, uid: task?.credentials.uid.fs, wasLink });
  }

  function noteCheck(task: Task, key: string, { seq, inode }: CallEvent): void {
    const checks: Checks = byProcess.get(task.tgid) ?? new RecentMap(MAX_CHECKS);
    byProcess.set(task.tgid, checks.set(key, { seq, inode }));
  }

  /** A shell checks with `[ -f name ]`, and leaves the use to a child. */
  function noteUse(task: Task, key: string, event: CallEvent): void {
    const process = state.tasks.get(task.tgid) ?? task;
    for (const checker of [task, state.tasks.get(process.parent ?? NaN)]) {
      const check = checker && byProcess.get(checker.tgid)?.get(key);
      if (!check || (check.inode === event.inode && check.inode !== undefined)) continue;
      const found = lastSwap > check.seq && pass.before(() => reportOf(state, swaps, event, checker, check.seq));
      byProcess.get(checker.tgid)!.delete(key);
      if (found) return report(found);
    }
  }

  pass.onEffect(["task.reaped"], ({ id }) => byProcess.delete(id));
  pass.onCall(["symlink", "link", "rename"], (event) => event.errno || noteSwap(event));
  pass.onCall((call) => isCheck(call) || isUse(call), (event, call) => {
    const task = isCheck(call) || !event.errno ? taskOf(state, event) : undefined;
    const key = task && keyOf(state, task, call);
    if (key !== undefined) (isCheck(call) ? noteCheck : noteUse)(task!, key, event);
  });
};
