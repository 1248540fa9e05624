/** Which wait queues an effect wakes. The emulator then decides their calls again; the importer notes the waker. */

import type { Effect } from "../state/effects.ts";
import { childQueue, type Queue } from "../state/sleep.ts";
import type { State } from "../state/state.ts";

/** What may now be had. After a `hangup`, reads find the end of the file and writes fail. */
export type Condition = "input" | "output" | "hangup" | "open" | "lock" | "child" | "module";

export type Wake = (queue: Queue, condition: Condition) => void;

/** `state` is the one after the effect's event. */
export function wakeQueues(state: State, effect: Effect, wake: Wake): void {
  const { id } = effect;
  switch (effect.type) {
    case "buffer.written":
      return wake(id, "input");
    case "buffer.read":
      return wake(state.sockets.get(id)?.peer ?? id, "output");
    case "buffer.noWriter":
    case "socket.closed":
      return wake(id, "hangup");
    case "buffer.noReader":
      return wake(state.sockets.get(id)?.peer ?? id, "hangup");
    case "socket.created":
      return effect.to!.listener === undefined ? undefined : wake(effect.to!.listener, "input");
    case "socket.listener":
      return effect.from === undefined ? undefined : wake(effect.from, "output");
    case "file.opened":
      return state.waiters.of(effect.to!.inode).size > 0 ? wake(effect.to!.inode, "open") : undefined;
    case "lock.released":
      return wake(effect.from!.inode, "lock");
    case "task.exited":
    case "task.parent":
    case "task.reaped": {
      const task = effect.type === "task.reaped" ? effect.from : state.tasks.get(id);
      const parent = task && (task.tgid === id ? task : state.tasks.get(task.tgid))?.parent;
      return parent === undefined ? undefined : wake(childQueue(parent), "child");
    }
    case "module.put":
    case "module.refcount":
    case "module.live":
    case "module.going":
    case "module.freed":
      return wake(id, "module");
  }
}
