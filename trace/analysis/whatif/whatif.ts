/**
 * Decides a trace's calls again under other conditions. Each call is decided twice, as things were and as they might
 * have been, so that a disagreement between the model and the recording is never taken for a difference.
 */

import {
  apply,
  type CallEvent,
  type Effect,
  type Event,
  type Fact,
  reasonFor,
  type State,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { InputError } from "../../io/input-error.ts";
import { redecide, type Redecision } from "../../redecide/redecide.ts";
import { type EventRef, eventRefIn } from "../common/event-ref.ts";
import type { Field } from "../common/fields.ts";
import { backfiller } from "./backfill.ts";
import { type Alternative, type Conditions, Counterfactual } from "./counterfactual.ts";
import { doubtAbout, guessesOf } from "./guesses.ts";

export type { Conditions };

/** A call that goes differently. */
export interface ChangedOutcome extends EventRef {
  /** `success`, `waits` or an errno: as it went, and as it would. */
  was: string;
  would: string;
  /** For a refusal: its rule, the object at fault, and the facts that it rests on. */
  rule: string | null;
  path: string | null;
  facts: Fact[];
  /** How many calls go the same way for the same reason, itself included. */
  count: number;
}

/** A call that succeeds all the same, and leaves its file with another mode. */
interface SideEffect extends EventRef {
  path: string;
  fields: Field[];
}

export interface WhatIfResult {
  /** From here on the program might take another way, so `later` holds only if it carries on as recorded. */
  first: ChangedOutcome | null;
  later: ChangedOutcome[];
  /** The first few, and how many there are. */
  sideEffects: SideEffect[];
  sideEffectCount: number;
  /** How many calls before `first` were decided again, and how many of them depend on facts that the trace lacks. */
  decided: number;
  undecided: number;
  /** The first of those that may well be refused, such as a write to a file whose owner is unknown. */
  doubtful: EventRef[];
}

const MAX_SHOWN = 10;
/** Once a file is open, no condition bears on these. They are most of any trace. */
const UNCONDITIONAL = new Set(["read", "pread64", "close", "lseek", "fstat", "getdents64", "mmap", "mprotect"]);

const SUCCESS = "success";

/** A module's init and exit functions are part of the call, but a wait for its users is not. */
function outcomeOf({ decision }: Redecision): string {
  if (decision.refused) return decision.errno;
  return decision.outcome === "asleep" && decision.sleep.on === "references" ? "waits" : SUCCESS;
}

const isModelled = (call: Redecision | undefined): call is Redecision => !!call && call.decision.outcome !== "outside";

/** `undecided` if the answer rests on a guess that the actual run did not need. */
function compare(
  { errno, blocked }: CallEvent,
  actual: Redecision,
  other: Alternative,
): "same" | "differs" | "undecided" {
  const [was, would] = [outcomeOf(actual), outcomeOf(other)];
  const guesses = guessesOf(other);
  if (was !== would) return would === (errno ?? (blocked ? was : SUCCESS)) ? "same" : "differs";
  if (other.decision.refused) return "same";
  const doubts = guessesOf(actual);
  // The log does not show which check denied the call. The denial is lifted only if every check is known to pass.
  if ((errno === "EACCES" || errno === "EPERM") && doubts.length > 0 && other.isOtherUser) {
    return guesses.length === 0 ? "differs" : "undecided";
  }
  return guesses.length > 0 && (other.isOtherUser || guesses.length > doubts.length) ? "undecided" : "same";
}

function changedOutcomeOf(state: State, event: CallEvent, actual: Redecision, other: Alternative): ChangedOutcome {
  const { ctx, decision, name, remounted } = other;
  const { rule = null, path = null, facts: read = [] } = decision.refused ? reasonFor(ctx, name, decision) : {};
  const facts = read.map((fact) =>
    remounted && "mount" in fact && fact.kind !== "holder"
      ? { ...fact, mount: remounted, of: `mount ${remounted}` }
      : fact
  );
  const was = event.errno ?? (event.blocked ? outcomeOf(actual) : SUCCESS);
  const would = outcomeOf(other);
  const passes = guessesOf(other).length > 0 ? "get past what refused it, and may succeed" : "succeed";
  const goes = would === SUCCESS ? passes : decision.refused ? `fail with ${would}` : "wait";
  const went = was === SUCCESS ? "succeeded" : event.errno ? `failed with ${was}` : "waited";
  const ref = eventRefIn(state, event, `${event.call} would ${goes}; it ${went}.`);
  const culprit = remounted && read.some(({ kind }) => kind === "mountFlag") ? remounted : path;
  return { ...ref, was, would, rule, path: culprit, facts, count: 1 };
}

class WhatIfRun {
  readonly #actual: State;
  readonly #backfill: (effect: Effect) => Effect;
  readonly #counterfactual: Counterfactual;
  readonly #differences = new Map<string, ChangedOutcome>();
  readonly #totals = { sideEffects: [] as SideEffect[], sideEffectCount: 0, decided: 0, undecided: 0 };
  /** By inode. */
  readonly #doubtful = new Map<number, EventRef>();

  constructor(trace: Trace, conditions: Conditions) {
    this.#actual = trace.stateAt(0);
    this.#counterfactual = new Counterfactual(trace, conditions);
    this.#backfill = backfiller(trace);
  }

  /** Applies what the call revealed, then decides it, then applies what it did. */
  step(event: Event): void {
    if (event.kind === "call" && UNCONDITIONAL.has(callOf(event).name) && !event.effects.some(({ origin }) => origin)) {
      apply(this.#actual, event);
      return this.#counterfactual.step(event);
    }
    const own = event.effects.findIndex(({ origin }) => !origin);
    const effects = event.effects.map(this.#backfill);
    const revealed = { ...event, effects: own < 0 ? effects : effects.slice(0, own) };
    const rest = { ...event, effects: effects.slice(revealed.effects.length) };
    apply(this.#actual, revealed);
    this.#counterfactual.step(revealed);
    // A scenario's sleeping call was decided when it began.
    const isDecidable = event.kind === "call" && !event.injected && (event.verdict !== undefined || !event.entered);
    const agreed = isDecidable ? this.#decide(event) : undefined;
    apply(this.#actual, rest);
    this.#counterfactual.step(rest, agreed);
    if (agreed) this.#noteSideEffect(event as CallEvent);
  }

  /** Gives the other decision if the call succeeds both ways. */
  #decide(event: CallEvent): Redecision | undefined {
    const sleep = this.#actual.tasks.get(event.pid)?.sleep;
    if (sleep && !sleep.call) return undefined;
    const actual = redecide(this.#actual, event, { recordAll: false });
    if (!isModelled(actual)) return undefined;
    const other = this.#counterfactual.decide(event, actual);
    if (!isModelled(other)) return undefined;
    const verdict = compare(event, actual, other);
    if (verdict === "differs") this.#noteDifference(changedOutcomeOf(this.#actual, event, actual, other), event.call);
    else if (this.#differences.size === 0) {
      this.#totals.decided++;
      if (verdict === "undecided") this.#noteUnknown(event, other);
    }
    return event.errno || other.decision.refused ? undefined : other;
  }

  #noteDifference(difference: ChangedOutcome, call: string): void {
    const key = `${difference.would} ${difference.rule} ${difference.path ?? call}`;
    const known = this.#differences.get(key);
    if (known) known.count++;
    else if (this.#differences.size <= MAX_SHOWN) this.#differences.set(key, difference);
  }

  #noteUnknown(event: CallEvent, other: Alternative): void {
    this.#totals.undecided++;
    for (const guess of guessesOf(other)) {
      const inode = guess.resolved?.inode.id;
      if (inode === undefined || this.#doubtful.has(inode) || this.#doubtful.size === MAX_SHOWN) continue;
      const doubt = doubtAbout(other, guess);
      if (doubt) this.#doubtful.set(inode, eventRefIn(this.#actual, event, doubt));
    }
  }

  #noteSideEffect(event: CallEvent): void {
    const difference = this.#counterfactual.differenceAfter(event, this.#actual);
    if (!difference || this.#totals.sideEffectCount++ >= MAX_SHOWN) return;
    this.#totals.sideEffects.push({ ...eventRefIn(this.#actual, event, ""), ...difference });
  }

  result(): WhatIfResult {
    const unreached = this.#counterfactual.remounts.find(({ wasReached }) => !wasReached);
    if (unreached) {
      throw new InputError(`no call is known to reach ${unreached.path}; --cwd names the working directory`);
    }
    const [first = null, ...later] = this.#differences.values();
    return { first, later, ...this.#totals, doubtful: [...this.#doubtful.values()] };
  }
}

export function whatIf(trace: Trace, conditions: Conditions): WhatIfResult {
  const run = new WhatIfRun(trace, conditions);
  for (const event of trace.events()) run.step(event);
  return run.result();
}
