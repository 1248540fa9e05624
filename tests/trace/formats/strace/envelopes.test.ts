import assert from "node:assert/strict";
import { brief, read } from "./read.ts";

const LOG = [
  '4601 1700000000.000001 execve("/usr/bin/cat", ["cat", "my notes/a file.txt"], 0x7ffd /* 9 vars */) = 0 <0.000100>',
  "4601 1700000000.000002 mmap(NULL, 8192, PROT_READ|PROT_WRITE, MAP_PRIVATE, -1, 0) = 0x7f51cf8c3000 <0.000010>",
  "4601 1700000000.000003 wait4(-1,  <unfinished ...>",
  '4602 1700000000.000004 write(1</dev/pts/0>, "close(3) = 0\\n", 13) = 13 <0.000010>',
  "4602 1700000000.000005 +++ exited with 0 +++",
  "4601 1700000000.000006 <... wait4 resumed>NULL, 0, NULL) = 4602 <0.000020>",
  "4601 1700000000.000007 --- SIGCHLD {si_signo=SIGCHLD, si_code=CLD_EXITED, si_pid=4602} ---",
  '4601 1700000000.000008 openat(AT_FDCWD, "/srv/shop/settings.ini", O_RDONLY) = -1 EACCES (Permission denied) <0.000010>',
  "4601 1700000000.000009 close(3)         = 0 <0.000010>",
];

async function assertReadsAsClean(lines, message) {
  const [clean, messy] = [await read(LOG.join("\n")), await read(lines.join("\n"), 3)];
  const unnumbered = ({ entries }) => entries.map(({ line: _, endLine: __, text: ___, ...entry }) => entry);
  assert.deepEqual([unnumbered(messy), messy.skipped], [unnumbered(clean), 0], message);
  return messy;
}

const cut = (line, width) => line.match(new RegExp(`.{1,${width}}`, "g"));

Deno.test("a log wrapped by a terminal reads as the clean one, at every width", async () => {
  for (let width = 30; width < 120; width++) {
    const rows = LOG.flatMap((line) => cut(line, width));
    const { entries } = await assertReadsAsClean(rows, `${width}`);
    assert.equal(entries.at(-1).line, rows.length - cut(LOG.at(-1), width).length + 1);
    await assertReadsAsClean(rows.map((row) => row.trimEnd()), `${width}, trimmed`);
    await assertReadsAsClean(["It fails:", "", ...rows.map((row) => `> ${row}`)], `${width}, quoted`);
  }
});

Deno.test("so does one wrapped by a mailer", async () => {
  for (let width = 60; width <= 100; width++) {
    const rows = LOG.flatMap((line) => line.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)`, "g")));
    await assertReadsAsClean(rows.map((row) => row.trimEnd()), `${width}`);
  }
});

Deno.test("one break inside a string may be either's, and is warned of", async () => {
  const { calls, warnings } = await read('1 close(3) = 0\n1 mkdir("/srv/shop/releases/cur\nrent", 0755) = 0');
  assert.equal(calls[1].args[0], '"/srv/shop/releases/current"');
  assert.match(warnings, /line 2 is wrapped inside a string/);
});

Deno.test("so do quoted-printable and Docker's JSON", async () => {
  const quoted = LOG.flatMap((line) => line.match(/.{1,50}/g).map((part) => part.replaceAll("=", "=3D")).join("=\n"));
  await assertReadsAsClean(["Content-Transfer-Encoding: quoted-printable", "", ...quoted]);
  const record = (log) => JSON.stringify({ log, stream: "stderr" }).replaceAll("<", "\\u003c");
  await assertReadsAsClean(LOG.flatMap((line) => [record(line.slice(0, 30)), record(`${line.slice(30)}\r\n`)]));
});

const FORMS = {
  "a paste of only an unfinished call": ["strace: Process 7 attached\nread(0, ", ["2 7 enter"]],
  "a lone break among flags": [
    'open("/a", O_RDWR|\nO_CREAT) = 3\nrmdir("/a/much/longer/line/than/that") = 0',
    ['1 - open("/a"; O_RDWR|O_CREAT) 3', '3 - rmdir("/a/much/longer/line/than/that") 0'],
  ],
  "-N": [
    'mkdir(pathname="a=b", mode=0777) = 0\nwait4(pid=-1 <unfinished ...>\n<... wait4 resumed>, status=NULL) = 2\n' +
    'write(fd=2, buf="hi\\n", count=3hi\n) = 3\nclone(child_stack=NULL, flags=SIGCHLD) = -1 EAGAIN',
    [
      '1 - mkdir("a=b"; 0777) 0',
      "2 - enter",
      "2 - wait4(-1; NULL) 2",
      '4 - write(2; "hi\\n"; 3) 3',
      "6 - clone(child_stack=NULL; flags=SIGCHLD) EAGAIN",
    ],
  ],
  "whole relative seconds": ["     0 close(1) = 0\n     2 close(2) = 0", ["1 - close(1) 0", "2 - close(2) 0"]],
  "--secontext": [
    '7 [staff_t] openat(AT_FDCWD, "/a [b_t]" [u:object_r:etc_t:s0!!u:object_r:tmp_t:s0], O_RDONLY) = 3 [etc_t]',
    ['1 7 openat(AT_FDCWD; "/a [b_t]"; O_RDONLY) 3'],
  ],
  "truss in HTML": ["open(&quot;/a&quot;, O_RDONLY)&#9;Err&#35;2 ENOENT<br>", ['1 - open("/a"; O_RDONLY) ENOENT']],
  "truss in Markdown": ['open("/a", O\\_RDONLY)\tErr\\#2 ENOENT', ['1 - open("/a"; O_RDONLY) ENOENT']],
};

for (const [name, [log, want]] of Object.entries(FORMS)) {
  Deno.test(`reads ${name}`, async () => assert.deepEqual((await read(log)).entries.map(brief), want));
}

Deno.test("prose that mentions a call is no log", () => assert.rejects(read("open(path) fails"), /not a trace/));

Deno.test("a summary is passed over whatever its columns, and -d is refused by name", async () => {
  assert.equal((await read("1 sync() = 0\nsyscall     calls\n------- -----\nsync 1\ntotal 1")).skipped, 0);
  await assert.rejects(read("strace: ptrace_setoptions = 0x5f\nsync() = 0"), /log:1: strace -d/);
});
