/** Sockets. A Unix socket's name is the model's. Without `--network`, only the program's own sockets can be reached. */

import * as C from "../../../../kernel/mod.ts";
import {
  AF_INET,
  AF_INET6,
  AF_UNIX,
  type Context,
  type Decision,
  mayAccess,
  mknod,
  OK,
  SOL_SOCKET,
  walk,
} from "../../../../kernel/mod.ts";
import { required } from "../arguments.ts";
import { fdStat } from "../disk.ts";
import { failure, ints } from "../libc.ts";
import type { Request } from "../request.ts";
import type { Operand } from "../tracee.ts";
import * as A from "./addresses.ts";

const SO_BINDTOIFINDEX = 62, LOOPBACK = 1;
const MAX_ADDRESS = 128, NETLINK_ROUTE = 0, NETLINK_AUDIT = 9, TCP = 6, UDP = 17, SOCK_RAW = 3;

/** Ties a new socket to the loopback device, whatever address it takes. Undoing that needs a capability. */
function onLoopback(request: Request): void {
  const { tracee } = request;
  if (!request.admit()) return;
  const fd = tracee.perform("socket");
  const tied = fd < 0 ? fd : tracee.perform("setsockopt", fd, SOL_SOCKET, SO_BINDTOIFINDEX, ints(LOOPBACK), 4);
  if (fd >= 0 && tied < 0) tracee.perform("close", fd);
  request.finish(tied < 0 ? tied : fd);
}

/** Asking for any other family or protocol may have the real kernel load a module. */
export function socket(request: Request): void {
  const { tracee, session, name } = request, [family, type, protocol] = [0, 1, 2].map((at) => tracee.int(at));
  const internet = (family === AF_INET || family === AF_INET6) && (type & 0xf) < SOCK_RAW &&
    [0, TCP, UDP].includes(protocol);
  const local = family === AF_UNIX || (family === A.AF_NETLINK && protocol === NETLINK_ROUTE);
  if (internet && !session.network && name === "socket") return onLoopback(request);
  if (local || internet) return request.observe();
  // To libaudit this means a kernel that has no auditing.
  if (family === A.AF_NETLINK && protocol === NETLINK_AUDIT) return request.fail("EPROTONOSUPPORT");
  request.deny("EAFNOSUPPORT", `${name}(${family}, ${type & 0xf}, ${protocol}) is not emulated`);
}

/** Reads an address, and notes that the socket which uses it is the program's. */
export function addressAt({ tracee, session }: Request, pointer: number, length: number): [A.Address, Uint8Array] {
  const bytes = required(tracee.memory.read(pointer, Math.min(length >>> 0, MAX_ADDRESS)));
  session.sockets.add(`${fdStat(tracee.tid, tracee.int(0))?.inode}`);
  return [A.parseAddress(bytes), bytes];
}

function shown(address: A.Address): string {
  if (address.kind === "internet") return `${address.host} port ${address.port}`;
  if (address.kind === "abstract") return `@${address.name}`;
  return address.kind === "path" ? address.path : "an address";
}

const isOutside = ({ session }: Request, address: A.Address): boolean =>
  A.socketsAt(address).some((inode) => !session.sockets.has(inode));

export function run(request: Request, operands: Operand[] = []): void {
  request.tracee.start(request.name, operands, (result) => request.finish(result));
}

