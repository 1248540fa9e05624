/** Which server in the log last answered each process. */

import { fileOf, type Id, type Seq } from "../../../../kernel/mod.ts";
import { RecentMap } from "../../common/recent-map.ts";
import type { Pass } from "../pass.ts";
import type { Process } from "../processes.ts";

const MAX_CONNECTIONS = 1024;

interface Accepted {
  server: Process;
  accepted: Seq;
}

/** `seq` is the client's read. */
type Reply = Accepted & { seq: Seq };

export class Servers {
  /** By the client's socket. */
  private readonly connections = new RecentMap<Id, Accepted>(MAX_CONNECTIONS);
  private readonly replies = new WeakMap<Process, Reply>();

  constructor(pass: Pass) {
    const { state } = pass, { connections } = this;
    pass.onSuccess(["accept"], ({ seq, pid, ret }, _, server) => {
      const client = state.sockets.get(fileOf(state, pid, ret!)?.inode ?? NaN)?.peer;
      if (client) connections.set(client, { server, accepted: seq });
    });
    pass.onSuccess(["read", "receive"], ({ seq, pid, ret }, call, process) => {
      const connection = connections.size > 0 && connections.get(fileOf(state, pid, call.fd ?? NaN)?.inode ?? NaN);
      if (connection && ret) this.replies.set(process, { ...connection, seq });
    });
  }

  lastReplyTo(process: Process): Reply | undefined {
    return this.replies.get(process);
  }
}
