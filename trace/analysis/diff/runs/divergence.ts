/** Where one program goes differently in the bad run, and how much each divergence seems to matter. */

import type { Seq } from "../../../../kernel/mod.ts";
import { partitionPoint } from "../../../index/binary-search.ts";
import { baseName } from "../../../text/paths.ts";
import { isIncidentalPath } from "../../common/habits.ts";
import { type Action, ActionList, changesName, comparable, isLookup, succeeded, SUCCESS } from "./actions.ts";
import type { Normalize } from "./normalize.ts";
import type { Execution } from "./summarize.ts";

export type DivergenceKind =
  | "outcome" // the same call has another result
  | "file" // a search for one name ends at another file
  | "mode" // the same file is made with another mode
  | "program" // the same command runs another file
  | "failure" // a call that only the bad run makes fails
  | "omission" // the bad run gives up without a file that the good one goes on to find
  | "argument" // the same program is given other arguments
  | "variable" // the same program is given other variables
  | "skipped" // only the good run starts a program, or changes a file
  | "added" // only the bad run does
  | "exit";

/** `fatal`: the program complains or gives up soon after. `suspect`: it does so later. `step`: it does other work. */
export const WEIGHTS = ["fatal", "suspect", "step", "exit", "plain", "routine"] as const;

export interface Divergence {
  kind: DivergenceKind;
  weight: typeof WEIGHTS[number];
  exec: Execution;
  good?: Action;
  /** For a step that is skipped, where the bad run is instead. */
  bad: Action;
  /** The program that only one run starts. */
  step?: Execution;
}

/** A program that does this many more things that the good run did too has recovered. */
const RECOVERY = 4;

/** An execution's actions by verb and path, and by the last component alone. */
class ActionIndex {
  readonly byRequest: Map<string, Action[]>;
  readonly byName: Map<string, Action[]>;
  /** The last event that made, or tried to make, each path. */
  readonly made = new Map<string, Seq>();

  constructor(readonly actions: Action[], private readonly normalize: Normalize) {
    this.byRequest = Map.groupBy(actions, (action) => this.keyOf(action));
    this.byName = Map.groupBy(actions, (action) => this.nameOf(action));
    for (const { subject, seq } of actions.filter(changesName)) this.made.set(normalize(subject), seq);
  }

  keyOf({ verb, subject }: Action): string {
    return `${verb} ${this.normalize(subject)}`;
  }

  nameOf(action: Action): string {
    return `${isLookup(action) ? "find" : action.verb} ${this.normalize(baseName(action.subject))}`;
  }
}

const isSignificant = ({ subject, isRoutine }: Action): boolean =>
  subject !== "" && !isRoutine && !isIncidentalPath(subject);
const plainPath = (path = ""): string => path.replace(/^\/usr(?=\/(s?bin|lib\w*)\/)/, "");

