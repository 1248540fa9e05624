/** A connection that lay unused, and was closed at the other end meanwhile. */

import { type Buffer, type CallEvent, fileOf, type Seq, type Socket, stampOf, type Time } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { durationText, MILLISECOND } from "../../text/duration.ts";
import { capitalized, spaced } from "../../text/words.ts";
import { type Cause, positionOf } from "../common/event-ref.ts";
import { socketText } from "../common/wait-words.ts";
import type { Answer } from "../explain/mod.ts";
import { trafficOn } from "../waiting/mod.ts";
import { TraceContext } from "./context.ts";
import type { Pass } from "./pass.ts";
import type { Process } from "./processes.ts";

const LEAST_IDLE = 500 * MILLISECOND;

export class IdleSpells {
  /** When each client was last answered, if the log shows when that read returned. */
  private readonly answered = new WeakMap<Buffer, Time | undefined>();
  /** Where it does not: the last event at which each process slept, or waited for a child. */
  private readonly paused = new WeakMap<Process, Seq>();

  constructor(pass: Pass) {
    const { sockets, buffers } = pass.state;
    pass.onEffect(["buffer.read"], ({ id }, event) => {
      const buffer = sockets.get(id)?.phase === "connected" && buffers.get(id);
      if (buffer && event.kind === "call") this.answered.set(buffer, event.endTime);
    });
    pass.onSuccess(["sleep", "wait"], ({ seq }, _, process) => this.paused.set(process, seq));
  }

  /** Whether a client comes back to a connection after a while. One that has just complained is only tidying up. */
  endsOne({ time }: CallEvent, process: Process, buffer: Buffer): boolean {
    const read = stampOf(buffer, "read"), answered = this.answered.get(buffer);
    if (process.complaints.some(({ seq, work }) => seq > read && work === process.work)) return false;
    return answered === undefined ? (this.paused.get(process) ?? 0) > read : time! - answered >= LEAST_IDLE;
  }
}

const ADVICE = "Servers close connections that are idle for too long.";
const FIX = { commands: [], text: "Connect again after a pause, or raise the server's idle timeout." };
const GOODBYE = "It had been answered before, so what it sent last may have been a goodbye, to which no answer is due.";

/** NaN in a log without times. */
const timeAt = (trace: Trace, seq: Seq): Time => trace.event(seq).time ?? NaN;

/** Without -T, a call that can sleep lasts until the next line. */
const returnOf = (trace: Trace, seq: Seq): Time =>
  (trace.event(seq) as CallEvent).endTime ?? timeAt(trace, Math.min(seq + 1, trace.length));

/** The log does not show when a peer outside it closed. One that took its time over the request was still there. */
function closedOutside(context: TraceContext, socket: Socket, request: Seq): Partial<Answer> | undefined {
  const { trace, state, at } = context, { received } = trafficOn(state, socket.id), asked = timeAt(trace, request);
  const idle = received && asked - returnOf(trace, received);
  if (!(idle >= LEAST_IDLE && returnOf(trace, at + 1) - asked < LEAST_IDLE)) return undefined;
  return {
    headline: `${capitalized(socketText(state, socket.id))} had received nothing for ${durationText(idle)} before ` +
      `this request, and turned out to be closed at the other end, which is outside the log. ${ADVICE}`,
    certainty: "likely",
    chain: [context.cause(received, "was last answered")],
  };
}

/** `ending` is what is known of how the peer came to close. */
function closedBefore(
  context: TraceContext,
  socket: Socket,
  request: Seq,
  ending: Cause[],
): Partial<Answer> | undefined {
  const { trace, state } = context, closed = state.buffers.get(socket.id)?.stamps.noWriter;
  if (!closed || closed > request) return undefined;
  const then = new TraceContext(trace, closed - 1), { kind, pid } = trace.event(closed);
  const answered = then.state.buffers.get(socket.id)?.stamps.written ?? 0;
  if (trafficOn(then.state, socket.id).sent > answered || pid === undefined) return undefined;
  const used = answered || stampOf(socket, "phase"), cause = context.cause(closed, "closed the connection");
  const idle = timeAt(trace, closed) - timeAt(trace, used), early = timeAt(trace, request) - timeAt(trace, closed);
  // Any further cause tells how the server itself came to an end.
  const hasEnded = kind === "exit" || callOf(context.call(closed)).is("exit");
  const isTimeout = idle >= LEAST_IDLE && !hasEnded && ending.length <= 1;
  return {
    headline: spaced(
      `${capitalized(socketText(state, socket.id))} was already closed when this request was sent: ${then.who(pid)}`,
      hasEnded ? "ended" : "closed it",
      early > 0 && `${durationText(early)} earlier,`,
      `at ${positionOf(cause)}${idle >= LEAST_IDLE ? `, after it had been idle for ${durationText(idle)}` : ""}.`,
      isTimeout && ADVICE,
    ),
    chain: [
      ...ending.length > 0 ? ending : [cause],
      context.cause(used, answered ? "had last used the connection" : "had connected"),
    ],
    ...isTimeout && { fix: FIX },
  };
}

/** The answer for a call that met a closed connection, with the pause before it if there was one. */
export function withIdleTime(trace: Trace, event: CallEvent, answer: Answer): Answer {
  const call = callOf(event), context = new TraceContext(trace, event.seq - 1), { state } = context;
  const socket = state.sockets.get(fileOf(state, event.pid, call.fd ?? NaN)?.inode ?? NaN);
  if (socket?.phase !== "connected" || !call.is("read", "receive", "write", "send")) return answer;
  const { sent, received } = trafficOn(state, socket.id), request = call.is("write", "send") ? event.seq : sent;
  if (request <= received) return answer;
  const pause = socket.peer === undefined
    ? closedOutside(context, socket, request)
    : closedBefore(context, socket, request, answer.chain ?? []);
  const mayBeGoodbye = !pause && !event.errno && received > 0;
  return { ...answer, ...pause, ...mayBeGoodbye && { certainty: "likely", doubts: [GOODBYE] } };
}
