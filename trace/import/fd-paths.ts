/** What `strace -y` adds to descriptors: the paths behind them. */

import { AT_FDCWD } from "../../kernel/abi/constants.ts";
import { imaginedHandle } from "../../kernel/vfs/descriptors.ts";
import { fileOf } from "../../kernel/run/query.ts";
import type { Machine } from "../../kernel/run/transaction.ts";
import { pathOf } from "../../kernel/vfs/d-path.ts";
import { homeOf } from "../../kernel/vfs/path.ts";
import { need, type OpenFile, type Task } from "../../kernel/state/state.ts";
import type { Signature } from "../calls/signature.ts";
import { annotation } from "../formats/strace/values.ts";
import { nameInode } from "./attach-path.ts";
import { seeDirectory } from "./outputs.ts";

function openUnknown(machine: Machine, task: Task, fd: number): OpenFile {
  const ctx = machine.context(task), { file, place } = imaginedHandle(ctx, fd);
  machine.reserve(ctx);
  machine.learn("inode.created", file.inode, { fs: place.mount.fs });
  machine.learn("file.opened", file.id, { mount: file.mount, inode: file.inode });
  machine.learn("fd.opened", task.table!, { file: file.id }, fd);
  return file;
}

/** Names the files and the working directory that a call's arguments show, where the state has no name for them. */
export function readAnnotations(
  machine: Machine,
  task: Task,
  signature: Signature,
  args: string[],
  inputs: unknown[],
): void {
  const { state } = machine;
  signature.inputs.forEach(({ index, kind }, nth) => {
    const path = (kind === "fd" || kind === "dirfd") && args[index].includes("<") ? annotation(args[index]) : undefined;
    if (path?.[0] !== "/" || path.endsWith(" (deleted)")) return;
    const { cwd, root } = need(state.workplaces, task.workplace), fd = inputs[nth] as number;
    if (fd === AT_FDCWD) return void (pathOf(state, cwd)?.[0] !== "/" && seeDirectory(machine, task, path));
    const file = fileOf(state, task.id, fd) ?? openUnknown(machine, task, fd), inode = need(state.inodes, file.inode);
    const unnamed = file.born === 0 ? !homeOf(inode) && inode.pins === 0 : false;
    if (unnamed) nameInode(machine, root, inode.id, path);
  });
}
