/** What -y and -yy say of a descriptor that has no path: `pipe:[12]`, `TCP:[127.0.0.1:80->127.0.0.1:5000]`. */

import type { Address, InodeFacts, SocketFacts } from "../../kernel/mod.ts";

export interface Endpoint {
  type: "fifo" | "socket" | "anonymous";
  subtype?: InodeFacts["subtype"];
  socket?: Pick<SocketFacts, "family" | "type">;
  address?: Address;
  remote?: Address;
  /** The same for every descriptor of one pipe or socket; and the name of the socket at the other end. */
  name?: string;
  peerName?: string;
}

const SUBTYPES: Readonly<Record<string, Endpoint["subtype"]>> = {
  eventpoll: "epoll",
  eventfd: "eventfd",
  timerfd: "timerfd",
  signalfd: "signalfd",
  inotify: "inotify",
  pidfd: "pidfd",
};

function hostAndPort(text = ""): Address | undefined {
  const [, host, port] = /^\[?(.*?)\]?:(\d+)$/.exec(text) ?? [];
  return port ? { host, port: Number(port) } : undefined;
}

export function endpointIn(annotation: string): Endpoint | undefined {
  const [, kind, inside = ""] = /^([\w-]+):\[?(.*?)\]?$/.exec(annotation) ?? [];
  if (kind === "pipe") return { type: "fifo", name: annotation };
  if (kind === "anon_inode") {
    return { type: "anonymous", subtype: Object.hasOwn(SUBTYPES, inside) ? SUBTYPES[inside] : undefined };
  }
  if (kind === "socket") return { type: "socket", name: `socket ${inside}` };
  if (kind?.startsWith("UNIX")) {
    const [, own, peer, abstract, path] = /^(\d+)(?:->(\d+))?(?:,(@?)"(.*)")?/.exec(inside) ?? [];
    const socket = { family: "unix", type: kind === "UNIX-STREAM" ? "stream" : undefined } as const;
    const address = path === undefined ? undefined : abstract ? { abstract: path } : { path };
    return { type: "socket", socket, address, name: `socket ${own}`, peerName: peer && `socket ${peer}` };
  }
  if (!/^(TCP|UDP)(v6)?$/.test(kind)) return undefined;
  const [own, other] = inside.split("->"), isStream = kind.startsWith("TCP");
  return {
    type: "socket",
    socket: { family: kind.endsWith("v6") ? "inet6" : "inet", type: isStream ? "stream" : "datagram" },
    address: hostAndPort(own),
    remote: hostAndPort(other),
    ...isStream && other && { name: `${own} ${other}`, peerName: `${other} ${own}` },
  };
}
