import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { packTar } from "modern-tar";
import { nameToBytes } from "../../../kernel/abi/filename.ts";
import { type LineOptions, linesOf, readLines } from "../../../trace/io/lines.ts";

async function* chunks(bytes: Uint8Array, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

const read = async (bytes: Uint8Array, size = 65536, options: LineOptions = {}) =>
  (await Array.fromAsync(linesOf(chunks(bytes, size), "in", options))).flat();

const SAVED: Record<string, (text: string) => Uint8Array> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from("\ufeff" + text),
  "CRLF": (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "CR": (text) => Buffer.from(text.replaceAll("\n", "\r")),
  "UTF-16LE": (text) => Buffer.from("\ufeff" + text, "utf16le"),
  "UTF-16LE without a mark": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from("\ufeff" + text, "utf16le").swap16(),
  "gzip": (text) => gzipSync(text),
  "gzip in two members": (text) => Buffer.concat([gzipSync(text.slice(0, 3)), gzipSync(text.slice(3))]),
  "gzipped UTF-16": (text) => gzipSync(Buffer.from("\ufeff" + text, "utf16le")),
};

for (const [name, save] of Object.entries(SAVED)) {
  Deno.test(`reads ${name}, wherever the chunks break`, async () => {
    const lines = ["one", "", "é € 😀", "last"];
    for (const size of [1, 2, 3, 7, 1000]) assert.deepEqual(await read(save(lines.join("\n") + "\n"), size), lines);
  });
}

Deno.test("any bytes survive", async () => {
  const byte = fc.oneof(fc.integer({ min: 32, max: 255 }), fc.constantFrom(0xef, 0x9e, 0x80, 0xbf, 0xbd, 0xf0));
  const property = fc.asyncProperty(fc.array(byte), fc.integer({ min: 1, max: 9 }), async (values, size) => {
    const bytes = Uint8Array.from([...Buffer.from("text"), ...values]);
    assert.deepEqual((await read(bytes, size)).map(nameToBytes), [bytes]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("tells of a missing last newline just before that line", async () => {
  for (const [text, want] of [["a\nb", ["a", "!", "b"]], ["a\nb\n", ["a", "b"]]] as const) {
    const seen: string[] = [];
    const batches = linesOf(chunks(Buffer.from(text), 99), "in", { onUnterminated: () => seen.push("!") });
    for await (const lines of batches) seen.push(...lines);
    assert.deepEqual(seen, want);
  }
});

Deno.test("delivers a line without waiting for more input", async () => {
  async function* pipe() {
    yield Buffer.from("first\nsec");
    assert.fail("read ahead");
  }
  const lines = linesOf(pipe(), "-");
  assert.deepEqual((await lines.next()).value, ["first"]);
  await lines.return(undefined);
});

Deno.test("gzip that is cut short keeps its start", async () => {
  const lines = Array.from({ length: 20_000 }, (_, at) => `line ${at}`);
  const whole = gzipSync(lines.join("\n"));
  const cut = whole.subarray(0, whole.length >> 1);
  const warnings: string[] = [];
  const kept = (await read(cut, 4096, { onWarning: (warning) => warnings.push(warning) })).slice(0, -1);
  assert.ok(kept.length > 9000);
  assert.deepEqual(kept, lines.slice(0, kept.length));
  assert.match(warnings.join(), /cut short/);
  await assert.rejects(read(cut), /in: the gzip data is cut short/);
});

Deno.test("refuses what it cannot read, and names the cause", async () => {
  const megabytes = (text: string) => Array(200).fill(gzipSync(text.repeat(2 ** 20 / text.length)));
  await assert.rejects(read(Buffer.concat([gzipSync("ok\n"), ...megabytes("a")])), /in:2: the line is longer/);
  await assert.rejects(read(Buffer.concat(megabytes("a".repeat(2 ** 20 - 1) + "\n"))), /expands to more than/);
  await assert.rejects(read(gzipSync("a".repeat(99)).fill(255, 10, 14)), /damaged/);
  await assert.rejects(read(Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0])), /zstdcat/);
  await assert.rejects(Array.fromAsync(readLines("no/such/log")), {
    name: "InputError",
    message: /log: cannot read: no such file/,
  });
  await assert.rejects(Array.fromAsync(readLines(import.meta.dirname!)), /is a folder/);
});

Deno.test("reports progress up to the file's size", async () => {
  const { size } = await Deno.stat(import.meta.filename!);
  let last;
  await Array.fromAsync(readLines(import.meta.filename!, { onProgress: (...progress) => last = progress }));
  assert.deepEqual(last, [size, size]);
});

Deno.test("text after gzip data is read too", async () => {
  const bytes = Buffer.concat([gzipSync("one\ntwo\n"), Buffer.from("three\n")]);
  for (const size of [7, 1000]) assert.deepEqual(await read(bytes, size), ["one", "two", "three"]);
});

Deno.test("a tar archive reads as its one file", async () => {
  const file = (name, body) => ({ header: { name, size: body.length }, body });
  const archive = await packTar([file("a/._log", "junk"), file("a/log", "one\ntwo\n")]);
  for (const bytes of [archive, gzipSync(archive)]) assert.deepEqual(await read(bytes, 100), ["one", "two"]);
  await assert.rejects(read(await packTar([file("a", "1"), file("b", "2")])), /several files, such as a and b/);
  await assert.rejects(read(archive.subarray(0, 1540)), /in: cannot unpack/);
});
