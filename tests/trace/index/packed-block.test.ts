import assert from "node:assert/strict";
import { packed, unpack } from "../../../trace/index/packed-block.ts";

const call = (seq, fields = {}, effects = []) => (
  {
    seq,
    kind: "call",
    ...fields.time && { time: fields.time },
    pid: 7,
    call: "x",
    args: [],
    ret: 0,
    ...fields,
    effects,
  }
);

async function blocksOf(...batches) {
  const blocks = [];
  for await (const block of packed({ batches }).blocks) blocks.push(block);
  return blocks;
}

Deno.test("packed events are written to a log exactly as they were before", async () => {
  const numbers = [0, -1, 63, 64, 2 ** 31, 2 ** 32 + 1, 2 ** 51 - 1, 2 ** 51, 2 ** 64, 0.5, 1_798_525_817_234_567];
  const events = [
    ...numbers.map((ret) => call(0, { time: ret, ret }, [{ type: "inode.size", id: 1, from: ret, to: ret + 1 }])),
    call(0, { args: ["", "0", '"\\n"', "é\u{1f600}\ud800", "x".repeat(300_000)], ret: null }),
    call(0, { fromTheFuture: 1 }),
    call(0, {}, [{ type: "inode.size", id: 1, fromTheFuture: 1 }]),
    call(0, {}, [{ id: 1, type: "inode.size" }]),
    { seq: 0, kind: "enter", line: 3, pid: 7, name: "read", args: ["0"], effects: [{ type: "task.entered", id: 7 }] },
    { seq: 0, kind: "exit", pid: 7, code: 0, effects: [] },
  ].map((event, at) => ({ ...event, seq: at + 1 }));
  const blocks = await blocksOf(events.slice(0, 3), [], events.slice(3));
  assert.equal(blocks.length, 2, "a long string ends a block");
  assert.equal(JSON.stringify(blocks.flatMap((block) => unpack(...block))), JSON.stringify(events));
});

Deno.test("a block's columns alone keep all the effects of events that change who a task is", async () => {
  const size = { type: "inode.size", id: 1, to: 2 }, parent = { type: "task.parent", id: 7, to: 1 };
  const [[first]] = await blocksOf([call(1, {}, [size]), call(2, {}, [size, parent])]);
  assert.deepEqual(unpack(first).map(({ effects }) => effects.length), [0, 2]);
});
