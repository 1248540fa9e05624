/** Compares a bad run with a good one, and finds the first difference that matters. */

import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { listed } from "../../../text/words.ts";
import { causeAt, type EventRef, eventRefAt, positionOf } from "../../common/event-ref.ts";
import type { Certainty, Explanation } from "../../explain/mod.ts";
import { explainEvent, rankFailures } from "../../rank/rank.ts";
import { type Action, changesName, succeeded } from "./actions.ts";
import { align } from "./align.ts";
import { type Divergence, type DivergenceKind, divergencesOf, startOf, WEIGHTS } from "./divergence.ts";
import { commandLineOf, type Factor, factorsFor, type RunAction, type Unknown, variablesOf } from "./explain.ts";
import { headline, messageAt } from "./headline.ts";
import { type Normalizer, normalizerOf } from "./normalize.ts";
import { ancestry, stepsOf } from "./steps.ts";
import { type Execution, type RunSummary, summarizeRun } from "./summarize.ts";

export interface Difference {
  kind: DivergenceKind;
  text: string;
  /** Null if the good run makes no such call. */
  good: EventRef | null;
  bad: EventRef;
  /** Whether a program goes on to complain, or to end otherwise. If not, it may be harmless. */
  troubled: boolean;
  /** What its program then wrote to standard error, as far as the log shows it. */
  complaint: string | null;
  /** What was different there that can explain it. Empty if the logs do not show that. */
  because: Factor[];
  /** What might explain it too, if both logs showed it. */
  unknown: Unknown[];
  /** Of the first difference: what `why` says of the same trouble, at event `seq` of the bad run. */
  why?: { seq: number; headline: string; certainty: Certainty; cause: EventRef | null };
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
/** Of more divergences than this, the lighter half is only counted. */
const MAX_KEPT = 20_000;
const STEPS: DivergenceKind[] = ["skipped", "added", "argument", "variable"];

const byWeight = (a: Divergence, b: Divergence): number =>
  WEIGHTS.indexOf(a.weight) - WEIGHTS.indexOf(b.weight) || a.bad.seq - b.bad.seq;

const isTroubled = ({ weight }: Divergence): boolean => weight === "fatal" || weight === "suspect" || weight === "exit";

/** Whether an answer of `why` is about the call, or the file, at which the runs differ. */
function isAbout({ seq, cause, path }: Explanation, { kind, bad }: Divergence): boolean {
  if (STEPS.includes(kind)) return false;
  const isSameName = baseName(path ?? "/") === baseName(bad.subject) && bad.subject !== "";
  return seq === bad.seq || cause?.seq === bad.seq || isSameName;
}

class RunComparison {
  readonly #theirs: RunSummary;
  readonly #ours: RunSummary;
  readonly #normalizer: Normalizer;
  /** From the bad run to the good one. */
  readonly #partners: Map<Execution, Execution>;
  /** Weightiest first. */
  #divergences: Divergence[] = [];
  #count = 0;

  constructor(readonly good: Trace, readonly bad: Trace) {
    [this.#theirs, this.#ours] = [summarizeRun(good), summarizeRun(bad)];
    this.#normalizer = normalizerOf(this.#theirs, this.#ours);
    this.#partners = align(this.#theirs, this.#ours, this.#normalizer);
    for (const exec of this.#ours.execs) {
      this.#keep(divergencesOf(this.#partners.get(exec), exec, this.#normalizer.path));
    }
    this.#keep(stepsOf(this.#theirs, this.#ours, this.#partners, this.#normalizer));
    // What a run does or leaves out once it is in trouble follows from that.
    const trouble = Math.min(...this.#divergences.filter(isTroubled).map(({ bad }) => bad.seq));
    for (const one of this.#divergences) if (one.weight === "step" && one.bad.seq >= trouble) one.weight = "plain";
    this.#divergences.sort(byWeight);
  }

  #keep(divergences: Iterable<Divergence>): void {
    for (const one of divergences) {
      this.#count++;
      if (this.#divergences.push(one) > MAX_KEPT) this.#divergences.sort(byWeight).length = MAX_KEPT / 2;
    }
  }

  /** Where the good run stood, for a call that it never made. */
  #lastActionOf(exec: Execution | undefined): RunAction | undefined {
    const partner = [...ancestry(exec)].map((up) => this.#partners.get(up)).find((one) => one?.actions.last);
    return partner && { trace: this.good, exec: partner, action: partner.actions.last! };
  }

  /** Those that are worth reporting, without repeats. */
  #distinct(): Divergence[] {
    // A parent that passes on its child's failure adds nothing.
    const exits = this.#divergences.filter(({ weight }) => weight === "exit");
    const hasFailedChild = new Set(exits.flatMap(({ exec }) => [...ancestry(exec.parent)]));
    function keyOf({ kind, weight, exec, step, good, bad }: Divergence): unknown {
      if (weight === "exit" || kind === "argument") return `${kind} ${exec.seq}`;
      const { subject, verb, outcome } = kind === "skipped" ? good! : bad;
      return step ?? `${baseName(subject) || verb} ${outcome}`;
    }
    const told = this.#divergences.filter(({ weight, exec }) =>
      weight === "exit" ? !hasFailedChild.has(exec) : weight !== "routine"
    );
    return [...Map.groupBy(told, keyOf).values()].map(([first]) => first);
  }

  /** The first program that is started with other variables. */
  #otherVariables(): Divergence[] {
    for (const exec of this.#ours.execs) {
      const partner = this.#partners.get(exec);
      if (!partner) continue;
      const [good, bad] = [startOf(partner), startOf(exec)];
      const there = { trace: this.good, exec: partner, action: good }, here = { trace: this.bad, exec, action: bad };
      const names = variablesOf(there, here, this.#normalizer)?.map(({ what }) => what) ?? [];
      const subject = listed(names.length > MAX_OTHERS ? [...names.slice(0, MAX_OTHERS - 1), "more"] : names);
      if (names.length > 0) return [{ kind: "variable", weight: "plain", exec, good, bad: { ...bad, subject } }];
    }
    return [];
  }

  /** The step that made, in the good run, a file that the bad run misses. */
  #skippedMaker({ good, bad }: Divergence): Execution | undefined {
    if (bad.outcome !== "ENOENT" || !good || !succeeded(good)) return undefined;
    const skipped = new Set(this.#divergences.map(({ kind, step }) => kind === "skipped" && step));
    const makes = (action: Action) =>
      action.seq < good.seq && changesName(action) && succeeded(action) && action.verb !== "unlink" &&
      baseName(action.subject) === baseName(good.subject);
    for (const exec of this.#theirs.execs) {
      const step = [...ancestry(exec)].find((up) => skipped.has(up));
      for (const action of step ? exec.actions : []) if (makes(action)) return step;
    }
  }

  /** What else led to it: a skipped step that would have made its file, or a test that came out otherwise. */
  #leadUp(divergence: Divergence): string[] {
    const { kind, exec, bad } = divergence, maker = this.#skippedMaker(divergence);
    if (maker) return [`There it is made by \`${commandLineOf(maker)}\`, a step that this run skips.`];
    const test = kind !== "skipped" && kind !== "added"
      ? undefined
      : this.#divergences.findLast((one) =>
        one.exec === exec && one.kind === "outcome" && one.weight === "plain" && one.bad.seq < bad.seq
      );
    return test ? [`Before that, ${this.#headline(test)}`] : [];
  }

