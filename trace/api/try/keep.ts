/** The files as a run has left them: saving them, and telling whether two are alike. */

import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { type Inode, strerror } from "../../../kernel/mod.ts";
import type { Change } from "../../analysis/diff/diff.ts";
import { copyFile, readPieces } from "../../host/try/disk.ts";
import { syscall } from "../../host/try/libc.ts";
import type { Session } from "../../host/try/session.ts";
import { codeOf, fileError } from "../../io/file-errors.ts";
import { InputError } from "../../io/input-error.ts";
import type { Content } from "./options.ts";

const inodeAt = ({ machine }: Session, path: string): Inode | undefined =>
  machine.resolve(path, undefined, { follow: false })?.inode;

function bytesOf({ machine: { files }, contents }: Session, inode: Inode): string {
  contents.readable(inode);
  return files.pathOf(files.of(inode.id))!;
}

export function contentAt(session: Session, path: string): Content | undefined {
  const inode = inodeAt(session, path);
  if (inode?.type !== "file") return inode && { mode: inode.mode, digest: `${inode.type} ${inode.target}` };
  const hash = createHash("sha256");
  readPieces(bytesOf(session, inode), (piece) => hash.update(piece));
  return { mode: inode.mode, size: inode.size, digest: hash.digest("hex") };
}

/** Nothing in it can then be overwritten, or lead elsewhere by a link. */
export function mustBeEmpty(folder: string): void {
  try {
    if (readdirSync(folder).length === 0) return;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return;
    throw fileError("write", folder, error);
  }
  throw new InputError("--keep needs a new or empty folder", folder);
}

function makeFolders(path: string): void {
  for (let end = 0; (end = path.indexOf("/", end + 1)) > 0;) syscall("mkdir", path.slice(0, end), 0o777);
}

/** Saves them as the caller's own, without set-id bits. Devices, FIFOs and sockets are left out. */
export function keep(session: Session, changes: readonly Change[], folder: string): void {
  makeFolders(`${folder}/`);
  for (const { name } of changes) {
    const inode = inodeAt(session, name), path = folder + name;
    if (inode) makeFolders(inode.type === "directory" ? `${path}/` : path);
    const result = inode?.type === "symlink"
      ? syscall("symlink", inode.target!, path)
      : inode?.type === "file"
      ? copyFile(bytesOf(session, inode), path) || syscall("chmod", path, inode.mode! & 0o777 | 0o400)
      : 0;
    if (result < 0) throw new InputError(`cannot write: ${strerror(-result)}`, path);
  }
}
