import assert from "node:assert/strict";
import { openTrace } from "../../../trace/api/open.ts";
import { sourceOfTrace } from "../../../trace/index/stored-source.ts";
import { BUILTINS } from "../../../trace/probe/points/builtins.ts";
import { loadProgram } from "../../../trace/probe/program.ts";
import { onlyAggregates } from "../../../trace/probe/repeats.ts";
import { fixture } from "../../support.ts";
import { probe, runOn } from "./support.ts";

const isGrouped = (text: string) => onlyAggregates(loadProgram({ name: "test.bt", text }));
const atExit = (body: string) => `t:raw_syscalls:sys_exit { ${body} }`;

Deno.test("repeats are grouped only for a program that cannot tell", () => {
  assert.ok(isGrouped(`${atExit("$r = retval; if ($r > 0) { @[comm] = sum($r) }")} END { print(@); clear(@) }`));
  const others = [
    ...["@ = retval", "@++", "@ = sum(seq)", "@ = hist(duration)", "@ = count(); if (@ > 2) { @b = count() }"],
    ...['printf("x")', "@ = count(); exit()", "@[arg0] = count()", "@[cwd] = count()", "@ = count(); clear(@)"],
  ];
  for (const body of others) assert.ok(!isGrouped(atExit(body)), body);
  assert.ok(!isGrouped(`${atExit("@ = count()")} interval:s:1 { @ticks = count() }`));
  assert.ok(!isGrouped(`let @ = lruhash(2); ${atExit("@[retval] = count()")}`));
});

Deno.test("repeats count in every kind of map, under the name that their task then had, and move the clock", async () => {
  const yields = (...seconds: number[]) => seconds.map((second) => `7 ${second}.000000 getpid() = 7 <0.000000>\n`);
  const log = [
    '7 1700000000.000000 execve("/a", ["a"], NULL) = 0 <0.000000>\n',
    ...yields(1700000001, 1700000002, 1700000003),
    '7 1700000004.000000 execve("/b", ["b"], NULL) = 0 <0.000000>\n',
    ...yields(1700000005, 1700000006),
  ].join("");
  const text = `t:syscalls:sys_exit_getpid { @n[comm] = count(); @s = stats(retval); @h = hist(retval) }
    END { print(elapsed / 1000000000) }`;
  assert.ok(isGrouped(text));
  assert.deepEqual((await probe(log, text)).lines.map((line) => line.replace(/ +/g, " ").split(" |")[0]), [
    "6",
    "@h:",
    "[4, 8) 5",
    "@n[b]: 2",
    "@n[a]: 3",
    "@s: count 5, average 7, total 35",
  ]);
});

Deno.test("counting by any builtin gives the same, grouped or not", async () => {
  const trace = await openTrace(fixture("probes/workload.strace.gz"), {}, { cache: false });
  for (const name of BUILTINS.keys()) {
    const text = atExit(`@[${name}] = count()`), ungrouped = atExit(`$ordered = seq; @[${name}] = count()`);
    assert.deepEqual(await runOn(sourceOfTrace(trace), text), await runOn(sourceOfTrace(trace), ungrouped), name);
  }
  trace.close();
});
