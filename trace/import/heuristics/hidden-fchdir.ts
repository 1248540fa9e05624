/**
 * `-e trace=%file` hides fchdir, so a task may change its directory unseen. A program that means to do so first opens
 * "." as a bookmark to come back to. From then on its directory is unknown, unless it is GNU's `mkdir -p`, which
 * always enters the directory that it has just made and opened, and returns to the bookmark for its next operand.
 */

import type { Transaction } from "../../../kernel/run/transaction.ts";
import { type Id, need, type PathRef, type State, type Task } from "../../../kernel/state/state.ts";
import type { CallEntry } from "../../formats/strace/entry.ts";
import { annotation } from "../../formats/strace/values.ts";
import { seeDirectory } from "../outputs.ts";
import { unknownInode } from "../tasks.ts";

interface UnknownCwd {
  bookmark: PathRef;
  /** For mkdir, where it will be at its next mkdir, unless it is there already. */
  next?: PathRef;
  /** For any other program, the stand-in for its directory, and the directories that it may be. */
  lost?: Id;
  candidates: Set<Id>;
}

const CHANGES_FILES = /^(mk|rm|rename|(un|sym)?link|[fl]?ch(mod|own)|truncate|creat)/;

const isBookmark = ({ name, args }: CallEntry): boolean =>
  name.startsWith("open") && /^(AT_FDCWD(<.*>)?, )?"\.", O_RDONLY(\|O_(CLOEXEC|LARGEFILE))*$/.test(args.join(", "));

/** With a mode to set, it opens its last directory too, and stays outside. */
const isPlainMkdir = ({ program: { comm, argv } }: Task): boolean =>
  comm === "mkdir" && argv !== undefined && !argv.some((word) => /^(-[a-z]*m|--m)/.test(word));

function directoriesOpenIn(state: State, task: Task): PathRef[] {
  const files = [...state.descriptors.of(task.table!).values()].flatMap(({ file }) =>
    state.files.get(file ?? NaN) ?? []
  );
  return files.filter(({ inode }) => need(state.inodes, inode).type === "directory").sort((a, b) => a.id - b.id)
    .map(({ mount, inode }) => ({ mount, inode }));
}

export class HiddenFchdir {
  private readonly wanderers = new Map<number, UnknownCwd>();

  before(tx: Transaction, task: Task, { name, args }: CallEntry): void {
    const shown = args[0]?.startsWith("AT_FDCWD</") ? annotation(args[0]) : undefined;
    if (shown && this.wanderers.has(task.id) && !shown.endsWith(" (deleted)")) seeDirectory(tx, task, shown);
    const wanderer = this.wanderers.get(task.id);
    if (!wanderer || !name.startsWith("mkdir") || !isPlainMkdir(task)) return;
    const { next, bookmark } = wanderer;
    if (next && tx.state.inodes.get(next.inode)) tx.learn("workplace.cwd", task.workplace!, next);
    wanderer.next = bookmark;
  }

  after(tx: Transaction, task: Task, call: CallEntry): void {
    if (task.exit || call.errno) return;
    const { state } = tx;
    const { cwd } = need(state.fsContexts, task.workplace);
    if (call.name.startsWith("execve")) this.forget(task.id);
    if (!this.wanderers.has(task.id) && isBookmark(call)) {
      this.wanderers.set(task.id, { bookmark: cwd, candidates: new Set([cwd.inode]) });
    }
    const wanderer = this.wanderers.get(task.id);
    if (!wanderer) return;
    const opened = call.name.startsWith("open") ? directoriesOpenIn(state, task) : [];
    const elsewhere = opened.filter(({ inode }) => inode !== cwd.inode);
    if (!isPlainMkdir(task)) this.loseTrack(tx, task, wanderer, elsewhere, call);
    else if (call.name === "chdir") wanderer.next = undefined;
    else if (call.name.startsWith("open") && /"\."|O_NOCTTY/.test(call.args.join())) {
      wanderer.next = elsewhere.at(-1);
    }
  }

  forget(pid: number): void {
    this.wanderers.delete(pid);
  }

  private loseTrack(tx: Transaction, task: Task, wanderer: UnknownCwd, elsewhere: PathRef[], call: CallEntry): void {
    const { state } = tx;
    const { cwd } = need(state.fsContexts, task.workplace);
    const changesFiles = CHANGES_FILES.test(call.name) ||
      /O_(CREAT|WRONLY|RDWR)/.test(call.args.at(-2)! + call.args.at(-1));
    if (changesFiles && cwd.inode === wanderer.lost) forgetNamesOf(tx, cwd.inode, wanderer.candidates);
    if (elsewhere.length === 0) return;
    for (const { inode } of [cwd, ...elsewhere]) wanderer.candidates.add(inode);
    const standIn = unknownInode(tx, "directory");
    wanderer.lost = standIn.inode;
    tx.learn("workplace.cwd", task.workplace!, standIn);
  }
}

/** What a task did to these names, it did in one of the candidates, so nothing is known of them there any more. */
function forgetNamesOf(tx: Transaction, standIn: Id, candidates: Set<Id>): void {
  const { inodes, entries, absences } = tx.state;
  const names = [...entries.of(standIn).keys(), ...absences.of(standIn).keys()];
  for (const id of names.length > 0 ? candidates : []) {
    const dir = inodes.get(id);
    if (!dir) candidates.delete(id);
    if (!dir || id === standIn) continue;
    if (dir.listed) tx.learn("inode.listed", id, undefined);
    if (dir.links) tx.learn("inode.links", id, undefined);
    for (const name of names) {
      if (entries.get(id, name) ?? absences.get(id, name)) tx.learn("link.forgotten", id, undefined, name);
    }
  }
}
