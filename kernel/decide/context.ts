/**
 * Everything that one call is decided with. It reads the state and never writes it: changes are only collected.
 *
 * A guard does not branch on an uncertain fact by itself. It asks. Where the fact is unknown it gets the answer that
 * lets the call go on, and the guess is noted, so that the importer can learn from it or try the other answer.
 */

import type { DecideOptions, External, Observed } from "./options.ts";
import type { Clause } from "./checks.ts";
import { change, type Effect, type EffectType, type EffectValues } from "../state/effects.ts";
import type { Output } from "../state/event.ts";
import type { Maybe } from "../state/maybe.ts";
import type { Profile } from "../state/profiles.ts";
import type { Assumption, Topic } from "./assumptions.ts";
import { type FsContext, type Id, need, type Seq, type State, SYSTEM, type Task, type Time } from "../state/state.ts";
import { settingOf } from "../state/sysctl.ts";
import type { Credentials } from "../state/credentials.ts";
import type { ResolvedPath } from "./resolved-path.ts";

/** When a call is decided, and the ids that it may hand out. */
export interface CallMeta {
  seq: Seq;
  time?: Time;
  nextId: Id;
  nextPid: number;
}

export interface Answer {
  key: string;
  topic: Topic | Assumption;
  /** The file that was asked about, or the directory of the name in `detail`. */
  resolved?: ResolvedPath;
  detail: string | number;
  value: boolean;
  basis: "guessed" | "assumed" | "known";
  overridden: boolean;
  /** The other answer would let the call go on too, so success proves neither. */
  forks?: boolean;
}

/** The answer to take where the state does not have one: the one that lets the call go on. */
export interface Guess {
  guess: boolean;
}

const NONE = {};

export class Context {
  readonly profile: Profile;
  readonly observed: Observed;
  readonly external: External;
  readonly changes: Effect[] = [];
  /** Those that the checks use. `access` swaps in the real ids. */
  credentials: Credentials;
  nextId: Id;
  answers: Map<string, Answer> | undefined = undefined;
  private placeholders: Map<string, Id> | undefined = undefined;
  /** What the call acts on or looks at. */
  subject: ResolvedPath | undefined = undefined;
  /** The inode that it makes. */
  created: Id | undefined = undefined;
  output: Output | undefined = undefined;
  rules: string[] | undefined = undefined;
  clauses: Clause[] | undefined = undefined;

  constructor(
    readonly state: State,
    readonly task: Task,
    readonly meta: CallMeta,
    readonly options: DecideOptions = { recordClauses: true },
  ) {
    this.profile = state.profile;
    this.observed = options.observed ?? NONE;
    this.external = options.external ?? NONE;
    this.credentials = task.credentials;
    this.nextId = meta.nextId;
  }

  get fsContext(): FsContext {
    return need(this.state.fsContexts, this.task.workplace);
  }

  newId(): Id {
    return this.nextId++;
  }

  /** An id for something that the state does not know, the same for the same key. `learn` may make it real. */
  placeholderId(key: string): Id {
    let id = (this.placeholders ??= new Map()).get(key);
    if (id === undefined) this.placeholders.set(key, id = this.newId());
    return id;
  }

  emit<Type extends EffectType>(type: Type, id: Id, to?: EffectValues[Type], key?: string | number): void {
    this.changes.push(change(type, id, to, key));
  }

  /** Notes a documented rule that shapes this success. */
  cite(rule: string): void {
    (this.rules ??= []).push(rule);
  }

  /** Notes a branch that the call took, from which the emulator tells the rules that it shows. */
  clause(clause: Clause): void {
    if (this.options.recordClauses) (this.clauses ??= []).push(clause);
  }

  /** The `known` answer or, lacking one, the `fallback` that lets the call go on. */
  ask(
    topic: Topic,
    resolved: ResolvedPath | undefined,
    detail: string | number,
    known: Maybe,
    fallback: boolean,
  ): boolean {
    if (known !== undefined && !this.options.recordAll) return known;
    return this.answer(topic, resolved, detail, known ?? fallback, known === undefined ? "guessed" : "known").value;
  }

  /** As `ask`, where the call goes on with either answer. */
  askEither(topic: Topic, resolved: ResolvedPath, detail: string | number, known: Maybe, fallback: boolean): boolean {
    if (known !== undefined) return this.ask(topic, resolved, detail, known, fallback);
    const answer = this.answer(topic, resolved, detail, fallback, "guessed");
    answer.forks = true;
    return answer.value;
  }

  /** The `known` answer or, lacking one, what is `assumed` until seen otherwise. An assumption is no guess. */
  assume(
    topic: Assumption,
    resolved: ResolvedPath | undefined,
    detail: string | number,
    known: Maybe,
    assumed: boolean,
  ): boolean {
    if (!this.options.recordAll) return known ?? assumed;
    return this.answer(topic, resolved, detail, known ?? assumed, known === undefined ? "assumed" : "known").value;
  }

  /** Whether this kernel has a setting, at `level` or above. One that nobody has stated is assumed to be the profile's. */
  isSet(key: string, level = 1): boolean {
    if (this.profile.settings[key] === undefined) return false;
    const reached = settingOf(this.state, key) >= level;
    return this.assume("setting", undefined, key, this.state.settings.get(SYSTEM, key) && reached, reached);
  }

  private answer(
    topic: Answer["topic"],
    resolved: ResolvedPath | undefined,
    detail: string | number,
    usual: boolean,
    basis: Answer["basis"],
  ): Answer {
    const key = `${topic} ${resolved?.inode.id} ${detail}`;
    let answer = (this.answers ??= new Map()).get(key);
    if (!answer) {
      const value = this.options.overrides?.get(key) ?? usual;
      answer = { key, topic, resolved, detail, value, basis, overridden: value !== usual };
      this.answers.set(key, answer);
    }
    return answer;
  }
}
