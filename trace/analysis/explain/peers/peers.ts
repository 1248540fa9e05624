/** Failures that are another process's doing: a connection refused or reset, an address in use, a file locked. */

import { type CallEvent, fileOf, stampOf } from "../../../../kernel/mod.ts";
import { addressIn } from "../../../calls/ipc-codecs.ts";
import type { Trace } from "../../../index/trace.ts";
import { attemptOf } from "../../common/attempts.ts";
import { routineOf } from "../../common/habits.ts";
import { aftermathFields, aftermathOf } from "../aftermath.ts";
import { type CallContext, callContextOf } from "../context.ts";
import type { Answer } from "../explanation.ts";
import { explainFailure } from "../failure.ts";
import { entryOf } from "../nearby.ts";
import { explainClosed } from "./closed.ts";
import { explainInUse } from "./in-use.ts";
import { explainLocked, explainReportedLock } from "./locked.ts";
import type { PeerAnswer } from "./other-process.ts";
import { explainRefused } from "./refused.ts";

const socketOf = ({ state, event, call }: CallContext) =>
  state.sockets.get(fileOf(state, event.pid, call.fd ?? -1)?.inode ?? NaN);

function peerAnswerFor(context: CallContext): PeerAnswer | undefined {
  const { event, call } = context, own = socketOf(context);
  const given = call.is("connect", "bind") ? addressIn(call.arg(1)) : undefined;
  switch (event.errno) {
    case "ENOENT":
    case "ECONNREFUSED": {
      if (call.is("bind") || own?.type === "datagram" || routineOf(attemptOf(event), event)) return undefined;
      const address = given ?? own?.remote;
      const asked = own?.phase === "connecting" && stampOf(own, "phase") || event.seq;
      return address && explainRefused(context, address, entryOf(context.trace.event(asked)));
    }
    case "EADDRINUSE": {
      const address = given ?? own?.address;
      return address && explainInUse(context, address, own);
    }
    case "ECONNRESET":
    case "EPIPE":
      return own && explainClosed(context, own);
    default:
      return call.lock && ["EAGAIN", "EACCES", "EDEADLK"].includes(event.errno!) ? explainLocked(context) : undefined;
  }
}

/** Explains a failed call by the other process, where the log shows one, and else by the call alone. */
export function explainWithPeer(context: CallContext, live: boolean): Answer {
  const found = peerAnswerFor(context), answer = explainFailure(context, live);
  if (!found) return answer;
  const { outcome, aftermath, said, path = null, rule = null, facts = [] } = answer;
  return { outcome, aftermath, said, path, rule, facts, ...found, certainty: found.certainty ?? "proven" };
}

/** For an F_GETLK that found a lock. */
export function explainFoundLock(trace: Trace, event: CallEvent): Answer {
  const context = callContextOf(trace, event), after = aftermathFields(aftermathOf(context));
  return { outcome: "declined", ...after, ...explainReportedLock(context), certainty: "likely" };
}

/** For a read that found the end of a connection where it expected an answer. */
export function explainHangup(trace: Trace, event: CallEvent): Answer {
  const context = callContextOf(trace, event), own = socketOf(context), after = aftermathFields(aftermathOf(context));
  const found = own && explainClosed(context, own);
  const headline = "The other end closed the connection without an answer. Whatever went wrong, went wrong there.";
  return { outcome: "declined", headline, ...after, ...found, certainty: found ? "proven" : "likely" };
}
