/** Waiting for any of several descriptors, and the descriptors that exist to be waited for. */

import { O_PATH, O_RDWR } from "../abi/constants.ts";
import * as I from "../abi/ipc.ts";
import type { Context } from "../decide/context.ts";
import { type Decision, done, invalid, OK, refuse, sleep } from "../decide/decision.ts";
import { createBuffer, readiness } from "../ipc/buffers.ts";
import { membersOf } from "../ipc/waits.ts";
import type { Awaited } from "../state/sleep.ts";
import type { Time } from "../state/state.ts";
import { anonymousFile } from "../vfs/create.ts";
import { fdget, fileOf, openFile } from "../vfs/descriptors.ts";

/** `struct pollfd`, and `struct epoll_event`. */
export interface PollEntry {
  fd: number;
  events: number;
}

export interface EpollEvent {
  events: number;
  data?: string;
}

const ALWAYS = I.POLLERR | I.POLLHUP;

const fromMilliseconds = (timeout: number): Time | undefined => timeout < 0 ? undefined : timeout * 1000;

/** Gives the number that are ready, or sleeps on the objects. */
function readyOrAsleep(ctx: Context, ready: number, objects: Awaited[], timeout: Time | undefined): Decision {
  const now = ctx.meta.time ?? 0;
  const until = ctx.task.sleep?.until ?? (timeout === undefined ? undefined : now + timeout);
  return ready > 0 || now >= (until ?? Infinity)
    ? done(ready)
    : sleep({ state: "S", on: "poll", objects, timeout, until });
}

/** Its output is each entry's `revents`. */
export function ppoll(ctx: Context, entries: readonly PollEntry[], _count: number, timeout?: Time): Decision {
  const { state } = ctx, objects: Awaited[] = [];
  const numbers = entries.map(({ fd, events }) => {
    const file = fileOf(state, ctx.task.id, fd);
    if (!file || (file.flags ?? 0) & O_PATH) return fd < 0 ? 0 : I.POLLNVAL;
    objects.push({ kind: events & I.POLLOUT ? "output" : "input", fd, inode: file.inode });
    return readiness(state, file) & (events | ALWAYS);
  });
  ctx.output = { numbers };
  return readyOrAsleep(ctx, numbers.filter(Boolean).length, objects, timeout);
}

export const poll = (ctx: Context, entries: readonly PollEntry[], count: number, milliseconds: number): Decision =>
  ppoll(ctx, entries, count, fromMilliseconds(milliseconds));

type FdSet = readonly number[] | undefined;

/** Nothing emulated has an exceptional condition. Its output is the descriptors that are ready. */
export function select(ctx: Context, limit: number, inputs: FdSet, outputs: FdSet, _: FdSet, timeout?: Time): Decision {
  const objects: Awaited[] = [], numbers: number[] = [];
  for (
    const [kind, fds = [], events] of [["input", inputs, I.POLLIN | ALWAYS], [
      "output",
      outputs,
      I.POLLOUT | I.POLLERR,
    ]] as const
  ) {
    for (const fd of fds.filter((one) => one < limit)) {
      const handle = fdget(ctx, fd);
      if (handle.refused) return handle;
      objects.push({ kind, fd, inode: handle.file.inode });
      if (readiness(ctx.state, handle.file) & events) numbers.push(fd);
    }
  }
  ctx.output = { numbers };
  return readyOrAsleep(ctx, numbers.length, objects, timeout);
}

/** Mirrors do_epoll_ctl. */
export function epollCtl(ctx: Context, epfd: number, operation: number, fd: number, event?: EpollEvent): Decision {
  const epoll = fdget(ctx, epfd), target = epoll.refused ? epoll : fdget(ctx, fd);
  if (epoll.refused || target.refused) return epoll.refused ? epoll : target as Decision;
  const { id, subtype } = epoll.resolved.inode, { file, resolved } = target;
  const isWatched = ctx.state.watches.get(id, fd)?.file === file.id;
  if (!ctx.external.pipes) {
    if (resolved.inode.type === "file" || resolved.inode.type === "directory") {
      return refuse("EPERM", "file.wrongType", resolved);
    }
    if (subtype !== "epoll" || file.inode === id || operation < I.EPOLL_CTL_ADD) return invalid();
    if (isWatched === (operation === I.EPOLL_CTL_ADD)) return refuse(isWatched ? "EEXIST" : "ENOENT", "epoll.member");
  }
  const { events = 0, data } = event ?? {};
  const watch = {
    file: file.id,
    input: !!(events & I.POLLIN) || undefined,
    output: !!(events & I.POLLOUT) || undefined,
  };
  if (!subtype) ctx.emit("inode.subtype", id, "epoll");
  ctx.emit("epoll.watch", id, operation === I.EPOLL_CTL_DEL ? undefined : { ...watch, data }, fd);
  return OK;
}

/** Every member is level-triggered. The output is the descriptors that are ready. */
export function epollWait(ctx: Context, epfd: number, most: number, milliseconds: number): Decision {
  const { state } = ctx, epoll = most <= 0 ? invalid() : fdget(ctx, epfd);
  if (epoll.refused) return epoll;
  const { id, subtype } = epoll.resolved.inode;
  if (subtype !== "epoll") return invalid();
  const numbers = [...state.watches.of(id)].flatMap(([fd, { file, input, output }]) => {
    const open = state.files.get(file), wanted = (input ? I.POLLIN : 0) | (output ? I.POLLOUT : 0) | ALWAYS;
    return open && readiness(state, open) & wanted ? fd : [];
  }).slice(0, most);
  ctx.output = { numbers };
  return readyOrAsleep(ctx, numbers.length, membersOf(state, id), fromMilliseconds(milliseconds));
}

/** A semaphore's count depends on the values written, which the model does not follow. */
export function eventfd2(ctx: Context, count = 0, flags = 0): Decision {
  const file = anonymousFile(ctx, "anonymous", 0o600, { subtype: "eventfd" });
  createBuffer(ctx, file.inode, (flags & I.EFD_SEMAPHORE) !== 0);
  if (count) ctx.emit("buffer.written", file.inode, 1);
  return done(openFile(ctx, { ...file, flags: O_RDWR | (flags & I.SOCK_NONBLOCK) }, (flags & I.SOCK_CLOEXEC) !== 0));
}

export const pidfdOpen = (ctx: Context, process: number): Decision =>
  done(openFile(ctx, anonymousFile(ctx, "anonymous", 0o600, { subtype: "pidfd", process }), true));
