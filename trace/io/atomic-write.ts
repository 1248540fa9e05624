/** Writes an output file so that nothing is lost: the old file stays until its successor is complete. */

import * as fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "./input-error.ts";
import { attempt, codeOf, onFile } from "./file-errors.ts";

export const PARTIAL_SUFFIX = ".partial";
const STANDARD_STREAMS = new Map([
  ["-", 1],
  ["/dev/stdout", 1],
  ["/dev/fd/1", 1],
  ["/dev/stderr", 2],
  ["/dev/fd/2", 2],
]);
const MAX_LINKS = 40;
/** A writer touches its unfinished file this often, so that a reader can tell a quiet writer from a dead one. */
const HEARTBEAT_MS = 2000;
const encoder = new TextEncoder();

export const isStandardOutput = (path: string): boolean => STANDARD_STREAMS.get(path) === 1;

/** Hands bytes to the system before it returns. */
export type Write = (data: string | Uint8Array) => void;

export interface ReplaceOptions {
  /** Files that must survive, under whatever name: "-" is standard input, and a folder stands for its files. */
  inputs?: readonly string[];
  /** Leave the unfinished file after an error, because what it holds cannot be made again. */
  keepPartial?: boolean;
}

/**
 * Lets `produce` write `PATH.partial`, private to its owner, and renames that to `path` once it is on the disk.
 * A device, a pipe or standard output ("-") is written in place.
 */
export async function replaceFile<Result>(
  path: string,
  produce: (write: Write) => Result | Promise<Result>,
  { inputs = [], keepPartial = false }: ReplaceOptions = {},
): Promise<Result> {
  const writing = <Value>(operation: () => Value) => onFile("write", path, operation);
  const writerTo = (fd: number): Write => (data) => writing(() => writeAll(fd, data));

  const stream = STANDARD_STREAMS.get(path);
  const old = attempt(() => stream ? fs.fstatSync(stream) : fs.statSync(path));
  if (old?.isFile() && inputs.flatMap(filesOf).some((input) => input.dev === old.dev && input.ino === old.ino)) {
    throw new InputError("the output would overwrite its own input; choose another name", path);
  }
  if (stream) return await produce(writerTo(stream));
  if (old && !old.isFile()) {
    const fd = writing(() => fs.openSync(path, fs.constants.O_WRONLY));
    try {
      return await produce(writerTo(fd));
    } finally {
      fs.closeSync(fd);
    }
  }

  if (path === "" || path.endsWith("/")) throw new InputError("the output needs a file name", path);
  const target = writing(() => behindLinks(path));
  const { fd, partial } = writing(() => createPartial(target));
  const heartbeat = setInterval(() => attempt(() => fs.futimesSync(fd, new Date(), new Date())), HEARTBEAT_MS).unref();
  try {
    const result = await produce(writerTo(fd));
    writing(() => fs.fsyncSync(fd));
    writing(() => fs.renameSync(partial, target));
    return result;
  } catch (error) {
    if (!keepPartial) fs.rmSync(partial, { force: true });
    throw error;
  } finally {
    clearInterval(heartbeat);
    fs.closeSync(fd);
  }
}

/** Whether an unfinished file is there, and its writer has been heard of lately. */
export const isBeingWritten = (partial: string): boolean =>
  Date.now() - (attempt(() => fs.statSync(partial).mtimeMs) ?? 0) < 5 * HEARTBEAT_MS;

export function writeAll(fd: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  for (let done = 0; done < bytes.length;) {
    try {
      done += fs.writeSync(fd, bytes, done, bytes.length - done);
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") throw error;
      // A pipe that someone made non-blocking is full: give its reader a millisecond.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

function filesOf(input: string): fs.Stats[] {
  const stats = attempt(() => input === "-" ? fs.fstatSync(0) : fs.statSync(input));
  if (!stats?.isDirectory()) return stats ? [stats] : [];
  const names = attempt(() => fs.readdirSync(input)) ?? [];
  return names.flatMap((name) => attempt(() => fs.statSync(join(input, name))) ?? []);
}

/** Writing to a link means writing to what it names, even if that is not there yet. */
function behindLinks(path: string): string {
  let target = path;
  for (let links = 0; fs.lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink(); links++) {
    if (links === MAX_LINKS) throw new InputError("cannot write: too many symbolic links", path);
    target = resolve(fs.realpathSync(dirname(target)), fs.readlinkSync(target));
  }
  return target;
}

/** An unfinished file that is already there is another writer's, or all that a crash left. It stays. */
function createPartial(target: string): { fd: number; partial: string } {
  for (let number = 1;; number++) {
    const partial = `${target}${number === 1 ? "" : `.${number}`}${PARTIAL_SUFFIX}`;
    try {
      return { fd: fs.openSync(partial, "wx", 0o600), partial };
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
  }
}