export function bind(request: Request): void {
  const { tracee, session, machine: { files } } = request,
    [address, bytes] = addressAt(request, tracee.arg(1), tracee.int(2));
  request.call.args = [`${tracee.int(0)}`, A.printAddress(address), `${bytes.length}`];
  if (address.kind === "path") {
    request.over(tracee.int(0), (ctx) => {
      const decision = mknod(ctx, address.path, C.TYPE_BITS.socket | 0o777);
      return decision.refused && decision.errno === "EEXIST" ? { ...decision, errno: "EADDRINUSE" } : decision;
    });
  }
  if (!request.admit()) return;
  if (address.kind === "path") {
    const name = session.contents.newName(), real = A.pathAddress(files.inScratch(name));
    const result = tracee.perform("bind", undefined, real, real.length), inode = request.record(result)?.inode;
    if (result === 0) files.of(inode!).copy = name, session.socketNames.set(files.inScratch(name), address.path);
    return tracee.answer(result);
  }
  if (session.network) return run(request);
  // Linux takes AF_UNSPEC for AF_INET here.
  if (address.kind === "none" && bytes.length > 2) return request.fail("EAFNOSUPPORT");
  if (address.kind !== "internet") return run(request);
  if (address.scope === "remote") {
    return request.deny("EADDRNOTAVAIL", `listening on ${shown(address)} needs --network`);
  }
  // SO_REUSEPORT would take connections from a server outside.
  if (isOutside(request, address)) return request.fail("EADDRINUSE");
  run(request);
}

const maySend = (path: string) => (ctx: Context): Decision => {
  const file = walk(ctx, C.AT_FDCWD, path);
  return file.refused ? file : mayAccess(ctx, file, C.W_OK) ?? OK;
};

/** Admits a call that goes to an address. Gives the address to use instead, true to keep it, or false if it has ended. */
export function route(request: Request, address: A.Address): Uint8Array<ArrayBuffer> | boolean {
  const { session, machine: { files }, tracee } = request;
  const refuse = (errno: string) => (request.deny(errno, `reaching ${shown(address)} needs --network`), false);
  // A peer that the real kernel has named is known by its real path.
  const named = address.kind === "path" && !session.socketNames.has(address.path);
  if (named) request.over(tracee.int(0), maySend(address.path));
  const ctx = request.admit();
  if (!ctx) return false;
  if (named) {
    const { type, id } = ctx.subject!.inode, file = files.of(id), real = files.pathOf(file);
    if (type !== "socket" || !real) return request.fail("ECONNREFUSED"), false;
    return file.copy || session.network ? A.pathAddress(real) : refuse("ECONNREFUSED");
  }
  if (session.network || address.kind === "path" || address.kind === "kernel") return true;
  if (address.kind === "none" && request.name === "connect") return true;
  const local = address.kind === "abstract" || (address.kind === "internet" && address.scope !== "remote");
  if (!local) return refuse("ENETUNREACH");
  const owners = A.socketsAt(address);
  if (owners.length === 0) return request.fail("ECONNREFUSED"), false;
  return owners.every((inode) => session.sockets.has(inode)) || refuse("ECONNREFUSED");
}

/** connect and sendto, whose argument `at` is the address. */
export const sendTo = (at: number) => (request: Request): void => {
  const { tracee } = request;
  if (tracee.arg(at) === 0) return request.observe();
  const [address] = addressAt(request, tracee.arg(at), tracee.int(at + 1));
  request.describe()[at] = A.printAddress(address);
  const real = route(request, address);
  if (real) run(request, real === true ? [] : [...Array.from({ length: at }, () => undefined), real, real.length]);
};

/** getsockname and getpeername give a Unix socket the name that the program chose. */
export function socketName(request: Request): void {
  const { tracee, session: { socketNames }, name } = request;
  if (socketNames.size === 0) return tracee.resume();
  const [room] = required(tracee.memory.ints(tracee.arg(2), 1)), result = tracee.perform(name);
  const [length] = required(tracee.memory.ints(tracee.arg(2), 1));
  if (result < 0) return tracee.answer(result);
  const address = A.parseAddress(required(tracee.memory.read(tracee.arg(1), Math.min(room, length))));
  const chosen = address.kind === "path" ? socketNames.get(address.path) : undefined;
  if (chosen === undefined) return tracee.answer(result);
  const bytes = A.pathAddress(chosen);
  const stored = tracee.memory.write(tracee.arg(1), bytes.subarray(0, room)) &&
    tracee.memory.write(tracee.arg(2), ints(bytes.length));
  tracee.answer(stored ? 0 : failure("EFAULT"));
}
