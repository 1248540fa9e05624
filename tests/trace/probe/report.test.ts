import assert from "node:assert/strict";
import { openSource } from "../../../trace/api/open.ts";
import { probeReport } from "../../../trace/probe/report.ts";
import { FIXTURES, noEvents } from "./support.ts";

const workload = () => openSource(`${FIXTURES}workload.strace.gz`, {}, { cache: false });

Deno.test("lines are joined across printf calls and keep their event; maps are data", async () => {
  const report = await probeReport(
    String.raw`t:syscalls:sys_enter_umask { printf("%d", seq); printf(" umask\n"); @sizes[comm] = hist(3); @n = 7 }`,
    workload,
  );
  const { seq } = report.items[0];
  assert.deepEqual(JSON.parse(JSON.stringify(report.items)), [
    { type: "line", text: `${seq} umask`, seq },
    { type: "map", name: "@n", kind: "value", rows: [{ key: "", value: "7" }] },
    {
      type: "map",
      name: "@sizes",
      kind: "hist",
      rows: [{ key: "cachegen", buckets: [{ label: "[2, 4)", count: 1 }] }],
    },
  ]);
});

Deno.test("a refusal is placed, and the trace is never opened", async () => {
  const { error } = await probeReport("BEGIN {\n  print(kstack) }", () => assert.fail("opened"));
  assert.deepEqual([error?.line, error?.column, error?.length], [2, 9, 6]);
});

Deno.test("output and time are limited", async () => {
  const long = await probeReport("t:raw_syscalls:sys_enter { print(seq) }", workload, { limit: 3 });
  assert.deepEqual([long.items.length, long.truncated], [3, true]);
  const counting = (limit) =>
    probeReport('t:raw_syscalls:sys_enter { print(seq); @ = count() } END { print("done") }', workload, { limit });
  const [cut, whole] = [await counting(3), await counting(5000)];
  assert.deepEqual([cut.cutAt, ...cut.items.slice(3)], [3, ...whole.items.slice(-2)]);
  const slow = await probeReport("BEGIN { unroll(100) { unroll(100) {} } }", noEvents, { timeLimit: -1 });
  assert.match(slow.error!.message, /out of time/);
});
