/** The log is the only truth: folding it gives the live state, and every step of it can be undone. */

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import * as fc from "fast-check";
import { apply, revert } from "../../../kernel/state/reducers.ts";
import { sourceOf } from "../../../trace/emulator/source.ts";
import { saveLog } from "../../../trace/log/writer.ts";
import { openSource, openTrace } from "../../../trace/api/open.ts";
import { runScenario } from "../../../trace/emulator/scenario/run.ts";
import { eventsOf, newState, snapshot, testInFolder } from "./support.ts";

const fixture = (name) => fileURLToPath(new URL(`../../fixtures/${name}`, import.meta.url));

const path = fc.constantFrom("/a", "/b", "/a/b", "/a/c", "a", "b", "..", "/b/../a", "\\377", "/dev/demo").map((p) =>
  `"${p}"`
);
const fd = fc.integer({ min: 2, max: 5 }), mode = fc.constantFrom("0755", "0600", "01777", "06755");
const flags = fc.constantFrom("O_RDONLY", "O_RDWR|O_CREAT", "O_WRONLY|O_CREAT|O_TRUNC|O_CLOEXEC");
const call = (name, ...args) =>
  fc.tuple(...args.map((arg) => typeof arg === "string" ? fc.constant(arg) : arg)).map((all) =>
    `${name}(${all.join(", ")})`
  );

const anyCall = fc.oneof(
  call("open", path, flags, mode),
  call("open", path, flags, mode),
  call("close", fd),
  call("dup2", fd, fd),
  call("write", fd, '"abc"', "3"),
  call("fcntl", fd, "F_SETFL", "O_APPEND"),
  call("mkdir", path, mode),
  call("rmdir", path),
  call("unlink", path),
  call("link", path, path),
  call("symlink", path, path),
  call("rename", path, path),
  call("chmod", path, mode),
  call("chown", path, fd, fd),
  call("chdir", path),
  call("access", path, "R_OK"),
  call("umask", "077"),
  call("setresuid", "-1", fc.constantFrom(0, 3), "-1"),
  call("execve", path, '["x"]', "NULL"),
  call("fork"),
);
const callsOf = (line) => fc.array(line, { minLength: 20, maxLength: 70 });
const pid = fc.integer({ min: 1, max: 3 });

/** Pids 2 and 3 end holding whatever they opened, while pid 1 waits for them to let go of the module. */
const scenario = callsOf(fc.tuple(pid, anyCall)).map((calls) =>
  [
    "%module base",
    "%module demo depends=base device=/dev/demo",
    ...["base", "demo"].flatMap((
      name,
    ) => [`open("/lib/modules/${name}.ko", O_RDONLY)`, 'finit_module(3, "", 0)', "close(3)"]),
    "fork()",
    "fork()",
    ...calls.map(([pid, text]) => `[pid ${pid}] ${text}`),
    'delete_module("demo", 0 <unfinished ...>',
    "[pid 2] exit_group(0)",
    "[pid 3] exit_group(1)",
  ].join("\n")
);

/** Results at random make the importer learn and repair at every turn. */
const result = fc.constantFrom("0", "0", "0", "3", "4", "-1 ENOENT (x)", "-1 EACCES (x)", "-1 EEXIST (x)");
const recording = callsOf(fc.tuple(pid, anyCall, result)).map((calls) =>
  calls.map(([pid, text, result]) => `${pid} ${text} = ${result}\n`).join("")
);

/** Folds a saved log, holds the index against it, and steps back to the start. Gives the states at each `step`. */
async function replayed(log, step = 1) {
  const source = await openSource(log), events = await eventsOf(source), state = newState(source.header.profile);
  const trace = await openTrace(log, {}, { cache: false }), states = new Map([[0, snapshot(state)]]);
  for (const event of events) {
    apply(state, event);
    if (event.seq % step === 0) states.set(event.seq, snapshot(state));
  }
  for (const [seq, expected] of states) assert.deepEqual(snapshot(trace.stateAt(seq)), expected, `state at ${seq}`);
  const lazy = trace.stateAt(trace.length);
  for (const event of events.toReversed()) {
    for (const stepped of [state, lazy]) {
      revert(stepped, event);
      if (states.has(event.seq - 1)) {
        assert.deepEqual(snapshot(stepped), states.get(event.seq - 1), `before ${event.seq}`);
      }
    }
  }
  trace.close();
  return states;
}

testInFolder("a scenario's saved log gives each state of the live run, forwards and backwards", async (at) => {
  await fc.assert(
    fc.asyncProperty(scenario, async (text) => {
      const live = new Map();
      const attach = (emulator) => emulator.subscribe((event, state) => live.set(event.seq, snapshot(state)));
      const { emulator } = runScenario(text, "random.scenario", { attach });
      await saveLog(sourceOf(emulator, { kind: "scenario" }), at("log"));
      const states = await replayed(at("log"));
      assert.equal(live.size, states.size - 2);
      for (const [seq, expected] of live) assert.deepEqual(states.get(seq), expected, `event ${seq}`);
    }),
    { seed: 1, numRuns: 25 },
  );
});

testInFolder(
  "a recording's saved log can be folded and undone, however the recording contradicts itself",
  async (at) => {
    await fc.assert(
      fc.asyncProperty(recording, async (text) => {
        writeFileSync(at("in.strace"), text);
        await saveLog(await openSource(at("in.strace")), at("log"));
        await replayed(at("log"));
      }),
      { seed: 1, numRuns: 25 },
    );
  },
);

testInFolder("a real recording gives the same log each time, which can be folded and undone", async (at) => {
  for (const name of ["log", "again"]) {
    await saveLog(await openSource(fixture("probes/workload.strace.gz"), {}, { cache: false }), at(name));
  }
  assert.ok(readFileSync(at("log")).equals(readFileSync(at("again"))));
  assert.ok((await replayed(at("log"), 97)).size > 10);
});

Deno.test("a log of format version 1 still shows its history", async () => {
  await replayed(fixture("logs/version-1.jsonl"));
  const trace = await openTrace(fixture("logs/version-1.jsonl"));
  const after = (call) => trace.stateAt([...trace.touching({ call })][0].seq);
  const modules = (state) => [...state.modules.values()].map(({ name, state, refcount }) => [name, state, refcount]);
  const files = (state) =>
    [...state.inodes.values()].filter(({ type, size }) => type === "file" && size === 5).map((
      { mode, links },
    ) => [mode, links]);
  assert.deepEqual(files(after("chmod")), [[0o600, 1]]);
  assert.deepEqual(files(after("unlink")), [[0o600, 0]]);
  assert.deepEqual(modules(after("delete_module")), [["demo", "going", 1]]);
  assert.deepEqual(modules(trace.stateAt(trace.length)), []);
  assert.match(trace.notes.warnings.join(), /expected 0, got -1 ENOENT/);
  trace.close();
});
