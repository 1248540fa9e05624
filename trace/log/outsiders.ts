/** Processes outside a recording that held what a traced task needed, as /proc showed them to `record`. */

import type { Seq, SetupEvent } from "../../kernel/mod.ts";

export const ROLES = ["lock", "open", "cwd", "root", "program", "reader", "writer", "address", "peer"] as const;

export interface Outsider {
  pid: number;
  argv: string[];
  role: typeof ROLES[number];
  /** A path, `pipe:[N]`, or an address. */
  object: string;
  /** The refused call that it stood in the way of, or else the traced process and the descriptor that it bears on. */
  seq?: Seq;
  process?: number;
  fd?: number;
}

/** Its `time` is when they were seen. */
export type OutsidersEvent = SetupEvent & { outsiders?: Outsider[] };
