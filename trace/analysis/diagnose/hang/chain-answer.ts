/** The chain of a hang in words, from the job down, and what ended it. */

import type { Party, Sleep } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import type { Cause } from "../../common/event-ref.ts";
import { needText, Priority } from "../../waiting/mod.ts";
import type { Link } from "./chain.ts";
import { forTime, type TraceContext } from "../context.ts";
import type { Ender, Hang } from "./observation.ts";
import { hasObject, waitWords } from "./wait-answer.ts";

/** A longer chain loses its middle. */
const MAX_LINKS = 6;

const ROLES: Partial<Record<Party["role"], string>> = {
  owner: "held by",
  writer: "held open by",
  reader: "left unread by",
  peer: "whose other end is in",
  listener: "not yet accepted by",
};

const PLAIN_WAITS: Partial<Record<Sleep["on"], string>> = { futex: "another of its threads", signal: "a signal" };
const SOURCES: Record<string, string> = { SIGALRM: "its timer", SIGINT: "Ctrl-C, or from outside the log" };

/** What a task is doing, to follow its name. */
export function doing(context: TraceContext, link: Link): string {
  const { need, party, on, timeout = 0 } = link;
  if (link.isGuess && party) return `sleeps while its child, pid ${context.pidOf(party.pid)}, runs`;
  if (party?.role === "child") return `waits for its child, pid ${context.pidOf(party.pid)}`;
  if (hasObject(link)) {
    const role = party && ROLES[party.role];
    return `waits ${waitWords(context, link).target}${role ? `, ${role} pid ${context.pidOf(party.pid)}` : ""}`;
  }
  if (need?.priority === Priority.Service) return `is idle, waiting on ${needText(context.state, need)}`;
  if (on === "poll" && timeout > 0) return "waits in its event loop, for nothing but a timer";
  if (on === "timer") return `sleeps${forTime(Math.max(0, timeout))}`;
  return on === "call"
    ? `is inside ${callOf(context.call(link.seq)).name}`
    : `waits for ${PLAIN_WAITS[on] ?? "an event"}`;
}

export function enderOf(context: TraceContext, ender: Ender | undefined): Cause[] {
  if (!ender?.signal) return [];
  const { seq, signal, sender, armed } = ender,
    source = sender === undefined ? SOURCES[signal] ?? "outside the log" : context.who(sender, true);
  return [...armed ? [context.cause(armed, "set a timer")] : [], context.cause(seq, `got ${signal} from ${source}`)];
}

export function chainOf(context: TraceContext, { links, end, culprit, ender }: Hang): Cause[] {
  // The headline has said what a lone task waits for, and the last line says who ended it.
  const own = links.filter(({ pid }, at) => at > 0 || pid !== ender?.sender),
    isLone = own.length === 1 && own[0] === links[culprit];
  const shown = own.length > MAX_LINKS ? [own[0], ...own.slice(1 - MAX_LINKS)] : isLone ? [] : own;
  const steps = shown.map((link) => context.cause(link.seq, doing(context, link)));
  const isUntold = culprit >= 0 && end.seq > 0 && end.pid !== links.at(-1)?.pid && end.kind !== "cycle";
  if (isUntold) steps.push(context.cause(end.seq, end.kind === "stopped" ? "is stopped" : "is still running"));
  return [...steps, ...enderOf(context, ender)];
}
