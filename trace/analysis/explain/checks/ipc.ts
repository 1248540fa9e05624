/** The checks of pipes, sockets and locks. The peer diagnoser says more of those that involve another process. */

import { factsOf } from "../../../../kernel/mod.ts";
import { sh } from "../../../text/shell-quote.ts";
import { lockText } from "../../common/wait-words.ts";
import { basic, type CheckEntry, type Entries } from "./entry.ts";

const CALL = basic();
const SOCKET = basic(() => "ss -anp");

const LOCK: CheckEntry = {
  ...basic((path) => sh`lslocks --notruncate | grep -F ${path}`),
  headline({ path, reason }) {
    const [held] = factsOf(reason, "lock");
    const cycle = reason.check === "lock.deadlock" ? ", and waits for a lock of the caller's: a deadlock" : "";
    return held ? `${path} is locked: pid ${held.pid} holds ${lockText(held.lock)}${cycle}.` : `${path} is locked.`;
  },
};

export const IPC_CHECKS: Entries<"pipe" | "socket" | "lock" | "epoll"> = {
  "pipe.empty": CALL,
  "pipe.full": CALL,
  "pipe.broken": CALL,
  "pipe.seek": CALL,
  "socket.inUse": {
    ...SOCKET,
    headline({ reason }) {
      const [held] = factsOf(reason, "socket");
      return held
        ? `pid ${held.pid} already has ${held.address}.`
        : "A socket that the log does not show has this address.";
    },
  },
  "socket.noListener": SOCKET,
  "socket.noClient": SOCKET,
  "socket.backlog": SOCKET,
  "socket.inProgress": CALL,
  "socket.reset": SOCKET,
  "socket.phase": CALL,
  "lock.held": LOCK,
  "lock.deadlock": LOCK,
  "epoll.member": CALL,
};
