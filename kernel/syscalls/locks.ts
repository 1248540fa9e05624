/** flock, and the record locks of fcntl. Mirrors fs/locks.c. */

import * as C from "../abi/constants.ts";
import * as I from "../abi/ipc.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, invalid, OK, OUTSIDE, type Refusal, refuse, sleep } from "../decide/decision.ts";
import { fact } from "../decide/evidence.ts";
import { conflictsWith, isSameFamily, locksOn, overlap, ownerOf } from "../ipc/locks.ts";
import { ownersOf } from "../ipc/waits.ts";
import type { Fact } from "../state/evidence.ts";
import type { Lock, LockRequest } from "../state/locks.ts";
import { type Id, need, type OpenFile, type State } from "../state/state.ts";
import { labelOf } from "../vfs/d-path.ts";
import { fdget, type Handle, mustBeOpenFor } from "../vfs/descriptors.ts";

/** `struct flock`. A `length` of 0 reaches however far the file grows. */
export interface RecordLock {
  type: number;
  whence?: number;
  start?: number;
  length?: number;
}

/** As far as Linux follows owners who wait for each other. */
const MAX_DEADLOCK_STEPS = 10;
/** Every request looks through the locks on its file, so a recording keeps no more. */
const MAX_RECORDED_LOCKS = 128;

/** A range whose start is unknown is taken to be the whole file. */
export function requestOf(state: State, file: OpenFile | undefined, command: number, given: RecordLock): LockRequest {
  const { whence = C.SEEK_SET, start = 0, length = 0 } = given;
  const kind = command >= I.F_OFD_GETLK ? "ofd" : "posix", type = given.type === I.F_RDLCK ? "shared" : "exclusive";
  const base = whence === C.SEEK_SET
    ? 0
    : whence === C.SEEK_CUR
    ? file?.offset
    : file && state.inodes.get(file.inode)?.size;
  if (base === undefined) return { kind, type, start: 0 };
  const from = base + start;
  return { kind, type, start: from + Math.min(0, length), end: length ? from + Math.max(0, length) : undefined };
}

/** Cuts a range out of some locks. What is left of each stays. */
function cut(ctx: Context, locks: readonly Lock[], { start, end }: LockRequest): void {
  for (const lock of locks) {
    const { kind, type, inode, owner, pid, at } = lock, rest = { kind, type, inode, owner, pid, at };
    ctx.emit("lock.released", lock.id);
    if (lock.start < start) ctx.emit("lock.taken", ctx.newId(), { ...rest, start: lock.start, end: start });
    if (end !== undefined && end < (lock.end ?? Infinity)) {
      ctx.emit("lock.taken", ctx.newId(), { ...rest, start: end, end: lock.end });
    }
  }
}

const ownLocks = ({ state, task }: Context, { file }: Handle, range: LockRequest): Lock[] =>
  locksOn(state, file.inode).filter((held) =>
    held.owner === ownerOf(range.kind, task, file) && isSameFamily(held, range) && overlap(held, range)
  );

function lockFacts(state: State, file: OpenFile, locks: readonly Lock[]): Fact[] {
  const path = labelOf(state, file);
  return locks.flatMap((lock) => {
    const { kind, type, start, end } = lock, held = { lock: { kind, type, start, end }, path, taker: lock.pid };
    return ownersOf(state, lock).map(({ pid, fd }) => fact({ kind: "lock", ...held, pid, fd }, lock.at));
  });
}

/** Whether the owner of a lock waits, itself or through others, for one of the caller's. Mirrors posix_locks_deadlock. */
function waitsFor(state: State, { kind, owner }: Lock, caller: Id, steps = MAX_DEADLOCK_STEPS): boolean {
  if (kind !== "posix" || steps === 0) return false;
  return owner === caller || [...state.tableUsers.of(owner).keys()].some((pid) => {
    const awaited = need(state.tasks, pid).sleep?.objects?.[0];
    if (awaited?.kind !== "lock" || awaited.lock.kind !== "posix" || awaited.inode === undefined) return false;
    const [next] = conflictsWith(state, awaited.inode, awaited.lock, owner);
    return next !== undefined && waitsFor(state, next, caller, steps - 1);
  });
}

