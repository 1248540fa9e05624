/** Where one program goes differently in the bad run, and how much each such place seems to matter. */

import type { Seq } from "../../../../kernel/state/state.ts";
import { baseName } from "../../../text/paths.ts";
import type { Blur } from "./align.ts";
import { type Job, type Step, SUCCESS } from "./summarize.ts";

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
  job: Job;
  good?: Step;
  bad: Step;
}

/** What differs between any two runs, or between any two users, without harm. */
const ROUTINE = new RegExp(
  [
    "^terminal ",
    "^/(proc|sys)/",
    "/(locale|gconv|terminfo|nscd|__pycache__|\\.cache|glibc-hwcaps|userdb)\\b",
    "^/etc/ld\\.so\\.",
    "\\.(mo|pyc)$",
  ].join("|"),
);
const EXPECTED =
  /^(mkdir EEXIST|(unlink|rmdir) ENOENT|readlink EINVAL|(call )?[lf]?(get|list|remove)xattr E(NODATA|OPNOTSUPP))$/;
const LOOKUPS = /^(look|read|run)$/;
/** A program that does this many more things that the good run did too has got over it. */
const RECOVERY = 4;

/** A job's steps by what they asked, and by the name that they looked for. */
class Ledger {
  readonly asked: Map<string, Step[]>;
  readonly sought: Map<string, Step[]>;
  /** The last event that made, or tried to make, each path. */
  readonly made = new Map<string, Seq>();

  constructor({ steps }: Job, private readonly blur: Blur) {
    this.asked = Map.groupBy(steps, (step) => this.keyOf(step));
    this.sought = Map.groupBy(steps, (step) => this.nameOf(step));
    for (const { verb, subject, seq } of steps) {
      if (/^(write|mkdir|rename|symlink|link|unlink)$/.test(verb)) this.made.set(blur(subject), seq);
    }
  }

  keyOf({ verb, subject }: Step): string {
    return `${verb} ${this.blur(subject)}`;
  }

  nameOf({ verb, subject }: Step): string {
    return `${LOOKUPS.test(verb) ? "find" : verb} ${this.blur(baseName(subject))}`;
  }
}

const succeeded = ({ outcome }: Step): boolean => outcome === SUCCESS;
const plainPath = (path = ""): string => path.replace(/^\/usr(?=\/(s?bin|lib\w*)\/)/, "");

/** Whether two paths are one file's, or lie alike below the two working directories. */
function isSameFile(good: Job, goodPath = "", bad: Job, badPath = "", blur: Blur): boolean {
  const below = ({ directory }: Job, path: string) =>
    directory && path.startsWith(`${directory}/`) ? `.${path.slice(directory.length)}` : path;
  return blur(plainPath(goodPath)) === blur(plainPath(badPath)) || below(good, goodPath) === below(bad, badPath);
}

