/**
 * The state as it might have been. Names, descriptors and tasks follow the trace; modes, owners, identities and umasks
 * follow the calls as they are decided here.
 */

import {
  apply,
  type CallEvent,
  type Credentials,
  credentialsOf,
  type Effect,
  effectOf,
  type EffectType,
  emptyState,
  type Event,
  type Id,
  labelOf,
  octal,
  type State,
  syscallInfo,
  type TableName,
} from "../../../kernel/mod.ts";
import type { Trace } from "../../index/trace.ts";
import { redecide, type Redecision } from "../../redecide/redecide.ts";
import { chosenProfile } from "../../text/suggest.ts";
import { type Field, fieldsBetween } from "../common/fields.ts";
import { fsContextOf } from "../common/task.ts";
import { Remount } from "./remount.ts";

/** What is to be different. The user and the umask are those that the first process starts with. */
export interface Conditions {
  user?: { uid: number; gid: number; groups: number[] };
  umask?: number;
  profile?: string;
  mounts?: { path: string; options: string[] }[];
}

/** The effects that are decided here rather than taken from the trace, each with the table that it changes. */
const DECIDED: Partial<Record<EffectType, TableName>> = {
  "inode.mode": "inodes",
  "inode.uid": "inodes",
  "inode.gid": "inodes",
  "task.credentials": "tasks",
  "workplace.umask": "fsContexts",
};

/** A call as it is decided under the other conditions. */
export interface Alternative extends Redecision {
  /** The caller has other ids than it had. */
  isOtherUser: boolean;
  /** The tree whose mount options were changed for it. */
  remounted?: string;
}

export class Counterfactual {
  readonly state: State;
  readonly remounts: Remount[];
  readonly #user: Credentials | undefined;
  /** By fs context: the umask that the last `umask` call replaced, in the trace and here. */
  readonly #replaced = new Map<Id, { recorded: number | null; here: number | undefined }>();

  constructor(trace: Trace, private readonly conditions: Conditions) {
    const { user, profile = trace.header.profile, mounts = [] } = conditions;
    this.state = emptyState(chosenProfile(profile));
    this.remounts = mounts.map(({ path, options }) => new Remount(path, options));
    this.#user = user && credentialsOf(user.uid, user.gid, user.groups.toSorted((a, b) => a - b));
  }

  decide(event: CallEvent, actual: Redecision): Alternative | undefined {
    const { state } = this;
    const decide = () => redecide(state, event, { inputs: this.#inputsOf(event, actual), recordAll: false });
    const target = actual.ctx.subject ?? actual.steps.at(-1)?.dir;
    const remount = target && this.remounts.findLast((one) => one.covers(actual.ctx.state, target));
    const other = remount ? remount.during(state, target, decide) : decide();
    const [theirs, ours] = [actual, other].map((one) => one?.ctx.credentials);
    const isOtherUser = this.#user !== undefined &&
      (theirs?.uid.fs !== ours?.uid.fs || theirs?.gid.fs !== ours?.gid.fs || `${theirs?.groups}` !== `${ours?.groups}`);
    return other && { ...other, isOtherUser, remounted: remount?.path };
  }

  /** A program that passes its own ids, or restores its umask, would pass the new values. */
  #inputsOf(event: CallEvent, { name, inputs, ctx }: Redecision): readonly unknown[] {
    const task = this.state.tasks.get(event.pid);
    if (name === "umask" && task?.workplace !== undefined) {
      const earlier = this.#replaced.get(task.workplace);
      this.#replaced.delete(task.workplace);
      if (earlier && earlier.recorded === inputs[0] && earlier.here !== undefined) return [earlier.here];
      this.#replaced.set(task.workplace, { recorded: event.ret, here: fsContextOf(this.state, event)?.umask });
    }
    const info = syscallInfo(name);
    // cp -p and tar chown the files that they create to their own user.
    const setsIds = info?.class === "credentials" || info?.class === "chown" && ctx.subject?.inode.born;
    if (!this.#user || !task || !setsIds) return inputs;
    return inputs.map((id, at) => {
      const type = info.parameters?.[at]?.type, kind = type === "uid_t" ? "uid" : type === "gid_t" ? "gid" : undefined;
      return kind && id === (ctx.credentials[kind].real ?? ctx.credentials[kind].fs) ? task.credentials[kind].real : id;
    });
  }

  /** Steps over an event. `agreed` is the call as decided here, if it succeeds both in the trace and here. */
  step(event: Event, agreed?: Redecision): void {
    const { state } = this;
    for (const effect of event.effects) {
      const translated = this.#translate(effect, event, agreed);
      if (translated) apply(state, { seq: event.seq, effects: [translated] });
      if (effect.type === "workplace.freed") this.#replaced.delete(effect.id);
    }
    const decided = agreed?.ctx.changes.filter(({ type, id }) => DECIDED[type] && state[DECIDED[type]].get(id));
    if (decided?.length) apply(state, { seq: event.seq, effects: decided });
  }

  #translate(effect: Effect, event: Event, agreed: Redecision | undefined): Effect | undefined {
    const { state, conditions } = this;
    const parent = () => state.tasks.get(effectOf(event, "task.spawned")?.to?.parent ?? NaN);
    switch (effect.type) {
      case "inode.created": {
        const made = effect.origin ? undefined : agreed?.ctx.changes.find(({ type }) => type === "inode.created");
        if (made?.type !== "inode.created") return effect;
        return { ...effect, to: { ...effect.to!, mode: made.to!.mode, uid: made.to!.uid, gid: made.to!.gid } };
      }
      case "task.spawned":
        return {
          ...effect,
          to: { ...effect.to!, credentials: parent()?.credentials ?? this.#user ?? effect.to!.credentials },
        };
      case "workplace.created": {
        const maker = parent() ?? state.tasks.get(event.pid ?? NaN);
        const umask = state.fsContexts.get(maker?.workplace ?? NaN)?.umask ?? conditions.umask ?? effect.to!.umask;
        return { ...effect, to: { ...effect.to!, umask } };
      }
    }
    if (!DECIDED[effect.type]) return effect;
    return (effect.origin ? this.#holdsHere(effect) : !agreed) ? effect : undefined;
  }

  /** Whether something that the run saw of itself, or of a file that it made, would be seen here too. */
  #holdsHere({ type, id }: Effect): boolean {
    const { user, umask } = this.conditions;
    if (type === "task.credentials") return !user;
    if (type === "workplace.umask") return umask === undefined;
    return !this.state.inodes.get(id)?.born || (type === "inode.mode" ? umask === undefined : !user);
  }

  /** How the file that a call made or changed differs from the actual one. A change of owner is expected, and left out. */
  differenceAfter(event: CallEvent, actual: State): { path: string; fields: Field[] } | undefined {
    const changes = effectOf(event, "inode.created") ?? effectOf(event, "inode.mode");
    const [theirs, ours] = [actual, this.state].map((state) => state.inodes.get(event.inode ?? NaN));
    if (!changes || !theirs?.names.length || ours?.mode === undefined || theirs.mode === ours.mode) return undefined;
    const was = theirs.mode === undefined ? undefined : octal(theirs.mode);
    return { path: labelOf(actual, theirs.id), fields: fieldsBetween({ mode: was }, { mode: octal(ours.mode) }) };
  }
}
