/** What one program asked of the kernel, kept small enough for runs of ten million events. */

import { Buffer } from "node:buffer";
import { crc32, deflateRawSync, inflateRawSync } from "node:zlib";
import type { Seq } from "../../../../kernel/mod.ts";
import { baseName } from "../../../text/paths.ts";

export const SUCCESS = "success";

/** One request, such as to read a path, with its outcome. Repeats with the same outcome are left out. */
export interface Action {
  seq: Seq;
  verb: string;
  /** A path as it was written, or an address, or nothing. */
  subject: string;
  /** The subject is a path that starts at the working directory. */
  isRelative?: boolean;
  outcome: string;
  /** A failure of a kind that programs provoke on purpose. */
  isRoutine?: boolean;
  /** The mode of the file that it made. */
  mode?: string;
  /** The umask under which it may have made a file, if the run itself had changed that. */
  umask?: string;
}

export const succeeded = ({ outcome }: Action): boolean => outcome === SUCCESS;
export const isLookup = ({ verb }: Action): boolean => verb === "look" || verb === "read" || verb === "run";
export const changesName = ({ verb }: Action): boolean =>
  ["write", "mkdir", "rename", "symlink", "link", "unlink"].includes(verb);

const CHUNK = 2048;
/** The most actions of one program that are compared in memory. */
const MAX_COMPARED = 50_000;
/** So many of the actions that follow a difference show whether the program recovered. */
const CONTEXT = 8;

/** All but the latest are compressed, to some ten bytes each. */
export class ActionList {
  length = 0;
  last?: Action;
  readonly #packed: string[] = [];
  #open: Action[] = [];
  /** By event: the modes of files that it made, where only a later call shows them. */
  #modes?: Map<Seq, string>;

  push(action: Action): void {
    if (this.#open.length === CHUNK) this.pack();
    this.#open.push(this.last = action);
    this.length++;
  }

  setMode(seq: Seq, mode: string): void {
    if ((this.#modes ??= new Map()).size < MAX_COMPARED) this.#modes.set(seq, mode);
  }

  pack(): void {
    // As a string, since the buffer is a view of a much larger one.
    if (this.#open.length > 0) this.#packed.push(deflateRawSync(JSON.stringify(this.#open)).toString("latin1"));
    this.#open = [];
  }

  *[Symbol.iterator](): Generator<Action> {
    const unpacked = (chunk: string): Action[] => JSON.parse(inflateRawSync(Buffer.from(chunk, "latin1")).toString());
    for (const chunk of [...this.#packed, undefined]) {
      for (const action of chunk ? unpacked(chunk) : this.#open) {
        yield this.#modes?.has(action.seq) ? { ...action, mode: this.#modes.get(action.seq) } : action;
      }
    }
  }
}

/** A small integer, which a set holds without allocating. */
export const hashOf = (text: string): number => crc32(text) | 0;

const keyOf = ({ verb, subject, outcome, mode, umask }: Action): number =>
  hashOf(`${verb} ${subject} ${outcome} ${mode} ${umask}`);

function withoutCommon(ours: ActionList, theirs: ActionList, isWanted: (action: Action) => boolean): Action[] {
  const common = new Set<number>(), kept: Action[] = [];
  for (const action of theirs) common.add(keyOf(action));
  let context = 0;
  for (const action of ours) {
    if (!common.has(keyOf(action))) context = CONTEXT;
    if (context-- > 0 || isWanted(action)) kept.push(action);
    if (kept.length > MAX_COMPARED) kept.splice(MAX_COMPARED / 2, MAX_COMPARED / 4);
  }
  return kept;
}

/**
 * The actions of two programs. Of very long lists, only those that differ and the few that follow; and of very many
 * such, the first and the last.
 */
export function comparable(good: ActionList, bad: ActionList): [good: Action[], bad: Action[]] {
  if (Math.max(good.length, bad.length) <= MAX_COMPARED) return [[...good], [...bad]];
  // Each side also keeps what the other has of the same names, or that would seem to be missing.
  const names = new Set(
    [...withoutCommon(good, bad, () => false), ...withoutCommon(bad, good, () => false)].map(nameOf),
  );
  const isWanted = (action: Action) => names.has(nameOf(action));
  return [withoutCommon(good, bad, isWanted), withoutCommon(bad, good, isWanted)];
}

const nameOf = ({ subject }: Action): string => baseName(subject);