/** The position of the first step after an event, or the length. */
function positionAfter(steps: Step[], seq: Seq): number {
  let low = 0;
  for (let high = steps.length; low < high;) {
    const middle = (low + high) >> 1;
    if (steps[middle].seq <= seq) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Pair {
  readonly #good: Ledger;
  readonly #bad: Ledger;
  /** The steps of the bad job that tell something, and those of them that the good one took too. */
  readonly #telling: Step[];
  readonly #shared: Step[];
  /** The events at which only the bad job complains or gives up. */
  readonly #troubles: Seq[];

  constructor(private readonly good: Job, private readonly bad: Job, private readonly blur: Blur) {
    this.#good = new Ledger(good, blur);
    this.#bad = new Ledger(bad, blur);
    this.#telling = bad.steps.filter(({ subject }) => subject !== "" && !ROUTINE.test(subject));
    this.#shared = this.#telling.filter((step) =>
      this.#good.asked.get(this.#good.keyOf(step))?.some(({ outcome }) => outcome === step.outcome)
    );
    const wording = (text: string) => text.replace(/\d+|\/[^\s"]*/g, "");
    const usual = new Set(good.complaints.map(({ text }) => wording(text)));
    this.#troubles = bad.complaints.filter(({ text }) => !usual.has(wording(text))).map(({ seq }) => seq);
    if (this.endsWorse) this.#troubles.push(bad.end!.seq);
  }

  get endsWorse(): boolean {
    const status = this.bad.end?.status;
    return status !== undefined && status !== (this.good.end?.status ?? "exits with 0");
  }

  /** The good job's step that the bad one's is held against, and how they differ. */
  #compare(step: Step, nth: number): [DivergenceKind, Step | undefined] | undefined {
    const twins = this.#good.asked.get(this.#good.keyOf(step));
    const twin = twins?.[Math.min(nth, twins.length - 1)];
    if (twin && twin.outcome !== step.outcome) return ["outcome", twin];
    if (twin?.mode && step.mode && twin.mode !== step.mode) return ["mode", twin];

    // A search is judged by its end: its first hit, or else its last miss.
    const search = this.#bad.sought.get(this.#bad.nameOf(step))!;
    if (step !== (search.find(succeeded) ?? search.findLast(({ outcome }) => outcome !== "ENOENT") ?? search.at(-1))) {
      return;
    }
    const theirs = this.#good.sought.get(this.#good.nameOf(step));
    const hit = theirs?.find(succeeded);
    if (!succeeded(step)) {
      return hit && !twins?.includes(hit) ? ["outcome", hit] : theirs ? undefined : ["failure", undefined];
    }
    if (twin || !theirs) return;
    if (!hit) return ["outcome", theirs.at(-1)];
    const isSame = isSameFile(this.good, hit.subject, this.bad, step.subject, this.blur);
    return isSame || !/^(look|read)$/.test(step.verb) ? undefined : ["file", hit];
  }

  #isRoutine(kind: DivergenceKind, good: Step | undefined, bad: Step): boolean {
    const failed = succeeded(bad) ? good : bad;
    if (ROUTINE.test(bad.subject) || (failed && EXPECTED.test(`${failed.verb} ${failed.outcome}`))) return true;
    if (kind !== "outcome" && kind !== "failure") return false;
    // Asking whether a file is there, and then making it all the same.
    const probes = failed?.outcome === "ENOENT" && LOOKUPS.test(bad.verb);
    return probes && (this.#bad.made.get(this.blur(bad.subject)) ?? 0) > bad.seq;
  }

  #weigh(kind: DivergenceKind, good: Step | undefined, bad: Step): Divergence["weight"] {
    if (this.#isRoutine(kind, good, bad)) return "routine";
    const trouble = this.#troubles.find((seq) => seq > bad.seq);
    if (trouble === undefined || kind === "mode") return kind === "failure" ? "routine" : "plain";
    const goesOn = (steps: Step[], count: number) => steps[positionAfter(steps, bad.seq) + count - 1]?.seq < trouble;
    if (kind === "failure") return goesOn(this.#telling, 1) ? "routine" : "fatal";
    return goesOn(this.#shared, RECOVERY) ? "suspect" : "fatal";
  }

  *partings(): Iterable<Divergence> {
    const { good, bad: job } = this;
    const step = (seq: Seq, verb: string, subject: string, outcome: string): Step => ({ seq, verb, subject, outcome });
    if (good.program && job.program && !isSameFile(good, good.program, job, job.program, this.blur)) {
      const [theirs, ours] = [good, job].map(({ seq, program }) => step(seq, "run", program!, SUCCESS));
      yield { kind: "program", weight: this.#troubles.length > 0 ? "fatal" : "plain", job, good: theirs, bad: ours };
    }
    const counts = new Map<string, number>();
    let isExplained = false;
    for (const bad of job.steps) {
      const key = this.#bad.keyOf(bad);
      const nth = counts.get(key) ?? 0;
      counts.set(key, nth + 1);
      const [kind, twin] = this.#compare(bad, nth) ?? [];
      if (!kind) continue;
      const weight = this.#weigh(kind, twin, bad);
      isExplained ||= weight === "fatal";
      yield { kind, weight, job, good: twin, bad };
    }
    if (!this.endsWorse) return;
    const [theirs, ours] = [good, job].map(({ end }) => end && step(end.seq, "exit", "", end.status));
    const omitted = isExplained ? undefined : this.#omitted();
    yield { kind: omitted ? "omission" : "exit", weight: "exit", job, good: omitted ?? theirs, bad: ours! };
  }

  /** What the good job found next, from where the bad one began to complain. */
  #omitted(): Step | undefined {
    const last = this.#shared.findLast(({ seq }) => seq < this.#troubles[0]);
    const from = last && this.#good.asked.get(this.#good.keyOf(last))![0].seq;
    return this.good.steps.find((step) =>
      step.seq > from! && succeeded(step) && LOOKUPS.test(step.verb) && !ROUTINE.test(step.subject) &&
      !this.#bad.sought.has(this.#bad.nameOf(step))
    );
  }
}

/** `good` is missing for a program that only the bad run starts. */
export function divergencesOf(good: Job | undefined, bad: Job, blur: Blur): Divergence[] {
  const blank: Job = { seq: 0, name: "", argv: [], steps: [], complaints: [] };
  const partings = [...new Pair(good ?? blank, bad, blur).partings()];
  // It may be the bad run's way of cleaning up, or of asking a question.
  return good ? partings : partings.filter(({ weight }) => weight === "fatal" && bad.complaints.length > 0);
}
