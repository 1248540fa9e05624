import assert from "node:assert/strict";
import { recordingOf } from "../../../trace/formats/strace/reader.ts";
import { importRecording } from "../../../trace/import/importer.ts";

const EXEC = 'execve("/a", ["a"], []) = 0\n';

async function notesOf(log) {
  const source = importRecording(await recordingOf(ReadableStream.from([log.split("\n")]), "log"));
  await Array.fromAsync(source.batches);
  return { losses: source.notes.losses ?? [], warnings: source.notes.warnings.join("\n") };
}

Deno.test("what a log lacks is a record, and a warning where the user can do better", async () => {
  const filtered = (sign, ...hides) => ({ kind: "filtered", sign, hides });
  const cases = [
    [EXEC + "fork() = 2", [{ kind: "no-children" }], /with -f/],
    [EXEC + 'open("/a", 0) = 3\nopen("/b", 0) = 3', [filtered("no-close", "changes", "closes", "writes")], /no change/],
    [EXEC + 'unlink("/b") = 0\nclose(1) = 0\nclose(2) = 0', [filtered("no-mmap", "writes")], /filtered/],
    [
      "close(1) = -1 EBADF\n".repeat(3),
      [filtered("only-failures", "changes", "writes"), { kind: "attached" }],
      /every call in it fails/,
    ],
    [EXEC + "...\nclose(2) = 0", [{ kind: "gaps", count: 1, line: 2 }], /gap at line 2/],
    [EXEC + "syscall_0x1c4(0x4) = 0", [{ kind: "undecoded", calls: ["syscall_0x1c4"] }], /fchmodat2/],
    [EXEC + "openat(0xffffff9c, 0x7f00, 0) = 0x3", [{ kind: "raw-arguments" }], /-e raw/],
    [EXEC + 'write(1, "ab"..., 9) = 9', [{ kind: "cut-strings" }], /^$/],
    [EXEC + "read(0, ", [{ kind: "cut-off", call: "read" }], /^log:2: .* middle of a call to read/],
    [EXEC + "close(1) = -1 EIO (Error) (INJECTED)", [], /INJECTED/],
    [[5, 6, 7, 8].map((number) => `${number} sync() = 0`).join("\n"), [{ kind: "attached" }], /line numbers/],
    ['1 fork() = 2\n2 open("/a", 0) = 3\n2 close(3) = 0\n2 open("/a", 0) = 3', [{ kind: "attached" }], /^$/],
  ];
  for (const [log, losses, warning] of cases) {
    const notes = await notesOf(log);
    assert.deepEqual(notes.losses, losses, log);
    assert.match(notes.warnings, warning, log);
  }
});
