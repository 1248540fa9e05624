import assert from "node:assert/strict";
import { openRecording } from "../../../../trace/formats/strace/reader.ts";
import { drain } from "./read.ts";

async function merged(files: Record<string, string[]>) {
  const folder = await Deno.makeTempDir();
  try {
    for (const [name, lines] of Object.entries(files)) await Deno.writeTextFile(`${folder}/${name}`, lines.join("\n"));
    const { entries } = await drain(await openRecording(folder));
    return entries.map(({ pid, file, line }) => (assert.equal(file, `t.${pid}`), `${pid}:${line}`)).join(" ");
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

Deno.test("without stamps, a child runs between its fork and its wait, even when pids wrap", async () => {
  const order = await merged({
    "t.900": ["sync() = 0", "fork() = 5", "wait4(-1, NULL, 0, NULL) = 5"],
    "t.5": ["fork() = 6", "+++ exited with 0 +++"],
    "t.6": ["sync() = 0"],
    "notes.txt": ["not a task"],
  });
  assert.equal(order, "900:1 900:2 5:1 6:1 5:2 900:3");
});

Deno.test("a killed child dies after the kill", async () => {
  const order = await merged({
    "t.1": ["fork() = 2", "kill(2, SIGKILL) = 0", "wait4(2, NULL, 0, NULL) = 2"],
    "t.2": ["sync() = 0", "+++ killed by SIGKILL +++"],
  });
  assert.equal(order, "1:1 2:1 1:2 2:2 1:3");
});

Deno.test("a filtered log places a child by its SIGCHLD", async () => {
  const order = await merged({
    "t.1": ["sync() = 0", "--- SIGCHLD {si_signo=SIGCHLD, si_code=CLD_EXITED, si_pid=2} ---", "sync() = 0"],
    "t.2": ["sync() = 0"],
  });
  assert.equal(order, "1:1 2:1 1:2 1:3");
});

Deno.test("stamps decide across midnight, but a wait ends after its child", async () => {
  const order = await merged({
    "t.1": ["23:59:58 fork() = 2", "00:00:02 sync() = 0", "00:00:03 wait4(-1, NULL, 0, NULL) = 2"],
    "t.2": ["00:00:01 sync() = 0", "00:00:09 +++ exited with 0 +++"],
    "t.3": ["00:00:05 sync() = 0"],
  });
  assert.equal(order, "1:1 2:1 1:2 3:1 2:2 1:3");
});

Deno.test("refuses a folder that is not one run", async () => {
  await assert.rejects(merged({ "notes.txt": [] }), /no files of `strace -ff`/);
  await assert.rejects(merged({ "a.1": [], "b.2": [] }), /different runs/);
  await assert.rejects(merged({ "t.1": ["hello"] }), /holds a system call/);
});
