/** System V shared memory, semaphores and queues. The program sees only those that it made, and they end with it. */

import { syscall } from "../libc.ts";
import type { Handler } from "../request.ts";
import type { Session } from "../session.ts";

const IPC_PRIVATE = 0, IPC_CREAT = 0o1000, IPC_EXCL = 0o2000, IPC_RMID = 0;
/** IPC_INFO, and from SHM_STAT on those that take an index in place of an id. */
const SYSTEM_WIDE = { shm: [3, 13, 14, 15], sem: [3, 18, 19, 20], msg: [3, 11, 12, 13] };

type Kind = keyof typeof SYSTEM_WIDE;

/** shmget, semget and msgget. A key is kept here, and the real object is private. */
export const getObject = (kind: Kind, flagsAt: number): Handler => (request) => {
  const { tracee, name, session: { ipcObjects } } = request, key = tracee.int(0), flags = tracee.int(flagsAt);
  if (!request.admit()) return;
  const old = [...ipcObjects.values()].find((one) => key !== IPC_PRIVATE && one.kind === kind && one.key === key);
  if (old) return flags & IPC_CREAT && flags & IPC_EXCL ? request.fail("EEXIST") : request.finish(old.id);
  if (key !== IPC_PRIVATE && !(flags & IPC_CREAT)) return request.fail("ENOENT");
  const id = tracee.perform(name, IPC_PRIVATE);
  if (id >= 0) ipcObjects.set(`${kind} ${id}`, { kind, id, key });
  request.finish(id);
};

/** The calls whose first argument is an object's id. */
export const useObject = (kind: Kind, commandAt?: number): Handler => (request) => {
  const { tracee, name, session: { ipcObjects } } = request;
  const object = ipcObjects.get(`${kind} ${tracee.int(0)}`);
  const command = commandAt === undefined ? NaN : tracee.int(commandAt) & 0xff;
  if (!object || SYSTEM_WIDE[kind].includes(command)) {
    return request.deny("EINVAL", `${name} of an object that the program did not make`);
  }
  if (command === IPC_RMID) object.key = IPC_PRIVATE;
  request.observe();
};

export function removeObjects({ ipcObjects }: Session): void {
  for (const { kind, id } of ipcObjects.values()) syscall(`${kind}ctl`, id, IPC_RMID, IPC_RMID);
}
