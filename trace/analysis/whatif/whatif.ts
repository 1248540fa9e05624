/**
 * Decides a trace's calls again under other conditions. Each call is decided twice, as things were and as they might
 * have been, so that a place where the model and the recording disagree is never taken for a difference.
 */

import type { CallEvent, Event, Fact } from "../../../kernel/state/event.ts";
import { reasonFor } from "../../../kernel/decide/evidence.ts";
import { apply } from "../../../kernel/state/reducers.ts";
import type { State } from "../../../kernel/state/state.ts";
import { InputError } from "../../io/input-error.ts";
import type { Trace } from "../../index/trace.ts";
import type { Field } from "../common/fields.ts";
import { type Conditions, Counterfactual } from "./counterfactual.ts";
import { doubtAbout, guessesOf, hear, type Hearing, outcomeOf, SUCCESS } from "./hearing.ts";
import { Backfill } from "./backfill.ts";
import { type EventRef, eventRefIn } from "../common/event-ref.ts";

export type { Conditions };

/** A call that goes differently. */
export interface Difference extends EventRef {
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

/** A call that succeeds all the same, and leaves its file otherwise. */
export interface SideEffect extends EventRef {
  path: string;
  fields: Field[];
}

export interface WhatIfResult {
  /** From here on the program might take another way, so `later` holds only if it carries on as recorded. */
  first: Difference | null;
  later: Difference[];
  /** The first few, and how many there are. */
  sideEffects: SideEffect[];
  sideEffectCount: number;
  /** How many calls before `first` were decided again, and how many of them hang on facts that the trace lacks. */
  decided: number;
  undecided: number;
  /** The first of those that may well be refused, such as a write to a file whose owner is unknown. */
  doubtful: EventRef[];
}

const MAX_SHOWN = 10;
/** Once a file is open, no condition bears on these. They are most of any trace. */
const UNCONDITIONAL = new Set(["read", "pread64", "close", "lseek", "fstat", "getdents64", "mmap", "mprotect"]);

/** `undecided` if the answer rests on a guess that the actual run did not need. */
function judge({ errno, blocked }: CallEvent, actual: Hearing, other: Hearing): "same" | "differs" | "undecided" {
  const [was, would] = [outcomeOf(actual), outcomeOf(other)];
  const guesses = guessesOf(other);
  if (was !== would) {
    if (would === (errno ?? (blocked ? was : SUCCESS))) return "same";
    return "differs";
  }
  if (other.decision.refused) return "same";
  const doubts = guessesOf(actual);
  // The log shows a denial whose place is unknown. It goes only if no place is left where it could happen.
  if (/^E(ACCES|PERM)$/.test(errno ?? "") && doubts.length > 0 && other.isStranger) {
    return guesses.length === 0 ? "differs" : "undecided";
  }
  return guesses.length > 0 && (other.isStranger || guesses.length > doubts.length) ? "undecided" : "same";
}

function departureOf(state: State, event: CallEvent, actual: Hearing, other: Hearing): Difference {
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
  return {
    ...eventRefIn(state, event, `${event.call} would ${goes}; it ${went}.`),
    was,
    would,
    rule,
    path,
    facts,
    count: 1,
  };
}

class WhatIfRun {
  readonly #actual: State;
  readonly #hindsight: Backfill;
  readonly #alternative: Counterfactual;
  readonly #departures = new Map<string, Difference>();
  readonly #tally = { sideEffects: [] as SideEffect[], sideEffectCount: 0, decided: 0, undecided: 0 };
  /** By inode. */
  readonly #doubtful = new Map<number, EventRef>();

  constructor(trace: Trace, conditions: Conditions) {
    this.#actual = trace.stateAt(0);
    this.#alternative = new Counterfactual(trace, conditions);
    this.#hindsight = new Backfill(trace);
  }

  /** What the call revealed about the world that it met comes first, then the call, then what it did. */
  step(event: Event): void {
    if (event.kind === "call" && UNCONDITIONAL.has(event.call) && !event.effects.some(({ origin }) => origin)) {
      apply(this.#actual, event);
      return this.#alternative.follow(event);
    }
    const own = event.effects.findIndex(({ origin }) => !origin);
    const effects = event.effects.map((effect) => this.#hindsight.enrich(effect));
    const revealed = { ...event, effects: own < 0 ? effects : effects.slice(0, own) };
    const rest = { ...event, effects: effects.slice(revealed.effects.length) };
    apply(this.#actual, revealed);
    this.#alternative.follow(revealed);
    // A scenario's sleeping call was decided when it began.
    const isDecidable = event.kind === "call" && !event.injected && (event.verdict !== undefined || !event.entered);
    const agreed = isDecidable ? this.#decide(event) : undefined;
    apply(this.#actual, rest);
    this.#alternative.follow(rest, agreed);
    if (agreed) this.#noteSideEffect(event as CallEvent);
  }

  /** Gives the other decision if the call succeeds both ways. */
  #decide(event: CallEvent): Hearing | undefined {
    const actual = hear(this.#actual, event);
    const other = actual && this.#alternative.hear(event, actual);
    if (!actual || !other) return undefined;
    const verdict = judge(event, actual, other);
    if (verdict === "differs") this.#noteDeparture(departureOf(this.#actual, event, actual, other), event.call);
    else if (this.#departures.size === 0) {
      this.#tally.decided++;
      if (verdict === "undecided") this.#noteUnknown(event, other);
    }
    return event.errno || other.decision.refused ? undefined : other;
  }

  #noteDeparture(departure: Difference, call: string): void {
    const key = `${departure.would} ${departure.rule} ${departure.path ?? call}`;
    const known = this.#departures.get(key);
    if (known) known.count++;
    else if (this.#departures.size <= MAX_SHOWN) this.#departures.set(key, departure);
  }

  #noteUnknown(event: CallEvent, hearing: Hearing): void {
    this.#tally.undecided++;
    for (const guess of guessesOf(hearing)) {
      const inode = guess.place?.inode.id;
      if (inode === undefined || this.#doubtful.has(inode) || this.#doubtful.size === MAX_SHOWN) continue;
      const doubt = doubtAbout(hearing, guess);
      if (doubt) this.#doubtful.set(inode, eventRefIn(this.#actual, event, doubt));
    }
  }

  #noteSideEffect(event: CallEvent): void {
    const difference = this.#alternative.differenceAfter(event, this.#actual);
    if (!difference || this.#tally.sideEffectCount++ >= MAX_SHOWN) return;
    this.#tally.sideEffects.push({ ...eventRefIn(this.#actual, event, ""), ...difference });
  }

  outlook(): WhatIfResult {
    const unreached = this.#alternative.remounts.find(({ wasReached }) => !wasReached);
    if (unreached) {
      throw new InputError(`no call is known to reach ${unreached.path}; --cwd names the working directory`);
    }
    const [first = null, ...later] = this.#departures.values();
    return { first, later, ...this.#tally, doubtful: [...this.#doubtful.values()] };
  }
}

export function whatIf(trace: Trace, conditions: Conditions): WhatIfResult {
  const rehearsal = new WhatIfRun(trace, conditions);
  for (const event of trace.events()) rehearsal.step(event);
  return rehearsal.outlook();
}
