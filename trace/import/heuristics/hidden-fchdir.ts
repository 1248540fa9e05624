/**
 * `-e trace=%file` hides fchdir, so a task may change its directory unseen. A program that means to do so first opens
 * "." as a bookmark to come back to, or opens a directory that it has just made as gnulib does to enter it. From then on its directory is unknown, unless it is GNU's `mkdir -p`, which
 * always enters the directory that it has just made and opened, and returns to the bookmark for its next operand.
 */

import { AT_FDCWD, type Id, need, type PathRef, type State, type Task, type Transaction } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";
import type { Coverage } from "../coverage.ts";
import { seeDirectory } from "../outputs.ts";
import { unknownInode } from "../tasks.ts";
import type { Heuristic } from "./heuristic.ts";

interface UnknownCwd {
  bookmark: PathRef;
  /** For mkdir, where it will be at its next mkdir, unless it is there already. */
  next?: PathRef;
  /** For any other program, the placeholder for its directory, and the directories that it may be. */
  placeholder?: Id;
  candidates: Set<Id>;
}

const BOOKMARK_FLAGS = ["O_RDONLY", "O_CLOEXEC", "O_LARGEFILE"];

function isBookmark(call: Call): boolean {
  const [operand] = call.class === "open" ? call.paths : [];
  if (operand?.path !== "." || operand.dirfd !== AT_FDCWD) return false;
  return call.flags.names[0] === "O_RDONLY" && call.flags.names.every((flag) => BOOKMARK_FLAGS.includes(flag));
}

/** gnulib's mkancesdirs, which `mkdir -p` and `install -D` use, needs no bookmark if it is not to come back. */
const isAboutToEnter = (call: Call): boolean =>
  call.class === "open" && call.paths[0]?.dirfd === AT_FDCWD && call.flags.has("O_NOCTTY") &&
  call.flags.has("O_DIRECTORY") && !call.flags.has("O_CLOEXEC");

/** `mkdir -m` also opens its last directory, to set the mode, and does not enter it. */
const isPlainMkdir = ({ program: { comm, argv } }: Task): boolean =>
  comm === "mkdir" && argv !== undefined && !argv.some((word) => /^(-[a-z]*m|--m)/.test(word));

/** Where even the opens are hidden, only its arguments show that `mkdir -p` has gone down a level. */
function isBelowOperand({ program: { comm, argv } }: Task, call: Call): boolean {
  const path = call.paths[0]?.path;
  if ((comm !== "mkdir" && comm !== "install") || !argv || !path || path[0] === "/") return false;
  return !argv.slice(1).some((word) => `${word}/`.startsWith(`${path}/`));
}

function directoriesOpenIn(state: State, task: Task): PathRef[] {
  const files = [...state.descriptors.of(task.table!).values()].flatMap(({ file }) =>
    state.files.get(file ?? NaN) ?? []
  );
  return files.filter(({ inode }) => need(state.inodes, inode).type === "directory").sort((a, b) => a.id - b.id)
    .map(({ mount, inode }) => ({ mount, inode }));
}

export class HiddenFchdir implements Heuristic {
  private readonly tasks = new Map<number, UnknownCwd>();
  /** The directory that each task made last. */
  private readonly made = new Map<number, Id | undefined>();

  constructor(private readonly tx: Transaction, private readonly coverage: Coverage) {}

  beforeCall(task: Task, call: Call): void {
    const { tx } = this, unknown = this.tasks.get(task.id);
    if (call.class === "mkdir" && this.coverage.mayHide("openat") && isBelowOperand(task, call)) {
      tx.learn("workplace.cwd", task.workplace!, unknownInode(tx, { type: "directory" }));
    }
    if (!unknown || !this.coverage.mayHide("fchdir")) return;
    const shown = call.paths[0]?.dirfd === AT_FDCWD ? call.arg(0).annotation : undefined;
    if (shown?.[0] === "/" && !shown.endsWith(" (deleted)")) seeDirectory(tx, task, shown);
    if (call.class !== "mkdir" || !isPlainMkdir(task)) return;
    const { next, bookmark } = unknown;
    if (next && tx.state.inodes.get(next.inode)) tx.learn("workplace.cwd", task.workplace!, next);
    unknown.next = bookmark;
  }

  afterCall(task: Task, call: Call, succeeded: boolean, inode: Id | undefined): void {
    if (!succeeded || task.exit || !this.coverage.mayHide("fchdir")) return;
    if (call.class === "exec") return this.taskEnded(task.id);
    const { state } = this.tx, { cwd } = need(state.fsContexts, task.workplace);
    if (call.class === "mkdir") this.made.set(task.id, inode);
    if (!this.tasks.has(task.id) && (isBookmark(call) || (this.made.get(task.id) === inode && isAboutToEnter(call)))) {
      this.tasks.set(task.id, { bookmark: cwd, candidates: new Set([cwd.inode]) });
    }
    const unknown = this.tasks.get(task.id);
    if (!unknown) return;
    const opened = call.class === "open" ? directoriesOpenIn(state, task) : [];
    const elsewhere = opened.filter(({ inode }) => inode !== cwd.inode);
    if (!isPlainMkdir(task)) {
      if (call.changesFiles && cwd.inode === unknown.placeholder) forgetNamesOf(this.tx, cwd.inode, unknown.candidates);
      if (elsewhere.length > 0) this.forgetCwd(task, unknown, [cwd, ...elsewhere]);
    } else if (call.name === "chdir") unknown.next = undefined;
    else if (call.class === "open" && (call.paths[0]?.path === "." || call.flags.has("O_NOCTTY"))) {
      unknown.next = elsewhere.at(-1);
    }
  }

  taskEnded(pid: number): void {
    this.tasks.delete(pid);
    this.made.delete(pid);
  }

  private forgetCwd(task: Task, unknown: UnknownCwd, candidates: PathRef[]): void {
    for (const { inode } of candidates) unknown.candidates.add(inode);
    const placeholder = unknownInode(this.tx, { type: "directory" });
    unknown.placeholder = placeholder.inode;
    this.tx.learn("workplace.cwd", task.workplace!, placeholder);
  }
}

/** The names that changed in the placeholder really changed in one of the candidates, so they are unknown in all. */
function forgetNamesOf(tx: Transaction, placeholder: Id, candidates: Set<Id>): void {
  const { inodes, entries, absences } = tx.state;
  const names = [...entries.of(placeholder).keys(), ...absences.of(placeholder).keys()];
  for (const id of names.length > 0 ? candidates : []) {
    const dir = inodes.get(id);
    if (!dir) candidates.delete(id);
    if (!dir || id === placeholder) continue;
    if (dir.listed) tx.learn("inode.listed", id, undefined);
    if (dir.links) tx.learn("inode.links", id, undefined);
    for (const name of names) {
      if (entries.get(id, name) ?? absences.get(id, name)) tx.learn("link.forgotten", id, undefined, name);
    }
  }
}
