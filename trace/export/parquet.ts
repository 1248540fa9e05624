/** A trace as a Parquet table, with a row for each event. */

import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { CallEvent, Time } from "../../kernel/mod.ts";
import { bareResult } from "../calls/result.ts";
import { parseInteger } from "../calls/values.ts";
import type { Trace } from "../index/trace.ts";
import { type EventContext, eventsInContext, isDated, provenWhy, startOf } from "./context.ts";

type Element = ConstructorParameters<typeof ParquetWriter>[0]["schema"][number];

interface Row extends EventContext {
  /** The event again, if it is a call. */
  call?: CallEvent;
  name: string;
  start?: Time;
}

interface Type {
  elements(name: string): Element[];
  stored(value: never): unknown;
}

const ROWS_PER_GROUP = 65_536;
/** Ends a group early where the arguments are long. */
const TEXT_PER_GROUP = 32 * 2 ** 20;

const plain = (element: Omit<Element, "name">, stored: Type["stored"] = (value) => value): Type => ({
  elements: (name) => [{ name, repetition_type: "OPTIONAL", ...element }],
  stored,
});

/** An address in the upper half wraps round, as it does in the kernel's `long`. */
const long = (value: number | bigint): bigint =>
  BigInt.asIntN(64, typeof value === "bigint" ? value : BigInt(Math.round(value)));

/** Past 2^53 `ret` is rounded, and only the result as printed has every digit. */
const exactRet = ({ ret, result }: CallEvent): number | bigint | null =>
  ret === null || Number.isSafeInteger(ret) ? ret : parseInteger(bareResult(result ?? "")) ?? ret;

const TEXT = plain({ type: "BYTE_ARRAY", converted_type: "UTF8" });
const INT = plain({ type: "INT32" });
const LONG = plain({ type: "INT64" }, long);
const TIMESTAMP = plain({ type: "INT64", converted_type: "TIMESTAMP_MICROS" }, long);
const TEXTS: Type = {
  elements: (name) => [
    { name, repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    ...TEXT.elements("element"),
  ],
  stored: (value) => value,
};

const between = (from?: Time, to?: Time) => from === undefined || to === undefined ? undefined : to - from;

const COLUMNS: [name: string, type: Type, read: (row: Row) => unknown][] = [
  ["trace", TEXT, ({ name }) => name],
  ["seq", LONG, ({ event }) => event.seq],
  ["line", LONG, ({ event }) => event.line],
  ["kind", TEXT, ({ event }) => event.kind],
  ["time", TIMESTAMP, ({ event, start }) => isDated(start) ? event.time : undefined],
  ["elapsed_us", LONG, ({ event, start }) => between(start, event.time)],
  ["duration_us", LONG, ({ call }) => between(call?.time, call?.endTime)],
  ["pid", INT, ({ event }) => event.pid || undefined],
  ["tgid", INT, ({ tgid }) => tgid || undefined],
  ["comm", TEXT, ({ comm }) => comm],
  ["call", TEXT, ({ call }) => call?.call],
  ["args", TEXTS, ({ call }) => call?.args],
  ["path", TEXT, ({ path }) => path],
  ["ret", LONG, ({ call }) => call && exactRet(call)],
  ["errno", TEXT, ({ call }) => call?.errno],
  ["verdict", TEXT, ({ call }) => call?.verdict],
  ["rule", TEXT, ({ event }) => provenWhy(event)?.rule],
  ["fault_path", TEXT, ({ event }) => provenWhy(event)?.path],
  ["cause_seq", LONG, ({ event }) => provenWhy(event)?.cause],
  ["signal", TEXT, ({ event }) => "signal" in event ? event.signal : undefined],
  ["exit_code", INT, ({ event }) => event.kind === "exit" ? event.code : undefined],
];

export function* parquetBytes(trace: Trace): Iterable<Uint8Array> {
  const bytes = new ByteWriter();
  const schema = [
    { name: "events", num_children: COLUMNS.length },
    ...COLUMNS.flatMap(([name, type]) => type.elements(name)),
  ];
  const writer = new ParquetWriter({ writer: bytes, schema, createdBy: "sysreel" });
  const columnData = COLUMNS.map(([name]) => ({ name, data: [] as unknown[], offsetIndex: false }));
  const start = startOf(trace);
  let text = 0;

  function written(): Uint8Array {
    const piece = bytes.getBytes().slice();
    bytes.index = 0;
    return piece;
  }

  function rowGroup(): Uint8Array {
    writer.write({ columnData, rowGroupSize: ROWS_PER_GROUP });
    for (const column of columnData) column.data = [];
    text = 0;
    return written();
  }

  for (const context of eventsInContext(trace)) {
    const call = context.event.kind === "call" ? context.event : undefined;
    const row: Row = { ...context, call, name: trace.name, start };
    COLUMNS.forEach(([, type, read], nth) => {
      const value = read(row) ?? null;
      columnData[nth].data.push(value === null ? null : type.stored(value as never));
    });
    for (const arg of call?.args ?? []) text += arg.length;
    if (columnData[0].data.length === ROWS_PER_GROUP || text > TEXT_PER_GROUP) yield rowGroup();
  }
  yield rowGroup();
  writer.finish();
  yield written();
}