/** Whether two paths are one file's, or have the same path below the two working directories. */
function isSameFile(good: Execution, goodPath = "", bad: Execution, badPath = "", normalize: Normalize): boolean {
  const below = ({ directory }: Execution, path: string) =>
    directory && path.startsWith(`${directory}/`) ? path.slice(directory.length + 1) : path.replace(/^\.\//, "");
  return normalize(plainPath(goodPath)) === normalize(plainPath(badPath)) ||
    below(good, goodPath) === below(bad, badPath);
}

export const startOf = ({ seq, program = "" }: Execution): Action => ({
  seq,
  verb: "run",
  subject: program,
  outcome: SUCCESS,
});

export function endOf({ end }: Execution): Action | undefined {
  const outcome = end?.signal ? `is killed by ${end.signal}` : `exits with ${end?.code}`;
  return end && { seq: end.seq, verb: "exit", subject: "", outcome };
}

class ExecutionPair {
  readonly #good: ActionIndex;
  readonly #bad: ActionIndex;
  /** The actions of the bad execution that are not routine, and those of them that the good one took too. */
  readonly #significant: Action[];
  readonly #shared: Action[];
  /** The events at which only the bad execution complains or gives up. */
  readonly #errors: Seq[];

  constructor(readonly good: Execution, readonly bad: Execution, readonly normalize: Normalize) {
    [this.#good, this.#bad] = comparable(good.actions, bad.actions).map((actions) =>
      new ActionIndex(actions, normalize)
    );
    this.#significant = this.#bad.actions.filter(isSignificant);
    this.#shared = this.#significant.filter((action) =>
      this.#good.byRequest.get(this.#good.keyOf(action))?.some(({ outcome }) => outcome === action.outcome)
    );
    const wording = (text: string) => text.replace(/\d+|\/[^\s"]*/g, "");
    const usual = new Set(good.messages.map(({ text }) => wording(text)));
    this.#errors = bad.messages.filter(({ text }) => !usual.has(wording(text))).map(({ seq }) => seq);
    if (this.endsWorse) this.#errors.push(bad.end!.seq);
  }

  get endsWorse(): boolean {
    const { end } = this.bad, expected = this.good.end ?? { code: 0, signal: undefined };
    return end !== undefined && (end.code !== expected.code || end.signal !== expected.signal);
  }

  /** The good execution's action that the bad one's is compared with, and how they differ. */
  #compare(action: Action, nth: number): [DivergenceKind, Action | undefined] | undefined {
    const matches = this.#good.byRequest.get(this.#good.keyOf(action));
    const match = matches?.[Math.min(nth, matches.length - 1)];
    if (match && match.outcome !== action.outcome) return ["outcome", match];
    if (match?.mode && action.mode && match.mode !== action.mode) return ["mode", match];
    if (match && !(match.mode && action.mode) && match.umask !== action.umask) return ["mode", match];

    // A search is judged by its end: its first hit, or else its last miss.
    const search = this.#bad.byName.get(this.#bad.nameOf(action))!;
    const last = search.find(succeeded) ?? search.findLast(({ outcome }) => outcome !== "ENOENT") ?? search.at(-1);
    if (action !== last) return;
    const theirs = this.#good.byName.get(this.#good.nameOf(action));
    const hit = theirs?.find(succeeded);
    if (!succeeded(action)) {
      return hit && !matches?.includes(hit) ? ["outcome", hit] : theirs ? undefined : ["failure", undefined];
    }
    if (!theirs) return this.#isStep(action, this.#good) ? ["added", undefined] : undefined;
    if (match) return;
    if (!hit) return ["outcome", theirs.at(-1)];
    const isSame = isSameFile(this.good, hit.subject, this.bad, action.subject, this.normalize);
    return isSame || action.verb !== "look" && action.verb !== "read" ? undefined : ["file", hit];
  }

  /** It changes a file whose name is not made up, and that the other execution leaves alone. */
  #isStep(action: Action, other: ActionIndex): boolean {
    const name = baseName(action.subject), changes = changesName(action) || ["chmod", "chown"].includes(action.verb);
    return changes && succeeded(action) && isSignificant(action) && this.normalize(name) === name &&
      !other.made.has(this.normalize(action.subject));
  }

  /** The program checks for a file, and then creates it. */
  #isProbe(kind: DivergenceKind, good: Action | undefined, bad: Action): boolean {
    const failed = succeeded(bad) ? good : bad;
    return (kind === "outcome" || kind === "failure") && failed?.outcome === "ENOENT" && isLookup(bad) &&
      (this.#bad.made.get(this.normalize(bad.subject)) ?? 0) > bad.seq;
  }

  #weigh(kind: DivergenceKind, good: Action | undefined, bad: Action): Divergence["weight"] {
    const trouble = this.#errors.find((seq) => seq > bad.seq) ?? NaN;
    const goesOn = (actions: Action[], count: number) =>
      actions[partitionPoint(actions, ({ seq }) => seq <= bad.seq) + count - 1]?.seq < trouble;
    if (bad.isRoutine || good?.isRoutine || isIncidentalPath(bad.subject)) {
      const givesUp = this.endsWorse && good && succeeded(good) && !succeeded(bad) && !goesOn(this.#significant, 1);
      return trouble && (givesUp || this.bad.complainedOf.includes(bad.seq)) ? "fatal" : "routine";
    }
    if (this.#isProbe(kind, good, bad)) return "routine";
    if (kind === "added") return this.#errors[0] < bad.seq ? "routine" : "step";
    if (!trouble || kind === "mode") return kind === "failure" ? "routine" : "plain";
    if (kind === "failure") return goesOn(this.#significant, 1) ? "routine" : "fatal";
    return goesOn(this.#shared, RECOVERY) ? "suspect" : "fatal";
  }

  *divergences(): Iterable<Divergence> {
    const { good, bad: exec } = this;
    if (good.program && exec.program && !isSameFile(good, good.program, exec, exec.program, this.normalize)) {
      const weight = this.#errors.length > 0 ? "fatal" : "plain";
      yield { kind: "program", weight, exec, good: startOf(good), bad: startOf(exec) };
    }
    const counts = new Map<string, number>();
    let isExplained = false;
    for (const bad of this.#bad.actions) {
      const key = this.#bad.keyOf(bad);
      const nth = counts.get(key) ?? 0;
      counts.set(key, nth + 1);
      const [kind, match] = this.#compare(bad, nth) ?? [];
      if (!kind) continue;
      const weight = this.#weigh(kind, match, bad);
      isExplained ||= weight === "fatal";
      yield { kind, weight, exec, good: match, bad };
    }
    if (!this.endsWorse) return yield* this.#skipped();
    const omitted = isExplained ? undefined : this.#omitted();
    yield {
      kind: omitted ? "omission" : "exit",
      weight: "exit",
      exec,
      good: omitted ?? endOf(good),
      bad: endOf(exec)!,
    };
  }

  /** The changes that only the good execution makes. In the bad one, each is placed at the next common action. */
  #skipped(): Divergence[] {
    const exec = this.bad;
    // A program that is still running may yet come to its last ones.
    let next = endOf(exec);
    const skipped: Divergence[] = [];
    for (const good of this.#good.actions.toReversed()) {
      const matches = this.#bad.byName.get(this.#good.nameOf(good));
      if (matches && isSignificant(good)) next = matches.at(-1);
      if (!matches && next && this.#isStep(good, this.#bad)) {
        skipped.push({ kind: "skipped", weight: "step", exec, good, bad: next });
      }
    }
    return skipped.reverse();
  }

  /** What the good execution found next, from where the bad one began to complain. */
  #omitted(): Action | undefined {
    const last = this.#shared.findLast(({ seq }) => seq < this.#errors[0]);
    const from = last && this.#good.byRequest.get(this.#good.keyOf(last))![0].seq;
    return this.#good.actions.find((action) =>
      action.seq > from! && succeeded(action) && isLookup(action) && isSignificant(action) &&
      !this.#bad.byName.has(this.#bad.nameOf(action))
    );
  }
}

/** `good` is missing for a program that only the bad run starts. */
export function divergencesOf(good: Execution | undefined, bad: Execution, normalize: Normalize): Divergence[] {
  const blank: Execution = { seq: 0, name: "", argv: [], actions: new ActionList(), messages: [], complainedOf: [] };
  const divergences = [...new ExecutionPair(good ?? blank, bad, normalize).divergences()];
  // It may be the bad run's way of cleaning up, or a test such as `grep -q`.
  return good ? divergences : divergences.filter(({ weight }) => weight === "fatal" && bad.messages.length > 0);
}
