/** execve: the model finds the program and its interpreters, and the real kernel loads them. */

import * as C from "../../../../kernel/mod.ts";
import {
  commOf,
  type Context,
  type Decision,
  execveat,
  type Inode,
  INTERNAL_FS,
  nameFromBytes,
} from "../../../../kernel/mod.ts";
import { baseName } from "../../../text/paths.ts";
import { fdPath, isSameFile, readAt, statIfThere } from "../disk.ts";
import { failure, getWord, syscall, viewOf } from "../libc.ts";
import type { Request } from "../request.ts";
import { ARCH } from "../x86-64.ts";
import { descriptorOn } from "./stat.ts";

export type Format =
  | { kind: "script"; interpreter: string; argument?: string }
  | { kind: "elf"; loader?: string }
  | { kind: "foreign" | "unknown" };

const MAX_SCRIPT_LINE = 256, MAX_INTERPRETERS = 4, PT_INTERP = 3, PROGRAM_HEADER = 56;

/** Mirrors binfmt_script and binfmt_elf. A file that cannot be read is left to the real kernel. */
export function formatOf(path: string): Format {
  const head = readAt(path, 0, ARCH.pageSize);
  if (!head) return { kind: "elf" };
  if (head[0] === 0x23 && head[1] === 0x21) {
    const line = /^#![ \t]*([^ \t\n\0]+)[ \t]*([^\n\0]*)/.exec(nameFromBytes(head.subarray(0, MAX_SCRIPT_LINE - 1)));
    if (!line) return { kind: "unknown" };
    return { kind: "script", interpreter: line[1], argument: line[2].replace(/[ \t]+$/, "") || undefined };
  }
  const view = viewOf(head);
  if (head.length < 64 || view.getUint32(0) !== 0x7f454c46) return { kind: "unknown" };
  if (head[4] !== 2 || view.getUint16(18, true) !== ARCH.elfMachine) return { kind: "foreign" };
  const length = Math.min(view.getUint16(56, true), 1024) * PROGRAM_HEADER;
  const headers = viewOf(readAt(path, getWord(view, 32), length) ?? new Uint8Array());
  for (let at = 0; at + PROGRAM_HEADER <= headers.byteLength; at += PROGRAM_HEADER) {
    if (headers.getUint32(at, true) !== PT_INTERP) continue;
    const name = readAt(path, getWord(headers, at + 8), Math.min(getWord(headers, at + 32), ARCH.pageSize));
    return { kind: "elf", loader: name && nameFromBytes(name.subarray(0, -1)) };
  }
  return { kind: "elf" };
}

/** Where the supervisor finds a program's bytes. */
function realPath({ machine: { state, files }, session, tracee }: Request, inode: Inode): string {
  if (inode.fs === INTERNAL_FS) return fdPath(tracee.tid, descriptorOn(state, tracee.tid, inode.id) ?? -1);
  session.contents.readable(inode);
  return files.pathOf(files.of(inode.id)) ?? "";
}

const isReally = ({ machine: { files } }: Request, path: string, { id }: Inode): boolean =>
  path[0] === "/" && !files.of(id).copy && isSameFile(statIfThere(path), files.of(id).disk?.stat);

/** The real kernel names a process after the path that it runs, so this ends as the program's own path does. */
function pathToRun(request: Request, inode: Inode, asked: string): string {
  if (isReally(request, asked, inode)) return asked;
  const { files } = request.machine, real = realPath(request, inode), name = baseName(asked);
  if (inode.fs === INTERNAL_FS || !name) return real;
  const folder = `run-${inode.id}-${files.of(inode.id).copy ?? 0}`;
  syscall("mkdir", files.inScratch(folder), 0o700);
  syscall("symlink", real, files.inScratch(`${folder}/${name}`));
  return `${folder}/${name}`;
}

export function execute(request: Request): void {
  const { machine, session, tracee, call, name } = request.model(), skip = name === "execveat" ? 1 : 0;
  let file = request.admit()?.subject?.inode;
  if (!file) return;
  const [asked, argv] = call.inputs.slice(skip) as [string, string[]], dirfd = skip ? tracee.int(0) : C.AT_FDCWD;
  const shown = dirfd === C.AT_FDCWD || asked[0] === "/" ? asked : `/dev/fd/${dirfd}${asked && `/${asked}`}`;

  /** Decides the call as one that runs an interpreter, under the script's name. */
  const through = (path: string) => (ctx: Context): Decision => {
    const decision = execveat(ctx, C.AT_FDCWD, path, argv, 0);
    for (const { type, to } of ctx.changes) {
      if (type === "task.program") Object.assign(to!, { comm: commOf(baseName(shown)), path: asked });
    }
    return decision;
  };
  function find(path: string): Inode | undefined {
    const { ctx, decision } = machine.preview({ ...call, decide: through(path) });
    if (!decision.refused) return ctx.subject!.inode;
    call.decide = through(path);
    tracee.answer(failure(request.commit().errno!));
  }

  /** What takes the place of argv[0], and the path of the file that is about to be run. */
  let words: string[] | undefined, current = shown, format: Format;
  for (let depth = 0; (format = formatOf(realPath(request, file))).kind === "script"; depth++) {
    if (depth === MAX_INTERPRETERS) return request.fail("ELOOP");
    const { interpreter, argument } = format;
    words = [interpreter, ...argument === undefined ? [] : [argument], current, ...words?.slice(1) ?? []];
    if (!(file = find(current = interpreter))) return;
    call.decide = through(interpreter);
  }
  if (format.kind === "foreign") return request.deny("ENOEXEC", `${current} is a program for another processor`);
  if (format.kind !== "elf") return request.fail("ENOEXEC");
  if (format.loader !== undefined) {
    const loader = find(format.loader);
    if (!loader) return;
    // The real kernel would take the real loader, as after a chroot.
    if (!isReally(request, format.loader, loader)) {
      const program = current.includes("/") ? current : `./${current}`, [argv0 = argv[0] ?? "", ...rest] = words ?? [];
      words = [format.loader, "--argv0", argv0, program, ...rest];
      file = loader;
    }
  }

  const list = words ? [...words, ...tracee.memory.pointers(tracee.arg(1 + skip))!.slice(1)] : tracee.arg(1 + skip);
  const run = (inode: Inode) => tracee.perform("execve", pathToRun(request, inode, shown), list, tracee.arg(2 + skip));
  let result = run(file);
  // The real file may lack the mode that the model's has.
  const denied = result === failure("EACCES") || result === failure("EPERM");
  if (denied && file.fs !== INTERNAL_FS && typeof session.contents.copy(file) === "string") result = run(file);
  if (result < 0) return request.finish(result);

  const thread = session.threads.get(tracee.tid)!;
  if (tracee.tid !== tracee.tgid) {
    session.threads.delete(tracee.tid);
    machine.end(tracee.tid, { code: 0 });
    call.pid = tracee.tgid;
  }
  session.threads.set(tracee.tgid, Object.assign(thread, { tracee: tracee.replaced() }));
  session.contents.syncAll();
  request.record(0);
  thread.tracee.resume();
}
