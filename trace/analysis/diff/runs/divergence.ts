/** Where one program goes differently in the bad run, and how much each divergence seems to matter. */

import type { Seq } from "../../../../kernel/state/state.ts";
import { partitionPoint } from "../../../index/binary-search.ts";
import { baseName } from "../../../text/paths.ts";
import { isIncidentalPath } from "../../common/habits.ts";
import type { Normalize } from "./align.ts";
import { type Action, type Execution, SUCCESS } from "./summarize.ts";

export type DivergenceKind =
  | "outcome" // the same call has another result
  | "file" // a search for one name ends at another file
  | "mode" // the same file is made with another mode
  | "program" // the same command runs another file
  | "failure" // a call that only the bad run makes fails
  | "omission" // the bad run gives up without a file that the good one goes on to find
  | "exit";

/** `fatal`: the program complains or gives up soon after. `suspect`: it does so later. */
export const WEIGHTS = ["fatal", "suspect", "exit", "plain", "routine"] as const;

export interface Divergence {
  kind: DivergenceKind;
  weight: typeof WEIGHTS[number];
  exec: Execution;
  good?: Action;
  bad: Action;
}

const LOOKUPS = ["look", "read", "run"];
const CHANGES = ["write", "mkdir", "rename", "symlink", "link", "unlink"];
/** A program that does this many more things that the good run did too has recovered. */
const RECOVERY = 4;

/** An execution's actions by verb and path, and by the last component alone. */
class ActionIndex {
  readonly byRequest: Map<string, Action[]>;
  readonly byName: Map<string, Action[]>;
  /** The last event that made, or tried to make, each path. */
  readonly made = new Map<string, Seq>();

  constructor({ actions }: Execution, private readonly normalize: Normalize) {
    this.byRequest = Map.groupBy(actions, (action) => this.keyOf(action));
    this.byName = Map.groupBy(actions, (action) => this.nameOf(action));
    for (const { verb, subject, seq } of actions) {
      if (CHANGES.includes(verb)) this.made.set(normalize(subject), seq);
    }
  }

  keyOf({ verb, subject }: Action): string {
    return `${verb} ${this.normalize(subject)}`;
  }

  nameOf({ verb, subject }: Action): string {
    return `${LOOKUPS.includes(verb) ? "find" : verb} ${this.normalize(baseName(subject))}`;
  }
}

const succeeded = ({ outcome }: Action): boolean => outcome === SUCCESS;
const plainPath = (path = ""): string => path.replace(/^\/usr(?=\/(s?bin|lib\w*)\/)/, "");

/** Whether two paths are one file's, or have the same path below the two working directories. */
function isSameFile(good: Execution, goodPath = "", bad: Execution, badPath = "", normalize: Normalize): boolean {
  const below = ({ directory }: Execution, path: string) =>
    directory && path.startsWith(`${directory}/`) ? `.${path.slice(directory.length)}` : path;
  return normalize(plainPath(goodPath)) === normalize(plainPath(badPath)) ||
    below(good, goodPath) === below(bad, badPath);
}

const startOf = ({ seq, program }: Execution): Action => ({ seq, verb: "run", subject: program!, outcome: SUCCESS });

function endOf({ end }: Execution): Action | undefined {
  const outcome = end?.signal ? `is killed by ${end.signal}` : `exits with ${end?.code}`;
  return end && { seq: end.seq, verb: "exit", subject: "", outcome };
}

class Pair {
  readonly #good: ActionIndex;
  readonly #bad: ActionIndex;
  /** The actions of the bad execution that are not routine, and those of them that the good one took too. */
  readonly #significant: Action[];
  readonly #shared: Action[];
  /** The events at which only the bad execution complains or gives up. */
  readonly #errors: Seq[];

  constructor(readonly good: Execution, readonly bad: Execution, readonly normalize: Normalize) {
    this.#good = new ActionIndex(good, normalize);
    this.#bad = new ActionIndex(bad, normalize);
    this.#significant = bad.actions.filter(({ subject }) => subject !== "" && !isIncidentalPath(subject));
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

    // A search is judged by its end: its first hit, or else its last miss.
    const search = this.#bad.byName.get(this.#bad.nameOf(action))!;
    const last = search.find(succeeded) ?? search.findLast(({ outcome }) => outcome !== "ENOENT") ?? search.at(-1);
    if (action !== last) return;
    const theirs = this.#good.byName.get(this.#good.nameOf(action));
    const hit = theirs?.find(succeeded);
    if (!succeeded(action)) {
      return hit && !matches?.includes(hit) ? ["outcome", hit] : theirs ? undefined : ["failure", undefined];
    }
    if (match || !theirs) return;
    if (!hit) return ["outcome", theirs.at(-1)];
    const isSame = isSameFile(this.good, hit.subject, this.bad, action.subject, this.normalize);
    return isSame || action.verb !== "look" && action.verb !== "read" ? undefined : ["file", hit];
  }

  /** The program checks for a file, and then creates it. */
  #isProbe(kind: DivergenceKind, good: Action | undefined, bad: Action): boolean {
    const failed = succeeded(bad) ? good : bad;
    return (kind === "outcome" || kind === "failure") && failed?.outcome === "ENOENT" && LOOKUPS.includes(bad.verb) &&
      (this.#bad.made.get(this.normalize(bad.subject)) ?? 0) > bad.seq;
  }

  #weigh(kind: DivergenceKind, good: Action | undefined, bad: Action): Divergence["weight"] {
    if (isIncidentalPath(bad.subject) || this.#isProbe(kind, good, bad)) return "routine";
    const trouble = this.#errors.find((seq) => seq > bad.seq);
    if (trouble === undefined || kind === "mode") return kind === "failure" ? "routine" : "plain";
    const goesOn = (actions: Action[], count: number) =>
      actions[partitionPoint(actions, ({ seq }) => seq <= bad.seq) + count - 1]?.seq < trouble;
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
    for (const bad of exec.actions) {
      const key = this.#bad.keyOf(bad);
      const nth = counts.get(key) ?? 0;
      counts.set(key, nth + 1);
      const [kind, match] = this.#compare(bad, nth) ?? [];
      if (!kind) continue;
      const weight = this.#weigh(kind, match, bad);
      isExplained ||= weight === "fatal";
      yield { kind, weight, exec, good: match, bad };
    }
    if (!this.endsWorse) return;
    const omitted = isExplained ? undefined : this.#omitted();
    yield {
      kind: omitted ? "omission" : "exit",
      weight: "exit",
      exec,
      good: omitted ?? endOf(good),
      bad: endOf(exec)!,
    };
  }

  /** What the good execution found next, from where the bad one began to complain. */
  #omitted(): Action | undefined {
    const last = this.#shared.findLast(({ seq }) => seq < this.#errors[0]);
    const from = last && this.#good.byRequest.get(this.#good.keyOf(last))![0].seq;
    return this.good.actions.find((action) =>
      action.seq > from! && succeeded(action) && LOOKUPS.includes(action.verb) && !isIncidentalPath(action.subject) &&
      !this.#bad.byName.has(this.#bad.nameOf(action))
    );
  }
}

/** `good` is missing for a program that only the bad run starts. */
export function divergencesOf(good: Execution | undefined, bad: Execution, normalize: Normalize): Divergence[] {
  const blank: Execution = { seq: 0, name: "", argv: [], actions: [], messages: [] };
  const divergences = [...new Pair(good ?? blank, bad, normalize).divergences()];
  // It may be the bad run's way of cleaning up, or a test such as `grep -q`.
  return good ? divergences : divergences.filter(({ weight }) => weight === "fatal" && bad.messages.length > 0);
}
