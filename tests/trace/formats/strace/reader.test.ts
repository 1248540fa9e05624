import assert from "node:assert/strict";
import { brief, read } from "./read.ts";

const LOGS: Record<string, [log: string[], entries: string[]]> = {
  "halves that break inside an argument": [
    [
      "1 recvmsg(3, {msg_namelen=128 <unfinished ...>",
      "2 <... read resumed>1) = 1",
      "1 <... recvmsg resumed> => 16}, 0) = 5",
    ],
    ["1 1 enter", "2 2 read(1) 1", "1 1 recvmsg(3; {msg_namelen=128 => 16}; 0) 5"],
  ],
  "a thread's execve": [
    ['2 execve("/a" <pid changed to 1 ...>', "1 +++ superseded by execve in pid 2 +++", "1 <... execve resumed>) = 0"],
    ["1 2 enter", "2 1 exit", '1 1 execve("/a") 0'],
  ],
  "pids that come and go": [
    [
      "vfork(/bin/strace: Process 8 attached",
      " <unfinished ...>",
      "[pid 8] close(1) = 0",
      "[pid 7] <... vfork resumed>) = 8",
      "[pid 7] +++ exited with 0 +++",
      "close(2) = 0",
    ],
    ["1 7 enter", "3 8 close(1) 0", "1 7 vfork() 8", "5 7 exit", "6 8 close(2) 0"],
  ],
  "a first task that never shows its pid": [
    ["close(1) = 0", "[pid 8] close(2) = 0", "[pid 8] +++ exited with 0 +++", "close(3) = 0"],
    ["1 - close(1) 0", "2 8 close(2) 0", "3 8 exit", "4 - close(3) 0"],
  ],
  "an attached process": [
    ["strace: Process 7 attached", "close(1) = 0", "read(0, ^Cstrace: Process 7 detached", " <detached ...>"],
    ["2 7 close(1) 0", "3 7 enter"],
  ],
  "a write's own output": [
    [
      'write(2, "a, \\"b", 5a, "b) = 5',
      'write(1, "42", 242) = 2',
      'write(1, "1\\nf() = 9\\n...\\n", 141',
      "f() = 9",
      "...",
      ") = 14",
    ],
    ['1 - write(2; "a, \\"b"; 5) 5', '2 - write(1; "42"; 2) 2', '3 - write(1; "1\\nf() = 9\\n...\\n"; 14) 14'],
  ],
  "another task's output": [
    [
      "[pid 1] wait4(-1, done, thanks",
      "[0], 0, NULL) = 2",
      '[pid 3] write(2, "ls: ", 4 <unfinished ...>',
      "[pid 1] close(3ls: ) = 0",
      "ls: [pid 3] <... write resumed>) = 4",
    ],
    ["1 1 wait4(-1; [0]; 0; NULL) 2", "3 3 enter", "4 1 close(3) 0", '3 3 write(2; "ls: "; 4) 4'],
  ],
  "lines wrapped by mail or a terminal": [
    ['stat("/a", {st_mode=0644,', "st_size=1}) = 0", "close(3)", "= 0", 'open("/a", O_RDO', "NLY) = 3"],
    ['1 - stat("/a"; {st_mode=0644, st_size=1}) 0', "3 - close(3) 0", '5 - open("/a"; O_RDONLY) 3'],
  ],
  "a word processor's characters": [["7\u00a0open(“/a”, {…}) = 3"], ['1 7 open("/a"; {...}) 3']],
  "gaps": [
    ["...", "close(1) = 0", "[snip]", "", "...", "close(2) = 0", "--", "close(3) = 0", "..."],
    ["2 - close(1) 0", "3 - gap", "6 - close(2) 0", "7 - gap", "8 - close(3) 0"],
  ],
  "grep -n": [
    ["10:7 close(1) = 0", "11-7 close(2) = 0", "40:7 close(3) = 0"],
    ["1 7 close(1) 0", "2 7 close(2) 0", "3 - gap", "3 7 close(3) 0"],
  ],
  "grep over -ff files": [["out.41:close(1) = 0", "out.42:close(2) = 0"], ["1 41 close(1) 0", "2 42 close(2) 0"]],
  "prose": [
    ["I think open() is at fault:", 'it says `rmdir("/a") = -1 EBUSY (Busy)` twice', "me@host:~$ exit"],
    ['2 - rmdir("/a") EBUSY'],
  ],
  "stacks, dumps and the summary": [
    [
      "1 close(1) = 0",
      " > /lib/libc.so.6(close+0x14) [0xf8]",
      " | 00000  61  a |",
      "% time  seconds",
      "------ ---",
      "100.00 0.01 8 1 total",
    ],
    ["1 1 close(1) 0"],
  ],
  "a log cut at its end": [["1 close(1) = 0", '1 stat("/a", {st_mo'], ["1 1 close(1) 0", "2 1 enter"]],
};

