import assert from "node:assert/strict";
import { openSource } from "../../../trace/api/open.ts";
import { packed } from "../../../trace/index/packed-block.ts";
import { MemoryStore } from "../../../trace/index/store.ts";
import { storedSource, storeSource } from "../../../trace/index/stored-source.ts";
import { BUILTINS } from "../../../trace/probe/points/builtins.ts";
import { findPoints } from "../../../trace/probe/points/catalog.ts";
import { lastPartRead, loadProgram } from "../../../trace/probe/program.ts";
import { TOOLS } from "../../../trace/probe/tools.ts";
import { fixture } from "../../support.ts";
import { runOn } from "./support.ts";

const partOf = (text: string) => lastPartRead(loadProgram({ name: "test.bt", text }));

Deno.test("a program needs no more of an event than it reads", () => {
  assert.equal(partOf("t:raw_syscalls:sys_exit /args.ret < 0/ { @[comm, syscall] = hist(duration) }"), "columns");
  assert.equal(partOf("t:syscalls:sys_enter_openat { @[str(args.filename)] = count() }"), "details");
  assert.equal(partOf("t:raw_syscalls:sys_enter { @[cwd] = count() }"), "effects");
});

Deno.test("every builtin, field and tool gives the same from the parts that it asks for as from whole events", async () => {
  const store = new MemoryStore();
  await storeSource(packed(await openSource(fixture("probes/workload.strace.gz"), {}, { cache: false })), store);
  const fields = ["t:sched:*", "t:raw_syscalls:*", "t:syscalls:sys_*_openat"].flatMap(findPoints).flatMap((point) =>
    [...point.fields.keys()].map((name) => `${point.name} { print(args.${name}) }`)
  );
  const builtins = [...BUILTINS.keys()].map((name) => `t:raw_syscalls:sys_exit { print(${name}) }`);
  for (const text of [...fields, ...builtins, ...TOOLS.map(({ text }) => text)]) {
    const whole = await runOn(storedSource(store), text);
    assert.deepEqual(await runOn(storedSource(store, undefined, partOf(text)), text), whole, text);
  }
});
