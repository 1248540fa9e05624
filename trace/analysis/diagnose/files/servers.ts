/** Which server in the log last answered each process. */

import { type CallEvent, fileOf, type Id, type Seq, type State } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { RecentMap } from "../../common/recent-map.ts";
import type { Process } from "../processes.ts";

const MAX_CONNECTIONS = 1024;

interface Connection {
  server: Process;
  accepted: Seq;
}

/** `seq` is the client's read. */
type Reply = Connection & { seq: Seq };

export class Servers {
  /** By the client's socket. */
  private readonly connections = new RecentMap<Id, Connection>(MAX_CONNECTIONS);
  private readonly replies = new WeakMap<Process, Reply>();

  constructor(private readonly state: State) {}

  lastReplyTo(process: Process): Reply | undefined {
    return this.replies.get(process);
  }

  see(event: CallEvent, process: Process): void {
    if (event.errno || event.ret === null) return;
    const call = callOf(event), { state, connections } = this;
    if (call.class === "accept") {
      const client = state.sockets.get(fileOf(state, event.pid, event.ret)?.inode ?? NaN)?.peer;
      if (client) connections.set(client, { server: process, accepted: event.seq });
    } else if (connections.size > 0 && (call.class === "read" || call.class === "receive")) {
      const connection = connections.get(fileOf(state, event.pid, call.fd ?? NaN)?.inode ?? NaN);
      if (connection) this.replies.set(process, { ...connection, seq: event.seq });
    }
  }
}
