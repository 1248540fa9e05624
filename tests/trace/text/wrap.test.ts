import assert from "node:assert/strict";
import { printableJson, shortCall } from "../../../trace/text/printable.ts";
import { wrap } from "../../../trace/text/wrap.ts";

Deno.test("a command in backquotes is never wrapped", () => {
  assert.deepEqual(wrap("So run `chmod o-w /a b` and go on", 10), ["So run", "`chmod o-w /a b`", "and go on"]);
});

Deno.test("JSON shows C1 and bidirectional controls as escapes", () => {
  assert.equal(printableJson("\u009b\u202e\u200f\u2066é"), String.raw`"\u009b\u202e\u200f\u2066é"`);
});

Deno.test("a shortened call has no half of an emoji", () => {
  for (const room of [60, 61, 62, 63]) assert.ok(shortCall("😀".repeat(99), room).isWellFormed());
});
