/** What is known of a program that would not start: whether it exists, and which interpreter it names. */

import { closeSync, constants, openSync, statSync } from "node:fs";
import { type CallEvent, type Event, nameFromBytes } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { readAt } from "../../../io/bytes.ts";
import { attempt } from "../../../io/file-errors.ts";
import { attemptOf } from "../../common/attempts.ts";
import type { Aftermath } from "../aftermath.ts";
import type { CallContext } from "../context.ts";

export interface ProgramFile {
  exists: boolean;
  /** Known facts show that it does not. */
  absent?: boolean;
  /** After `#!`, with any carriage return, or an ELF file's loader. */
  interpreter?: string;
  /** It was read from this machine, not from the log. */
  live?: boolean;
}

const HEAD_SIZE = 4096;
/** A shell looks at a file that would not run within so many calls. */
const SOON = 30;

function interpreterIn(head: string): string | undefined {
  const loader = head.startsWith("\x7fELF") ? /\/[\w/.-]*\/ld[\w.-]*\.so[\d.]*/.exec(head)?.[0] : undefined;
  return loader ?? /^#![ \t]*([^ \t\n]+)[ \t\n]/.exec(head)?.[1];
}

const dataOf = (event: Event) => event.kind === "call" && !event.errno ? callOf(event).data?.text : undefined;

/** Opens nothing but a regular file. */
function headOnDisk(path: string): string | undefined {
  return attempt(() => {
    if (!statSync(path).isFile()) return undefined;
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      return nameFromBytes(readAt(fd, 0, HEAD_SIZE));
    } finally {
      closeSync(fd);
    }
  });
}

export function programFile(
  { trace, event, operands: [operand] }: CallContext,
  aftermath: Aftermath,
  live: boolean,
): ProgramFile {
  const [written] = attemptOf(event).paths;
  const soon = aftermath.calls.filter(({ pid }) => pid === event.pid).slice(0, SOON);
  const isFound = (later: CallEvent) => !later.errno && attemptOf(later).paths[0] === written;
  const found = soon.filter(isFound).find((later) => ["look", "read"].includes(attemptOf(later).intent));
  const inode = operand?.resolved?.inode;
  const before = inode ? Iterator.from(trace.touchingBackwards({ inode: inode.id }, event.seq)).take(SOON) : [];
  const heads = [...(found ? soon.filter((later) => later.inode === found.inode) : []), ...before].map(dataOf);
  const interpreter = heads.map((head) => interpreterIn(head ?? "")).find(Boolean);
  const exists = found !== undefined || inode?.type === "file";
  const onDisk = live && operand && !interpreter ? headOnDisk(operand.path) : undefined;
  return onDisk === undefined ? { exists, interpreter } : { exists: true, interpreter: interpreterIn(onDisk), live };
}
