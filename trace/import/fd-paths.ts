/** What `strace -y` adds to descriptors: the paths behind them. */

import {
  AT_FDCWD,
  fileOf,
  need,
  type OpenFile,
  pathOf,
  placeholderHandle,
  primaryName,
  type Task,
  type Transaction,
} from "../../kernel/mod.ts";
import { annotation } from "../calls/values.ts";
import type { PreparedCall } from "../redecide/recorded-call.ts";
import { attachPath } from "./attach-path.ts";
import { seeDirectory } from "./outputs.ts";

export function openUnknown(tx: Transaction, task: Task, fd: number): OpenFile {
  const ctx = tx.context(task), { file } = placeholderHandle(ctx, fd);
  tx.reserve(ctx);
  tx.learn("inode.created", file.inode, { fs: need(tx.state.mounts, file.mount).fs });
  tx.learn("file.opened", file.id, { mount: file.mount, inode: file.inode });
  tx.learn("fd.opened", task.table!, { file: file.id }, fd);
  return file;
}

/** Names the files and the working directory that a call's arguments show, where the state has no name for them. */
export function learnFdPaths({ tx, task, signature, inputs }: PreparedCall, args: readonly string[]): void {
  const { state } = tx;
  for (let nth = 0; nth < inputs.length; nth++) {
    const { index, kind } = signature.inputs[nth];
    const path = (kind === "fd" || kind === "dirfd") && args[index].includes("<") ? annotation(args[index]) : undefined;
    if (path?.[0] !== "/" || path.endsWith(" (deleted)")) continue;
    const { cwd, root } = need(state.fsContexts, task.workplace), fd = inputs[nth] as number;
    if (fd === AT_FDCWD) {
      if (pathOf(state, cwd)?.[0] !== "/") seeDirectory(tx, task, path);
      continue;
    }
    const file = fileOf(state, task.id, fd) ?? openUnknown(tx, task, fd), inode = need(state.inodes, file.inode);
    if (file.born === 0 && !primaryName(inode) && inode.pins === 0) attachPath(tx, root, inode.id, path);
  }
}
