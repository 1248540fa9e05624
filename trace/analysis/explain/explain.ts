/** Explains one event. */

import { type CallEvent, effectOf, type Event, type Seq } from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { connectionIn } from "../common/attempts.ts";
import { eventText } from "../common/describe.ts";
import { markOf } from "../common/event-ref.ts";
import { taskOf } from "../common/task.ts";
import { explainBlocked, explainEntry, explainWait } from "./blocked.ts";
import { callContextOf } from "./context.ts";
import { explainExit } from "./exit.ts";
import type { Answer, Explanation } from "./explanation.ts";
import { callsBefore, WINDOW } from "./nearby.ts";
import { outsidersText } from "./outsiders.ts";
import { explainWithPeer } from "./peers/peers.ts";
import { explainRmmod } from "./rmmod.ts";
import { explainSuccess } from "./success.ts";
import { explanationLines } from "./text.ts";

export interface ExplainOptions {
  /** Fills unknown facts by looking, read-only, at this machine's files. */
  live?: boolean;
}

/** A `getsockopt(SO_ERROR)` that reports a failed connection is explained as the `connect` that began it. */
function asConnect(trace: Trace, event: CallEvent): CallEvent | undefined {
  const errno = connectionIn(event)?.errno;
  if (!errno) return undefined;
  const { fd } = callOf(event);
  const begun = callsBefore(trace, ["connect"], event.seq, WINDOW)
    .find((earlier) => earlier.pid === event.pid && callOf(earlier).fd === fd);
  return { ...event, call: "connect", args: begun?.args ?? [String(fd)], ret: -1, errno };
}

/** What the event shows by itself, whatever came of the run. */
export function answerFor(trace: Trace, event: Event, { live = false }: ExplainOptions): Answer {
  const exit = event.kind === "exit" && !event.supersededBy ? event : effectOf(event, "task.exited", event.pid)?.to;
  if (exit) return explainExit(trace, event, exit);
  if (event.kind === "enter") return explainEntry(trace, event);
  if (event.kind !== "call") return { outcome: "other", headline: "This event is not a call." };
  const context = callContextOf(trace, asConnect(trace, event) ?? event);
  const declined = explainRmmod(context);
  if (declined) return declined;
  if (context.event.errno || event.why) return explainWithPeer(context, live);
  if (event.blocked) return explainBlocked(context);
  return event.ret === null ? explainWait(context) : explainSuccess(context);
}

export const explain = (trace: Trace, seq: Seq, options: ExplainOptions = {}): Explanation =>
  explanationOf(trace, seq, answerFor(trace, trace.event(seq), options));

/** Completes an answer with what is true of its event. */
export function explanationOf(trace: Trace, seq: Seq, answer: Answer): Explanation {
  const event = trace.event(seq), call = event.kind === "call" ? event : undefined;
  const first = answer.chain?.[0];
  const explanation: Explanation = {
    ...markOf(event),
    pid: event.pid,
    event: eventText(event),
    command: commandOf(taskOf(trace.stateAt(seq - 1), event)?.program),
    errno: (call && (call.errno ?? connectionIn(call)?.errno)) ?? null,
    verdict: call?.verdict,
    certainty: "proven",
    rule: null,
    path: null,
    cause: first ? { seq: first.seq, line: first.line } : null,
    candidates: [],
    next: [],
    walk: [],
    facts: [],
    chain: [],
    assumptions: [],
    doubts: [],
    observations: [],
    fix: null,
    changes: [],
    cascade: [],
    cascadeCount: 0,
    ...answer,
    headline: answer.headline + outsidersText(trace, event),
    text: "",
  };
  explanation.text = explanationLines(explanation).join("\n");
  return explanation;
}
