import assert from "node:assert/strict";
import { parseLine } from "../../../../trace/formats/strace/syntax.ts";
import { plain } from "./read.ts";

const close = { kind: "call", name: "close", args: ["3"], ret: 0 };
const failed = { ...close, ret: -1, errno: "EIO" };
const LINES: Record<string, object> = {
  "close(3) = 0": close,
  "[pid 2] close(3)": { ...close, pid: 2, ret: null },
  "7     close(3)      = ?": { ...close, pid: 7, ret: null, result: "?" },
  "close(3) = 022": { ...close, ret: 0o22, result: "022" },
  "close(3) = -1 EIO": failed,
  "close(3) = -1 EIO (Erreur (voir l'aide)) <- here": failed,
  "close(3) = -1 EIO (Input/output error) (INJECTED)": { ...failed, injected: true },
  "close(3) = -1 (errno 531)": { ...failed, errno: "ERRNO_531" },
  "close(3) = ? ERESTARTSYS (To be restarted)": { ...close, ret: null, result: "? ERESTARTSYS" },
  "close(3) = 0x1 (flags FD_CLOEXEC)  <-- note": { ...close, ret: 1, result: "0x1 (flags FD_CLOEXEC)" },
  "1.5 close(3) = 4</a) = 1>(deleted) <0.25>": {
    ...close,
    ret: 4,
    result: "4</a) = 1>(deleted)",
    time: 1.5e6,
    endTime: 1.75e6,
  },
  "7<a b> 00:01:02.000003999 (+  0.1) [  3] [00007f60908d6b57] close(3) = 0": { ...close, pid: 7, time: 62_000_003 },
  "1798158008 close(3) = 0": { ...close, time: 1798158008e6 },
  "close(3,  <unfinished ...>) = ?": { ...close, ret: null, result: "?" },
  'f("a, \\"b)", {...}, 1<<2, 0 /* ), */, ...) = 0': {
    ...close,
    name: "f",
    args: ['"a, \\"b)"', "{...}", "1<<2", "0 /* ), */", "..."],
  },
  "close(3 <unfinished ...>": { kind: "enter", name: "close", args: ["3"], text: "3" },
  "close(3 <detached ...>": { kind: "enter", name: "close", args: ["3"], text: "3" },
  "<... close resumed>) = 0": { ...close, kind: "resumed", args: [], text: "" },
  "--- SIGINT {si_signo=SIGINT} ---": { kind: "signal", signal: "SIGINT", info: "{si_signo=SIGINT}" },
  "--- stopped by SIGSTOP ---": { kind: "signal", signal: "SIGSTOP", stopped: true },
  "+++ exited with 3 +++": { kind: "exit", code: 3 },
  "+++ killed by SIGSEGV (core dumped) +++": { kind: "exit", signal: "SIGSEGV" },
  "1 +++ superseded by execve in pid 2 +++": { kind: "exit", pid: 1, supersededBy: 2 },
};

Deno.test("parses each form of line", () => {
  for (const [text, entry] of Object.entries(LINES)) {
    assert.deepEqual(plain(parseLine(text, 9)), { ...entry, line: 9 }, text);
  }
});

Deno.test("parses nothing else", () => {
  const lines = [
    "",
    "close",
    "close(3",
    'close("3) = 0',
    "close(3);",
    "close(3) = 0 close(4) = 0",
    "close(3) =",
    "close(3) = x",
    "1 2 close(3) = 0",
    "---",
  ];
  for (const text of lines) assert.equal(parseLine(text, 1), undefined, text);
});