for (const [name, [log, want]] of Object.entries(LOGS)) {
  Deno.test(`reads ${name}`, async () => {
    for (const batchSize of [1, 1000]) {
      const { entries, skipped } = await read(log.join("\n"), batchSize);
      assert.deepEqual({ entries: entries.map(brief), skipped }, { entries: want, skipped: 0 });
    }
  });
}

Deno.test("a live pipe is never held back, and says when the first task gets its pid", async () => {
  const { entries } = await read("close(1) = 0\nfork() = 8\n[pid 8] close(2) = 0\n[pid 7] close(3) = 0", 1, {
    live: true,
  });
  assert.deepEqual(entries.map(({ pid, wasUnnamed }) => [pid, wasUnnamed]), [
    [undefined, undefined],
    [undefined, undefined],
    [8, undefined],
    [7, true],
  ]);
});

Deno.test("times count on, past midnight and under -r", async () => {
  const times = async (log: string) => (await read(log)).calls.map(({ time, endTime }) => [time, endTime]);
  assert.deepEqual(
    await times("23:59:59 sync( <unfinished ...>\n00:00:02 <... sync resumed>) = 0 <2.5>\n00:00:03 sync() = 0"),
    [
      [86_399e6, 86_401.5e6],
      [86_403e6, undefined],
    ],
  );
  assert.deepEqual(await times("0.000000 sync() = 0\n0.000005 sync() = 0\n0.000002 sync() = 0 <0.000001>"), [
    [0, undefined],
    [5, undefined],
    [7, 8],
  ]);
});

Deno.test("unreadable lines are counted, and the first few reported", async () => {
  const bad = [
    '1 open("/a',
    "\x07garbage",
    '1 rmdir("/a") = -1 ENO',
    "1 close(3",
    "1 close(3) =",
    "1 +++ exi",
    "1 close(3)",
  ];
  const { calls, skipped, warnings } = await read(
    ["1 sync() = 0", ...bad.flatMap((text) => [text, "1 sync() = 0"])].join("\n"),
  );
  assert.deepEqual([calls.length, skipped], [8, 7]);
  assert.deepEqual(warnings.match(/(?<=log:)\d+/g), ["2", "4", "6", "8", "10"]);
  assert.match(warnings, /\?garbage[^]*7 unreadable lines/);
});

Deno.test("refuses an input without calls, naming the line and the cause", async () => {
  const cases: [string, RegExp][] = [
    ["", /^log:1: .*empty/],
    ["\nDear diary", /^log:2: not a trace.*Dear diary/],
    ["\x7fELF\x02\x01\0", /^log:1: .*binary/],
    ["% time     seconds  usecs/call\n100.00 0.1 8 1 total", /^log:1: .*strace -c/],
    ["strace: attach: ptrace(PTRACE_SEIZE, 1): Operation not permitted", /^log:1: .*PTRACE_SEIZE/],
    ['malloc(5) = 0x55\nstrlen("a") = 1\nclose(3) = 0', /^log:1: .*ltrace/],
    [`open("/a",O_RDONLY,00)  ERR#2 'No such file or directory'`, /FreeBSD/],
  ];
  for (const [log, message] of cases) await assert.rejects(read(log), { name: "InputError", message });
});

Deno.test("reads truss", async () => {
  const { entries, dialect, skipped } = await read([
    "Base time stamp:  100.5000  [ Thu Jan  1 00:01:40 UTC 1970 ]",
    '7/1:\t 0.0001\texecve("/a", 0x08047B10, 0x08047B18)  argc = 1',
    '7/1:\t 0.0002\topenat(-3041965, "/b", O_RDONLY)\tErr#13 EACCES [file_dac_read]',
    "7/1:\t 0.0003\tforkx(0)\t\t= 8",
    "8/1:\t 0.0003\tforkx()\t\t(returning as child ...)\t= 7",
    "7/1:\tread(0, 0x08046A40, 9)\t(sleeping...)",
    "8/1:\t 0.0004\tgetuid()\t\t= 0 [0]",
    "8/1:\t 0.0005\t_exit(1)",
    "7/1:\t 0.0006\t    Received signal #18, SIGCLD [default]",
    '7/1:\t 0.0007\tread(0, " a   " )\\n7F".., 9)\t= 9',
  ].join("\n"));
  assert.deepEqual(entries.map(brief), [
    '2 7 execve("/a"; 0x08047B10; 0x08047B18) 0',
    '3 7 openat(AT_FDCWD; "/b"; O_RDONLY) EACCES',
    "4 7 forkx(0) 8",
    "6 7 enter",
    "7 8 getuid() 0",
    "8 8 _exit(1) null",
    "8 8 exit",
    "9 7 signal",
    '6 7 read(0; "a \\")\\n\\177"...; 9) 9',
  ]);
  assert.deepEqual([dialect, entries[0].time, skipped], ["truss", 100_500_100, 0]);
});
