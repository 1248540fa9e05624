/** bpftrace's JSON output, with its spacing. Written by hand because integers have 64 bits. */

import { printableJson } from "../../text/printable.ts";
import { type Datum, type MapOutput, type Output, type Row, UNKNOWN } from "./output.ts";

const KINDS: Partial<Record<MapOutput["kind"], string>> = { hist: "hist", lhist: "hist", avg: "stats", stats: "stats" };

function datumJson(datum: Datum, inKey = false): string {
  if (typeof datum === "object") {
    if ("address" in datum) return String(datum.address);
    return `[${("tuple" in datum ? datum.tuple : datum.array).map((item) => datumJson(item, inKey)).join(",")}]`;
  }
  if (inKey) return String(datum ?? UNKNOWN);
  return typeof datum === "string" ? printableJson(datum) : String(datum ?? null);
}

function numbers(members: Record<string, bigint | number | undefined>): string {
  const given = Object.entries(members).filter(([, value]) => value !== undefined);
  return `{${given.map(([name, value]) => `"${name}": ${value}`).join(", ")}}`;
}

function valueJson(row: Row): string {
  if ("buckets" in row) return `[${row.buckets.map(({ min, max, count }) => numbers({ min, max, count })).join(", ")}]`;
  return "value" in row ? datumJson(row.value) : numbers(row.stats);
}

function rowsJson(rows: Row[]): string {
  if (rows[0].key.length === 0) return valueJson(rows[0]);
  const keyJson = ({ key }: Row): string => printableJson(key.map((part) => datumJson(part, true)).join(","));
  return `{${rows.map((row) => `${keyJson(row)}: ${valueJson(row)}`).join(", ")}}`;
}

const message = (type: string, data: string): string => `{"type": "${type}", "data": ${data}}\n`;

export function asJson(output: Output): string {
  switch (output.type) {
    case "map":
      if (output.rows.length === 0) return "";
      return message(KINDS[output.kind] ?? "map", `{"${output.name}": ${rowsJson(output.rows)}}`);
    case "value":
      return message("value", datumJson(output.value));
    case "end":
      return "\n\n";
    default:
      return message(output.type, printableJson(output.text));
  }
}
