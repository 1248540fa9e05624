import assert from "node:assert/strict";
import * as fc from "fast-check";
import { nameFromBytes } from "../../../../kernel/abi/filename.ts";
import { InputError } from "../../../../trace/io/input-error.ts";
import { quote } from "../../../../trace/calls/values.ts";
import { brief, read } from "./read.ts";

const awkward = fc.string({ unit: fc.constantFrom(...'a_*/ ,"\\()[]{}<>=&\n', ") = 0", "<unfinished ...>") });
const path = fc.oneof(awkward, fc.uint8Array().map(nameFromBytes)).map(quote);
const step = fc.record({ pick: fc.nat(5), action: fc.constantFrom("call", "call", "split", "fork", "exit"), path });
type Step = { pick: number; action: string; path: string };

/** Plays a random family of tasks, and gives the lines that strace would print with the calls that they hold. */
function play(steps: Step[], prefix: (pid: number, tasks: number) => string) {
  const alive = [100], lines: string[] = [], calls: string[] = [];
  const inside = new Map<number, string>();
  const print = (pid: number, text: string) => lines.push(prefix(pid, alive.length) + text);
  let next = 101;
  print(100, "set_tid_address(0x7f) = 100");
  calls.push("1 100 set_tid_address(0x7f) 100");
  for (const { pick, action, path } of steps) {
    const pid = alive[pick % alive.length], at = `${lines.length + 1} ${pid}`;
    if (inside.has(pid)) {
      print(pid, "<... newfstatat resumed>{st_size=1, ...}, 0) = 0");
      calls.push(inside.get(pid)!);
      inside.delete(pid);
    } else if (action === "split") {
      print(pid, `newfstatat(AT_FDCWD, ${path},  <unfinished ...>`);
      inside.set(pid, `${at} newfstatat(AT_FDCWD; ${path}; {st_size=1, ...}; 0) 0`);
    } else if (action === "fork") {
      print(pid, `fork() = ${next}`);
      calls.push(`${at} fork() ${next}`);
      alive.push(next++);
    } else if (action === "exit" && alive.length > 1) {
      print(pid, "+++ killed by SIGKILL +++");
      alive.splice(alive.indexOf(pid), 1);
    } else {
      print(pid, `unlinkat(AT_FDCWD, ${path}, 0) = -1 ENOENT (No such file or directory)`);
      calls.push(`${at} unlinkat(AT_FDCWD; ${path}; 0) ENOENT`);
    }
  }
  return { lines, calls };
}

const FORMS = [
  (pid: number) => `${pid}   `,
  (pid: number) => `${pid}<sh> 10:11:12.000001 [  59] `,
  (pid: number, tasks: number) => tasks > 1 ? `[pid   ${pid}] ` : "",
  (pid: number, tasks: number) => (tasks > 1 ? `[pid   ${pid}] ` : "") + "1798158008.195876 ",
];
const HTML: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const PASTES: Record<string, (text: string, at: number) => string> = {
  "as written": (text) => text,
  "quoted twice": (text) => `> > ${text}`,
  "indented": (text) => `\t${text}  `,
  "from CI": (text) => `2026-03-04T10:11:12.1234567Z ${text}`,
  "from CI, with the step": (text) => `build\tRun tests\t2026-03-04T10:11:12.1234567Z ${text}`,
  "from the journal": (text) => `Mar 04 10:11:12 web1 strace[812]: ${text}`,
  "from docker compose": (text) => `web-1  | ${text}`,
  "from grep": (text) => `logs/build.log:${text}`,
  "from grep -Hn": (text, at) => `build-2.log:${at + 50}:${text}`,
  "from cat -n": (text, at) => `${String(at + 1).padStart(6)}\t${text}`,
  "behind a strange prefix": (text) => `INFO {worker} => ${text}`,
  "in colour": (text) => text.replace(/ENOENT|AT_FDCWD|a/g, "\x1b[01;31m\x1b[K$&\x1b[m\x1b[K"),
  "as HTML": (text) => text.replace(/[&<>"]/g, (character) => HTML[character]),
  "as Markdown": (text) => text.replace(/[\\_*[\]<>]/g, "\\$&"),
};

for (const [name, paste] of Object.entries(PASTES)) {
  Deno.test(`a random log gives its calls ${name}`, async () => {
    const steps = fc.array(step, { maxLength: 40, size: "max" });
    const property = fc.asyncProperty(
      steps,
      fc.constantFrom(...FORMS),
      fc.integer({ min: 1, max: 9 }),
      async (steps, form, size) => {
        const { lines, calls } = play(steps, form);
        const found = await read(lines.map(paste).join("\n"), size);
        assert.deepEqual([found.calls.map(brief), found.skipped], [calls, 0]);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });
}

Deno.test("a log cut anywhere gives no call that it lacks", async () => {
  const property = fc.asyncProperty(fc.array(step), fc.nat(), async (steps, cut) => {
    const { lines, calls } = play(steps.filter(({ action }) => action !== "fork"), FORMS[0]);
    const rest = lines.slice(1).join("\n");
    const found = (await read(`${lines[0]}\n${rest.slice(0, cut % (rest.length + 1))}`)).calls.map(brief);
    assert.deepEqual(found, calls.slice(0, found.length));
  });
  await fc.assert(property, { seed: 4, numRuns: 1000 });
});

Deno.test("any soup of strace's tokens is read or refused, and nothing else is thrown", async () => {
  const token = fc.constantFrom(
    ...'\n\n\n"\\()[]{}<>, 1-?:\t',
    "write(1, ",
    "fork(",
    "[pid 2] ",
    "1 ",
    ") = 2",
    ") = ?",
    " <unfinished ...>",
    "...",
    "/*",
    "\x1b[",
    "<... write resumed>",
    "+++ exited with 0 +++",
    "+++ superseded by execve in pid 2 +++",
    "strace: Process 2 attached",
    "&quot;",
    "10:11:12 ",
    ") Err#2 ENOENT",
    ") = -1 E",
    '"a"',
  );
  const property = fc.asyncProperty(fc.string({ unit: token, maxLength: 60, size: "max" }), async (text) => {
    const found = await read(text).catch((error) => assert.ok(error instanceof InputError, error));
    for (const { line } of found?.entries ?? []) assert.ok(line >= 1 && line <= text.split("\n").length);
  });
  await fc.assert(property, { seed: 5, numRuns: 3000 });
});

Deno.test("deep nesting and endless repeats overflow nothing", async () => {
  for (
    const middle of [
      "[".repeat(200_000) + "]".repeat(200_000),
      "<unfinished ...>".repeat(50_000),
      `"${'\\"'.repeat(200_000)}"`,
    ]
  ) {
    assert.equal((await read(`1 ioctl(1, ${middle}) = ?`)).calls[0].name, "ioctl");
  }
});
