/** Compares a bad run with a good one, and finds the first difference that matters. */

import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { type EventRef, eventRefAt } from "../../common/event-ref.ts";
import { align, normalizerOf } from "./align.ts";
import { type Factor, reasonsFor, type Unknown } from "./explain.ts";
import { type Action, type Execution, SUCCESS, summarizeRun } from "./summarize.ts";
import { type Divergence, type DivergenceKind, divergencesOf, WEIGHTS } from "./divergence.ts";

export interface Difference {
  kind: DivergenceKind;
  text: string;
  /** Null if the good run makes no such call. */
  good: EventRef | null;
  bad: EventRef;
  /** Whether its program goes on to complain, or to end otherwise. If not, it may be harmless. */
  troubled: boolean;
  /** What its program then wrote to standard error, as far as the log shows it. */
  complaint: string | null;
  /** What was different there that can explain it. Empty if the logs do not show that. */
  because: Factor[];
  /** What might explain it too, if both logs showed it. */
  unknown: Unknown[];
}

export interface Comparison {
  /** The first difference after which a program complains or gives up, or failing that, the first of any weight. */
  first: Difference | null;
  /** What else was different at that point or, without one, at the end. */
  context: Factor[];
  /** The next few, weightiest first. */
  others: Difference[];
  /** How many more there are, routine ones included. */
  setAside: number;
}

const MAX_OTHERS = 5;

const result = ({ outcome }: Action): string => outcome === SUCCESS ? "succeeds" : `fails with ${outcome}`;

function headline({ kind, exec, good, bad }: Divergence, call: string): string {
  const who = exec.name || "the first process";
  const what = `${who}: ${call}${bad.subject && ` of ${bad.subject}`}`;
  switch (kind) {
    case "outcome":
      if (good!.subject === bad.subject) return `${what} ${result(bad)}; in the good run it ${result(good!)}.`;
      return bad.outcome === "ENOENT" && good!.outcome === SUCCESS
        ? `${who} does not find ${baseName(bad.subject)}; in the good run it finds ${good!.subject}.`
        : `${what} ${result(bad)}; in the good run that of ${good!.subject} ${result(good!)}.`;
    case "omission":
      return `${who} ${bad.outcome}; in the good run it goes on to ${good!.subject}.`;
    case "file":
      return `${who} finds ${bad.subject}; in the good run it finds ${good!.subject}.`;
    case "mode":
      return `${who} makes ${bad.subject} with mode ${bad.mode}; in the good run it gets ${good!.mode}.`;
    case "program":
      return `${who} is ${bad.subject}; in the good run it is ${good!.subject}.`;
    case "failure":
      return `${what} ${result(bad)}; the good run makes no such call.`;
    case "exit":
      return `${who} ${bad.outcome}; in the good run it ${good?.outcome ?? "goes on"}.`;
  }
}

function messageAt({ exec: { messages }, weight, bad }: Divergence): string | null {
  const next = weight === "exit" ? messages.at(-1) : messages.find(({ seq }) => seq > bad.seq);
  const lines = weight === "plain" ? [] : next?.text.trim().split("\n") ?? [];
  return (lines.findLast((line) => /error|fatal|denied|cannot|not found|no such/i.test(line)) ?? lines.at(-1))
    ?.trim() || null;
}

const byWeight = (a: Divergence, b: Divergence): number =>
  WEIGHTS.indexOf(a.weight) - WEIGHTS.indexOf(b.weight) || a.bad.seq - b.bad.seq;

export function compareRuns(good: Trace, bad: Trace): Comparison {
  const [theirs, ours] = [summarizeRun(good), summarizeRun(bad)];
  const normalize = normalizerOf(theirs, ours);
  const partners = align(theirs, ours, normalize);
  const divergences = ours.execs.flatMap((exec) => divergencesOf(partners.get(exec), exec, normalize)).sort(byWeight);

  /** Where the good run stood, for a call that it never made. */
  function lastActionOf(exec: Execution | undefined): { exec: Execution; action: Action } | undefined {
    const partner = exec && partners.get(exec);
    const action = partner?.actions.at(-1);
    return action ? { exec: partner!, action } : exec && lastActionOf(exec.parent);
  }

  function explain(divergence: Divergence): Difference & { context: Factor[] } {
    const { kind, weight, exec, good: match, bad: action } = divergence;
    const event = bad.event(action.seq);
    const there = match ? { exec: partners.get(exec), action: match } : lastActionOf(exec);
    const reasons = there && reasonsFor({ trace: good, ...there }, { trace: bad, exec, action });
    const { because = [], context = [], unknown = [] } = reasons ?? {};
    return {
      kind,
      text: headline(divergence, event.kind === "call" ? event.call : ""),
      good: match ? eventRefAt(good, match.seq, "") : null,
      bad: eventRefAt(bad, action.seq, ""),
      troubled: weight !== "plain",
      complaint: messageAt(divergence),
      because: match ? because : [],
      unknown,
      context: match
        ? context
        : [...because.filter(({ what }) => what === "identity" || what === "directory"), ...context],
    };
  }

  /** Where no outcome differs, the runs may still have done the same as another user, or somewhere else. */
  function contextAtEnd(): Factor[] {
    const exec = ours.execs.findLast((exec) => partners.has(exec) && exec.actions.length > 0);
    const there = lastActionOf(exec);
    if (!there) return [];
    const action = { ...exec!.actions.at(-1)!, subject: "", isRelative: false, outcome: there.action.outcome };
    const { because, context } = reasonsFor({ trace: good, ...there }, { trace: bad, exec, action });
    return [...because, ...context];
  }

  // A parent that passes on its child's failure adds nothing.
  const hasFailedChild = new Set<Execution>();
  for (const { exec } of divergences.filter(({ weight }) => weight === "exit")) {
    for (let up = exec.parent; up && !hasFailedChild.has(up); up = up.parent) hasFailedChild.add(up);
  }
  const distinct = Map.groupBy(
    divergences.filter(({ weight, exec }) => weight === "exit" ? !hasFailedChild.has(exec) : weight !== "routine"),
    ({ weight, exec, bad }) => weight === "exit" ? exec : `${baseName(bad.subject) || bad.verb} ${bad.outcome}`,
  );
  const shown = [...distinct.values()].slice(0, 1 + MAX_OTHERS).map(([divergence]) => explain(divergence));
  const [first = null, ...others] = shown.map(({ context: _, ...difference }) => difference);
  return { first, context: shown[0]?.context ?? contextAtEnd(), others, setAside: divergences.length - shown.length };
}