/** What stops a request, if anything. A real wait that returned has got its lock. */
function obstacle(ctx: Context, handle: Handle, lock: LockRequest, held: Lock[], waits: boolean): Decision | undefined {
  const { state } = ctx, { fd, file, resolved } = handle, facts = () => lockFacts(state, file, held);
  const isStuck = waits && lock.kind === "posix" && waitsFor(state, held[0], ctx.task.table!);
  if (waits && !isStuck) {
    const objects = [{ kind: "lock", fd, inode: file.inode, lock }] as const;
    return ctx.external.sleeps ? undefined : sleep({ state: "S", on: "lock", objects });
  }
  if (!ctx.assume("locks", resolved, 0, undefined, true)) return undefined;
  return isStuck ? refuse("EDEADLK", "lock.deadlock", resolved, facts) : refuse("EAGAIN", "lock.held", resolved, facts);
}

function take(ctx: Context, handle: Handle, wanted: LockRequest, waits: boolean): Decision {
  const { file } = handle, owner = ownerOf(wanted.kind, ctx.task, file), own = ownLocks(ctx, handle, wanted);
  const covers = ({ type, start, end = Infinity }: Lock) =>
    type === wanted.type && start <= wanted.start && end >= (wanted.end ?? Infinity);
  if (own.some(covers)) return OK;
  const held = conflictsWith(ctx.state, file.inode, wanted, owner);
  const stopped = held.length > 0 ? obstacle(ctx, handle, wanted, held, waits) : undefined;
  // A flock changes its type by letting go first, so one that then fails or waits has lost its lock.
  if (!stopped || wanted.kind === "flock") cut(ctx, own, wanted);
  if (stopped) return stopped.refused ? { ...stopped, keepsChanges: true } : stopped;
  // A recording can show the next owner before the release that let it in.
  cut(ctx, held, wanted);
  if (ctx.external.sleeps && ctx.state.inodeLocks.of(file.inode).size >= MAX_RECORDED_LOCKS) return OK;
  ctx.emit("lock.taken", ctx.newId(), { ...wanted, inode: file.inode, owner, pid: ctx.task.tgid, at: ctx.meta.seq });
  return OK;
}

function unlock(ctx: Context, handle: Handle, range: LockRequest): Decision {
  cut(ctx, ownLocks(ctx, handle, range), range);
  return OK;
}

export function flock(ctx: Context, fd: number, operation: number): Decision {
  const wanted = operation & ~I.LOCK_NB;
  if (wanted !== I.LOCK_SH && wanted !== I.LOCK_EX && wanted !== I.LOCK_UN) return invalid();
  const handle = fdget(ctx, fd);
  if (handle.refused) return handle;
  const request = { kind: "flock", type: wanted === I.LOCK_SH ? "shared" : "exclusive", start: 0 } as const;
  if (wanted === I.LOCK_UN) return unlock(ctx, handle, request);
  return mustBeOpenFor(ctx, handle, "locking", (flags) => (flags & C.O_ACCMODE) !== C.O_ACCMODE) ??
    take(ctx, handle, request, !(operation & I.LOCK_NB));
}

function mayLock(ctx: Context, handle: Handle, { type }: LockRequest): Refusal | undefined {
  return type === "shared"
    ? mustBeOpenFor(ctx, handle, "reading", C.opensForReading)
    : mustBeOpenFor(ctx, handle, "writing", C.opensForWriting);
}

/** F_SETLK, F_SETLKW and their OFD forms. Mirrors fcntl_setlk. */
export function setLock(ctx: Context, fd: number, command: number, given: RecordLock | number): Decision {
  const handle = fdget(ctx, fd);
  if (handle.refused) return handle;
  if (typeof given === "number") return ctx.external.memory ? OUTSIDE : refuse("EFAULT", "argument.address");
  const request = requestOf(ctx.state, handle.file, command, given), { type, whence = C.SEEK_SET } = given;
  if (request.start < 0 || whence < 0 || whence > C.SEEK_END || type < 0 || type > I.F_UNLCK) return invalid();
  if (type === I.F_UNLCK) return unlock(ctx, handle, request);
  return mayLock(ctx, handle, request) ??
    take(ctx, handle, request, command === I.F_SETLKW || command === I.F_OFD_SETLKW);
}
