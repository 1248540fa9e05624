/** Diagnoses the death of a process by a signal. */

import type { Seq } from "../../../../kernel/mod.ts";
import type { Diagnoser } from "../diagnoser.ts";
import type { SignalOrigin } from "../senders.ts";
import { explainDeath } from "./explain.ts";
import { DeathWatcher } from "./watch.ts";

export interface Death {
  pid: number;
  /** The signal that began it, and where that came from. */
  signal: string;
  origin: SignalOrigin;
  /** If the process caught that signal, how it then ended. */
  ended?: { code?: number; signal?: string };
  /** Its exit, if the log shows one. */
  exit?: Seq;
  /** The log shows it only through its parent's wait. */
  isUntraced?: boolean;
  /** The sender was acting on its own alarm. */
  isTimeout?: boolean;
  /** The last call that failed before it crashed. */
  failure?: Seq;
  /** How many other processes the same call killed. */
  others?: number;
  /** The exit of its parent, where only the order of events says that this SIGPIPE caused it. */
  failedParent?: Seq;
  /** The exit of the topmost process that passed the failure on. */
  passedOn?: Seq;
}

export const deaths: Diagnoser<Death> = {
  name: "death",
  watch: (pass) => new DeathWatcher(pass),
  explain: explainDeath,
};
