/** Every row of a table taken from a real Linux 6.12, set up as a scenario. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { snapshotOf } from "../../trace/analysis/common/snapshot.ts";
import { runScenario } from "../../trace/emulator/scenario/run.ts";
import { fixture } from "../support.ts";

const [head, ...lines] = readFileSync(fixture("modules/delete_module.tsv"), "utf8").trim().split("\n").map((line) =>
  line.split("\t")
);
const ROWS = lines.map((cells) => Object.fromEntries(head.map((name, nth) => [name, cells[nth]])));

const LONGEST = `km_${"x".repeat(52)}`;
const load = (...names) => names.map((name) => `init_module("${name}", 0, "") = 0`).join("\n");
const OPEN = 'open("/dev/held", O_RDONLY)';
const loading = (name) => `[pid 3] init_module("${name}", 0, "" <unfinished ...>`;
const GOING = `${load("km_slowexit")}\n[pid 3] delete_module("km_slowexit", 0 <unfinished ...>`;
const DISABLED = `${load("km_plain")}\n%sysctl kernel.modules_disabled=1`;

/** A positive result of init counts as success. The real km_noexit holds itself where this one has its device open. */
const images = (situation) =>
  `%module km_plain parameters=level
%module km_bare
%module ${LONGEST}
%module km_provider
%module km_dependent depends=km_provider
%module km_dependent2 depends=km_provider
%module km_${situation.startsWith("no_exit") ? "noexit exit=no" : "chardev"} device=/dev/held
%module km_slowinit init-time=3s${situation === "load_while_init_will_fail" ? " init-error=ENODEV" : ""}
%module km_slowexit exit-time=3s
%module km_failinit${situation === "load_init_returns_positive" ? "" : " init-error=ENODEV"}`;

const SITUATIONS = {
  "load_twice dash_for_underscore name_with_ko_suffix name_upper_case idle": load("km_plain"),
  "load_with_dependency": load("km_provider"),
  "load_while_initialising load_while_init_will_fail still_initialising": loading("km_slowinit"),
  "load_while_going already_going": GOING,
  "name_55_chars overlong_name_first_55_match": load(LONGEST),
  "no_init_no_exit": load("km_bare"),
  "has_dependents is_the_dependent": load("km_provider", "km_dependent"),
  "has_two_dependents": load("km_provider", "km_dependent", "km_dependent2"),
  "slow_exit": load("km_slowexit"),
  "refcount_back_to_0": `${load("km_chardev")}\n${OPEN}\nclose(3)`,
  "refcount_1": `${load("km_chardev")}\n${OPEN}`,
  "refcount_2": `${load("km_chardev")}\n${OPEN}\n${OPEN}`,
  "no_exit": load("km_noexit"),
  "no_exit_refcount_1": `${load("km_noexit")}\n${OPEN}`,
  "modules_disabled modules_disabled_absent modules_disabled_bad_pointer modules_disabled_load": DISABLED,
};

const only = (set) => `capset({pid=0}, {effective=${set}, permitted=${set}, inheritable=0}) = 0`;
const CALLERS = {
  root: [],
  root_no_cap: [only(2 ** 41 - 1 - 2 ** 16)],
  user: ["setuid(1000) = 0"],
  user_with_cap: ["prctl(PR_SET_KEEPCAPS, 1) = 0", "setuid(1000) = 0", only("1<<CAP_SYS_MODULE")],
  userns_root: ["unshare(CLONE_NEWUSER) = 0"],
};

function callsOf({ syscall, argument, flags }) {
  if (syscall === "delete_module") return [`delete_module(${argument}, ${flags})`];
  if (syscall === "init_module") return [`init_module("${argument.replace(".ko", "")}", 0, ${flags})`];
  return [`open("/lib/modules/${argument}", O_RDONLY) = 3`, `finit_module(3, ${flags}, 0)`];
}

function scenarioOf(row) {
  const situation = Object.entries(SITUATIONS).find(([names]) => names.split(" ").includes(row.situation))?.[1] ?? "";
  const calls = [...CALLERS[row.caller], ...callsOf(row)].map((call) => `[pid 2] ${call}`);
  return [images(row.situation), "fork()", "fork()", situation, ...calls].join("\n");
}

function procLine(line) {
  const [name, , count, users, state] = line.split(" ");
  const usedBy = users?.split(",").filter((user) => /^km/.test(user)).sort();
  return line === "-"
    ? undefined
    : [name, Number(count), usedBy, { Live: "live", Loading: "coming", Unloading: "going" }[state]];
}

function modelLine({ modules }, watched) {
  const module = modules.find(({ name }) => name === watched);
  return module && [module.name, module.refcount, module.usedBy.toSorted(), module.state];
}

Deno.test("the table has all its rows", () => assert.equal(ROWS.length, 192));

for (const [situation, rows] of Map.groupBy(ROWS, (row) => row.situation)) {
  Deno.test(`as on a real kernel: ${situation}`, () => {
    for (const row of rows) {
      const text = scenarioOf(row), line = text.split("\n").length, seen = {};
      const attach = (emulator) =>
        emulator.subscribe((event, state) => {
          if (event.line === line) Object.assign(seen, { event, after: snapshotOf(state, event.seq) });
          else if (!seen.event) seen.before = snapshotOf(state, event.seq);
        });
      assert.deepEqual(runScenario(text, situation, { profile: "linux", attach }).unmet, []);
      const { event, before, after } = seen;
      assert.deepEqual(
        [
          event.errno ?? `${event.ret}`,
          (event.endTime ?? event.time) - event.time > 1.5e6 ? "yes" : "no",
          modelLine(before, row.watched),
          modelLine(after, row.watched),
          after.tainted & 8,
        ],
        [row.result, row.waited, procLine(row.line_before), procLine(row.line_after), row.tainted_after & 8],
      );
    }
  });
}
