/** bpftrace's text output, byte for byte. */

import { type Bucket, type Datum, type MapOutput, type Output, type Row, UNKNOWN } from "./output.ts";

const BAR_WIDTH = 52;

function datumText(datum: Datum): string {
  if (typeof datum !== "object") return String(datum ?? UNKNOWN);
  if ("address" in datum) return `0x${datum.address.toString(16)}`;
  return "tuple" in datum ? `(${datum.tuple.map(datumText).join(", ")})` : `[${datum.array.map(datumText).join(",")}]`;
}

export const keyText = ({ key }: Row): string => key.map(datumText).join(", ");

function bucketText({ label, count, share }: Bucket): string {
  const bar = "@".repeat(Math.fround(share * BAR_WIDTH));
  return `${label.padEnd(16)}${String(count).padStart(8)} |${bar.padEnd(BAR_WIDTH)}|\n`;
}

export function valueText(row: Row): string {
  if ("buckets" in row) return row.buckets.map(bucketText).join("");
  if ("value" in row) return datumText(row.value);
  return `count ${row.stats.count}, average ${row.stats.average}, total ${row.stats.total}`;
}

function mapText({ name, kind, rows }: MapOutput): string {
  const lines = rows.map((row) =>
    `${name}${row.key.length > 0 ? `[${keyText(row)}]` : ""}:${"buckets" in row ? "\n" : " "}${valueText(row)}`
  );
  return lines.join("\n") + (kind === "avg" || kind === "stats" ? "\n\n" : "\n");
}

export function asText(output: Output): string {
  switch (output.type) {
    case "map":
      return mapText(output);
    case "value":
      return `${datumText(output.value)}\n`;
    case "end":
      return "\n\n";
    default:
      return output.type === "join" ? `${output.text}\n` : output.text;
  }
}
