/** A connection that the other side reset or closed: who that was, and what became of them. */

import { type Event, type Socket, unreadIn } from "../../../../kernel/mod.ts";
import { capitalized, counted } from "../../../text/words.ts";
import { socketText } from "../../common/wait-words.ts";
import type { CallContext } from "../context.ts";
import { hasEffect, WINDOW } from "../nearby.ts";
import { howItClosed, type PeerAnswer } from "./other-process.ts";

/** strace may report the death of the peer only after the call that met it. */
function closingOf({ trace, event }: CallContext, { id, peer }: Socket): Event | undefined {
  const closes = (one: Event) => hasEffect(one, "socket.closed", peer) || hasEffect(one, "buffer.noWriter", id);
  const subjects = [{ inode: id }, { inode: peer! }];
  return Iterator.from(trace.touchingBackwards(subjects, event.seq, event.seq - WINDOW)).find(closes) ??
    Iterator.from(trace.touching({ inode: peer! }, event.seq + 1, event.seq + WINDOW)).take(2).find(closes);
}

export function explainClosed(context: CallContext, own: Socket): PeerAnswer | undefined {
  const { trace, state, event } = context, closing = own.peer === undefined ? undefined : closingOf(context, own);
  if (!closing) return undefined;
  const before = trace.stateAt(closing.seq - 1), buffer = before.buffers.get(own.peer!);
  const unread = buffer && unreadIn(buffer), { who, text, chain } = howItClosed(trace, closing, "the connection");
  const how = before.sockets.get(own.peer!)?.listener !== undefined
    ? " before it had accepted the connection"
    : unread
    ? `, with ${counted(unread, "byte")} unread`
    : event.errno
    ? ""
    : " after it had read the request, without an answer";
  const what = socketText(state, own.id),
    outcome = event.errno === "ECONNRESET" ? "was reset" : "was closed at the other end";
  return { headline: `${capitalized(what)} ${outcome}: ${who} ${text}${how}.`, chain, next: [] };
}