  #headline(divergence: Divergence): string {
    const event = this.bad.event(divergence.bad.seq), partner = this.#partners.get(divergence.exec);
    return headline(divergence, event.kind === "call" ? event.call : "", partner, this.#normalizer.text);
  }

  #explain(divergence: Divergence): Difference & { context: Factor[] } {
    const { kind, exec, good: match, bad: action } = divergence, isStep = STEPS.includes(kind);
    const partner = this.#partners.get(exec);
    const there = match ? { trace: this.good, exec: partner, action: match } : this.#lastActionOf(exec);
    const basis = isStep ? "step" : match ? "same call" : "no call";
    const factors = there && factorsFor(there, { trace: this.bad, exec, action }, this.#normalizer, basis);
    const { because = [], context = [], unknown = [] } = factors ?? {};
    return {
      kind,
      text: [this.#headline(divergence), ...this.#leadUp(divergence)].join(" "),
      good: match ? eventRefAt(this.good, match.seq, "") : null,
      bad: eventRefAt(this.bad, action.seq, ""),
      troubled: isTroubled(divergence) ||
        this.#divergences.some((later) => isTroubled(later) && later.bad.seq >= action.seq),
      complaint: messageAt(divergence),
      because,
      unknown,
      context,
    };
  }

  /** Adds what `why` says, if that is more than a guess. */
  #withAnswer(difference: Difference, { seq, headline, certainty, cause }: Explanation): Difference {
    if (certainty === "open") return difference;
    const isOther = cause && cause.seq !== difference.bad.seq,
      made = isOther ? causeAt(this.bad, cause.seq) : undefined;
    const ref = made && { ...eventRefAt(this.bad, made.seq, made.text), command: made.command ?? null };
    const who = made?.command ? `\`${made.command}\`` : "the run";
    const text = made ? `${difference.text} At ${positionOf(made)}, ${who} ${made.text}.` : difference.text;
    return { ...difference, text, why: { seq, headline, certainty, cause: ref ?? null } };
  }

  /** Where no outcome differs, the runs may still have done the same as another user, or somewhere else. */
  #contextAtEnd(): Factor[] {
    const exec = this.#ours.execs.findLast((exec) => this.#partners.has(exec) && exec.actions.last);
    const there = this.#lastActionOf(exec);
    if (!there) return [];
    const action = { ...exec!.actions.last!, subject: "", isRelative: false, outcome: there.action.outcome };
    const { because, context } = factorsFor(there, { trace: this.bad, exec, action }, this.#normalizer);
    return [...because, ...context];
  }

  compare(): Comparison {
    const distinct = this.#distinct(), told = distinct.length > 0 ? distinct : this.#otherVariables();
    if (told.length === 0) return { first: null, context: this.#contextAtEnd(), others: [], setAside: this.#count };
    const [answer] = rankFailures(this.bad, { limit: 1 });
    const blamed = answer && answer.certainty !== "open" && answer.outcome !== "ended"
      ? told.find((one) => isAbout(answer, one)) ??
        this.#divergences.find(({ weight, bad }) => weight === "routine" && bad.seq === answer.seq)
      : undefined;
    const shown = [...new Set([blamed ?? told[0], ...told])].slice(0, 1 + MAX_OTHERS);
    const explained = shown.map((one) => this.#explain(one));
    const [first, ...others] = explained.map(({ context: _, ...difference }) => difference);
    const isFailure = !STEPS.includes(first.kind) && first.bad.errno;
    const why = answer && isAbout(answer, shown[0]) ? answer : isFailure && explainEvent(this.bad, first.bad.seq);
    const setAside = Math.max(0, this.#count - shown.length);
    return { first: why ? this.#withAnswer(first, why) : first, context: explained[0].context, others, setAside };
  }
}

export const compareRuns = (good: Trace, bad: Trace): Comparison => new RunComparison(good, bad).compare();
