/** A program's maps. */

import type { Config, MapDeclaration } from "../language/check.ts";
import { leaves, type MapType, type Type } from "../language/types.ts";
import type { Datum, MapOutput, Row } from "../output/output.ts";
import { bigintOf, type Value } from "../points/point.ts";
import { type Scale, scaleOf, usedBuckets } from "./histogram.ts";
import { compare, converter, toDatum, zeroOf } from "./values.ts";

interface Entry {
  key: Value;
  /** What was stored, or the total, least or greatest of the samples. */
  value: Value;
  samples: number;
  buckets?: number[];
}

/** What the maps of one program share. */
export interface MapBudget {
  config: Config;
  /** Bytes left. */
  space: number;
  warn(message: string): void;
}

function identity(key: Value): unknown {
  if (!Array.isArray(key)) return key;
  let joined = "";
  for (const part of key) joined += typeof part === "string" ? `${part.length}:${part}` : `${identity(part)},`;
  return joined;
}

function largestSize(type: Type | undefined, { config: { maxStringSize } }: MapBudget): number {
  const sizes = { string: 2 * maxStringSize, buffer: maxStringSize, array: 256 } as Record<string, number>;
  return type ? leaves(type).reduce((sum, { kind }) => sum + (sizes[kind] ?? 32), 0) : 0;
}

export class ProbeMap {
  private readonly entries = new Map<unknown, Entry>();
  private readonly scale?: Scale;
  private readonly convert: (value: Value) => Value;
  private readonly zeroValue: Value;
  private readonly entrySize: number;
  /** bpftrace keeps a lone count in an array, so it is there from the start and can only be zeroed. */
  private readonly permanent: boolean;

  constructor(
    readonly name: string,
    readonly type: MapType,
    private readonly budget: MapBudget,
    private readonly declared?: MapDeclaration,
  ) {
    this.scale = scaleOf(type);
    this.convert = converter(type.value);
    this.zeroValue = zeroOf(type.value);
    this.entrySize = 128 + largestSize(type.key, budget) + largestSize(type.value, budget) +
      8 * (this.scale?.size ?? 0);
    this.permanent = type.kind === "count" && !type.key;
    if (this.permanent) this.open(undefined);
  }

  get size(): number {
    return this.entries.size;
  }

  /** The entry of a key. In a map that evicts, it moves to the end, so that the first is the least recently used. */
  private find(id: unknown): Entry | undefined {
    const entry = this.entries.get(id);
    if (entry && this.declared?.evicts && this.entries.delete(id)) this.entries.set(id, entry);
    return entry;
  }

  /** The entry of a key, made if there is room. */
  private open(key: Value): Entry | undefined {
    const id = identity(key);
    return this.find(id) ?? this.add(id, key);
  }

  private add(id: unknown, key: Value): Entry | undefined {
    const { budget, declared } = this, maxKeys = declared?.maxKeys ?? budget.config.maxMapKeys;
    if (declared?.evicts && this.size >= maxKeys) this.delete(this.entries.values().next().value!.key);
    if (this.size >= maxKeys) {
      const remedy = declared ? "declare it larger" : "raise it with config = { max_map_keys = N }";
      budget.warn(`${this.name} is full, and further keys are dropped; ${remedy}`);
    } else if (budget.space < this.entrySize) {
      budget.warn(`the maps have used up their memory, and further keys of ${this.name} are dropped`);
    } else {
      budget.space -= this.entrySize;
      this.entries.set(id, { key, value: this.zeroValue, samples: 0, buckets: this.scale && [] });
    }
    return this.entries.get(id);
  }

  private valueOf({ value, samples }: Entry): Value {
    const { kind } = this.type;
    if (kind === "avg" || kind === "stats") return samples ? (value as bigint) / BigInt(samples) : 0n;
    return kind === "count" || this.scale ? BigInt(samples) : value;
  }

  has(key: Value): boolean {
    return this.entries.has(identity(key));
  }

  get(key: Value): Value {
    const entry = this.find(identity(key));
    return entry ? this.valueOf(entry) : this.zeroValue;
  }

  set(key: Value, value: Value): void {
    const entry = this.open(key);
    if (entry) entry.value = this.convert(value);
  }

  count(key: Value, times: number): void {
    const entry = this.open(key);
    if (entry) entry.samples += times;
  }

  sample(key: Value, given: bigint, times: number): void {
    const entry = this.open(key), { kind } = this.type;
    if (!entry) return;
    const sample = this.convert(given) as bigint, held = entry.value as bigint, first = entry.samples === 0;
    entry.samples += times;
    if (this.scale) {
      const index = this.scale.indexOf(sample);
      entry.buckets![index] = (entry.buckets![index] ?? 0) + times;
    } else if (kind !== "min" && kind !== "max") entry.value = this.convert(held + sample * bigintOf(times));
    else if (first || (kind === "min" ? sample < held : sample > held)) entry.value = sample;
  }

  delete(key: Value): void {
    if (this.permanent) this.zero();
    else if (this.entries.delete(identity(key))) this.budget.space += this.entrySize;
  }

  clear(): void {
    if (this.permanent) return this.zero();
    this.budget.space += this.entries.size * this.entrySize;
    this.entries.clear();
  }

  zero(): void {
    for (const entry of this.entries.values()) {
      Object.assign(entry, { value: this.zeroValue, samples: 0, buckets: this.scale && [] });
    }
  }

  pairs(): Value[][] {
    return Array.from(this.entries.values(), (entry) => [entry.key, this.valueOf(entry)]);
  }

  /** The `top` largest entries, or all for 0, in rising order. */
  print(top: number, divisor: number, escape: (text: string) => string): MapOutput {
    const { kind } = this.type;
    const ranked = Array.from(this.entries.values(), (entry) => ({ entry, rank: this.rank(entry) }))
      .sort((a, b) => compare(a.rank, b.rank) || compare(a.entry.key, b.entry.key));
    const kept = top > 0 && kind !== "stats" ? ranked.slice(-top) : ranked;
    return { type: "map", name: this.name, kind, rows: kept.map(({ entry }) => this.row(entry, divisor || 1, escape)) };
  }

  /** Other values than integers go by their keys. bpftrace sorts extremes as if they had no sign. */
  private rank(entry: Entry): Value {
    const { kind, value: type } = this.type, value = this.valueOf(entry);
    if (kind === "min" || kind === "max") return BigInt.asUintN(64, value as bigint);
    return type.kind === "integer" ? value : undefined;
  }

  private row(entry: Entry, divisor: number, escape: (text: string) => string): Row {
    const { kind, key: keyType, value: type } = this.type;
    const whole = keyType && toDatum(keyType, entry.key, escape);
    const key: Datum[] = !keyType ? [] : typeof whole === "object" && "tuple" in whole ? whole.tuple : [whole];
    if (this.scale) return { key, buckets: usedBuckets(this.scale, entry.buckets!, kind === "hist" ? divisor : 1) };
    let value = this.valueOf(entry);
    if (typeof value === "bigint" && type.kind === "integer") value /= BigInt(divisor);
    if (kind !== "stats") return { key, value: toDatum(type, value, escape) };
    return { key, stats: { count: BigInt(entry.samples), average: value as bigint, total: entry.value as bigint } };
  }
}
