/** What a program prints, as data. `text.ts` and `json.ts` give it bpftrace's two forms. */

import type { Seq } from "../../../kernel/mod.ts";
import type { MapType } from "../language/types.ts";

/** `undefined` where the trace does not hold the value. */
export type Datum = bigint | boolean | string | undefined | { address: bigint } | { tuple: Datum[] } | {
  array: Datum[];
};

export interface Bucket {
  label: string;
  /** Both inclusive. The first and the last bucket are open. */
  min?: bigint;
  max?: bigint;
  count: number;
  /** Of the fullest bucket, from 0 to 1. */
  share: number;
}

export type Row =
  & { key: Datum[] }
  & ({ value: Datum } | { stats: { count: bigint; average: bigint; total: bigint } } | { buckets: Bucket[] });

export interface MapOutput {
  type: "map";
  name: string;
  kind: MapType["kind"];
  /** In the order of printing. A map without keys has at most one, with an empty key. */
  rows: Row[];
}

export type Output =
  /** `seq` is the event that fired the probe. */
  & { seq?: Seq }
  & (
    | { type: "printf" | "time" | "join"; text: string }
    | { type: "value"; value: Datum }
    | MapOutput
    /** END has run; the maps follow. */
    | { type: "end" }
  );

export interface Sink {
  print(output: Output): void;
  warn(message: string): void;
  /** Makes a string from the trace safe for where the output goes. */
  escape?(text: string): string;
  /** The `performance.now()` after which nobody waits for the output, and the program is stopped. */
  deadline?: number;
}

export const UNKNOWN = "?";
