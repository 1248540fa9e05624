/** Holds a bad run against a good one, and finds the first difference that matters. */

import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { type EventRef, eventRefAt } from "../../common/event-ref.ts";
import { align, blurOf } from "./align.ts";
import { accountFor, type Contrast, type Unknown } from "./explain.ts";
import { type Job, type Step, SUCCESS, summarizeRun } from "./summarize.ts";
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
  /** What was different there that can account for it. Empty if the logs do not show that. */
  because: Contrast[];
  /** What might account for it too, if both logs showed it. */
  unknown: Unknown[];
}

export interface Comparison {
  /** The first difference after which a program complains or gives up, or failing that, the first of any weight. */
  first: Difference | null;
  /** What else was different at that point or, without one, at the end. */
  context: Contrast[];
  /** The next few, weightiest first. */
  others: Difference[];
  /** How many more there are, routine ones included. */
  setAside: number;
}

const MAX_OTHERS = 5;

const result = ({ outcome }: Step): string => outcome === SUCCESS ? "succeeds" : `fails with ${outcome}`;

function headline({ kind, job, good, bad }: Divergence, call: string): string {
  const who = job.name || "the first process";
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

function complaintAt({ job: { complaints }, weight, bad }: Divergence): string | null {
  const next = weight === "exit" ? complaints.at(-1) : complaints.find(({ seq }) => seq > bad.seq);
  const lines = weight === "plain" ? [] : next?.text.trim().split("\n") ?? [];
  return (lines.findLast((line) => /error|fatal|denied|cannot|not found|no such/i.test(line)) ?? lines.at(-1))
    ?.trim() || null;
}

const byWeight = (a: Divergence, b: Divergence): number =>
  WEIGHTS.indexOf(a.weight) - WEIGHTS.indexOf(b.weight) || a.bad.seq - b.bad.seq;

export function compareRuns(good: Trace, bad: Trace): Comparison {
  const [theirs, ours] = [summarizeRun(good), summarizeRun(bad)];
  const blur = blurOf(theirs, ours);
  const partners = align(theirs, ours, blur);
  const partings = ours.jobs.flatMap((job) => divergencesOf(partners.get(job), job, blur)).sort(byWeight);

  /** Where the good run's job stood, for a call that it never made. */
  function lastStepOf(job: Job | undefined): { job: Job; step: Step } | undefined {
    const partner = job && partners.get(job);
    const step = partner?.steps.at(-1);
    return step ? { job: partner!, step } : job && lastStepOf(job.parent);
  }

  function explain(parting: Divergence): Difference & { context: Contrast[] } {
    const { kind, weight, job, good: twin, bad: step } = parting;
    const event = bad.event(step.seq);
    const there = twin ? { job: partners.get(job), step: twin } : lastStepOf(job);
    const account = there && accountFor({ trace: good, ...there }, { trace: bad, job, step });
    const { because = [], context = [], unknown = [] } = account ?? {};
    return {
      kind,
      text: headline(parting, event.kind === "call" ? event.call : ""),
      good: twin ? eventRefAt(good, twin.seq, "") : null,
      bad: eventRefAt(bad, step.seq, ""),
      troubled: weight !== "plain",
      complaint: complaintAt(parting),
      because: twin ? because : [],
      unknown,
      context: twin ? context : [...because.filter(({ what }) => /^(identity|directory)$/.test(what)), ...context],
    };
  }

  /** Where no outcome differs, the runs may still have done the same as another user, or somewhere else. */
  function contextAtEnd(): Contrast[] {
    const job = ours.jobs.findLast((job) => partners.has(job) && job.steps.length > 0);
    const there = lastStepOf(job);
    if (!there) return [];
    const step = { ...job!.steps.at(-1)!, subject: "", outcome: there.step.outcome };
    const { because, context } = accountFor({ trace: good, ...there }, { trace: bad, job, step });
    return [...because, ...context];
  }

  // A parent that passes on its child's failure adds nothing.
  const bereaved = new Set<Job>();
  for (const { weight, job } of partings) {
    for (let elder = job.parent; weight === "exit" && elder && !bereaved.has(elder); elder = elder.parent) {
      bereaved.add(elder);
    }
  }
  const distinct = Map.groupBy(
    partings.filter(({ weight, job }) => weight !== "routine" && !(weight === "exit" && bereaved.has(job))),
    ({ weight, job, bad }) => weight === "exit" ? job : `${baseName(bad.subject) || bad.verb} ${bad.outcome}`,
  );
  const shown = [...distinct.values()].slice(0, 1 + MAX_OTHERS).map(([parting]) => explain(parting));
  const [first = null, ...others] = shown.map(({ context: _, ...difference }) => difference);
  return { first, context: shown[0]?.context ?? contextAtEnd(), others, setAside: partings.length - shown.length };
}
