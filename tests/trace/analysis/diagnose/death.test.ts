import assert from "node:assert/strict";
import { explainEvent } from "../../../../trace/analysis/rank/rank.ts";
import { scratch } from "../../../support.ts";
import { rankingOf, withTrace } from "../explain/support.ts";

const exec = (pid, name) => `${pid} execve("/bin/${name}", ["${name}"], 0x1 /* 0 vars */) = 0`;
const fork = (pid, child) => `${pid} clone(child_stack=NULL, flags=SIGCHLD) = ${child}`;
const signal = (pid, name, info) => `${pid} --- ${name} {si_signo=${name}, ${info}} ---`;
const fault = (pid, address, code = "SEGV_MAPERR") => signal(pid, "SIGSEGV", `si_code=${code}, si_addr=${address}`);
const sent = (pid, name, by, code = "SI_USER") => signal(pid, name, `si_code=${code}, si_pid=${by}, si_uid=0`);
const killed = (pid, name) => `${pid} +++ killed by ${name} +++`;
const exit = (pid, code) => `${pid} exit_group(${code}) = ?\n${pid} +++ exited with ${code} +++`;
const reap = (pid, child, name) => `${pid} wait4(-1, [{WIFSIGNALED(s) && WTERMSIG(s) == ${name}}], 0, NULL) = ${child}`;
const catches = (pid, name) =>
  `${pid} rt_sigaction(${name}, {sa_handler=0x401000, sa_mask=[], sa_flags=0}, NULL, 8) = 0`;
const says = (pid, text) => `${pid} write(2, "${text}\\n", ${text.length + 1}) = ${text.length + 1}`;
const mapped = (path, flags) =>
  `10 openat(AT_FDCWD, "${path}", O_RDONLY) = 3
10 mmap(NULL, 16384, PROT_READ, ${flags}, 3, 0) = 0x7f0000010000
10 close(3) = 0`;
/** Makes a log too long to be a paste, in which anything is worth an answer. */
const WORK = Array.from({ length: 50 }, () => "10 getppid() = 1").join("\n");
const logOf = (lines) => [exec(10, "job"), WORK, ...lines].join("\n");

/** `cause` is text on the line that the answer should name as the cause. */
function diagnoses(name, lines, { headline, cause, certainty, said }) {
  Deno.test(name, async () => {
    const log = logOf(lines), [answer] = await rankingOf(log);
    assert.equal(answer.diagnosis, "death");
    assert.match(answer.headline, headline);
    if (cause) assert.ok(log.split("\n")[answer.cause.line - 1].includes(cause), answer.text);
    if (certainty) assert.equal(answer.certainty, certainty);
    if (said) assert.deepEqual(answer.said, said);
  });
}

const isNoTrouble = (name, lines) => Deno.test(name, async () => assert.deepEqual(await rankingOf(logOf(lines)), []));

const SEGV = killed(10, "SIGSEGV");

diagnoses("a fault in a library that was unloaded", [
  mapped("/lib/plug.so", "MAP_PRIVATE|MAP_DENYWRITE"),
  "10 munmap(0x7f0000010000, 16384) = 0",
  fault(10, "0x7f0000011020"),
  SEGV,
], { headline: /plug\.so, a library that it had unloaded/, cause: "munmap", certainty: "proven" });

diagnoses("a fault in a mapped file that another process truncated", [
  mapped("/data/db", "MAP_SHARED"),
  fork(10, 11),
  exec(11, "rotate"),
  `11 truncate("/data/db", 0) = 0`,
  exit(11, 0),
  signal(10, "SIGBUS", "si_code=BUS_ADRERR, si_addr=0x7f0000011000"),
  killed(10, "SIGBUS"),
], { headline: /byte 4096 of \/data\/db.*`rotate`/, cause: "truncate" });

const MISS = `10 openat(AT_FDCWD, "/data/rates", O_RDONLY) = -1 ENOENT (No such file or directory)`;

diagnoses("a null pointer right after a failed call", [MISS, fault(10, "NULL"), SEGV], {
  headline: /null pointer.*\/data\/rates/,
  cause: "ENOENT",
  certainty: "likely",
});

diagnoses("a failure that was got over is not blamed for a null pointer", [
  MISS,
  `10 openat(AT_FDCWD, "/data/other", O_RDONLY) = 3`,
  fault(10, "0x18"),
  SEGV,
], { headline: /null pointer \(address 0x18\)\.$/ });

diagnoses("the address of a general protection fault is not null", [MISS, fault(10, "NULL", "SI_KERNEL"), SEGV], {
  headline: /no address at all[^/]*$/,
});

diagnoses("a stack overflow that a runtime reports before it aborts", [
  catches(10, "SIGSEGV"),
  fault(10, "0x7ffd12345ff8"),
  says(10, "out of stack"),
  "10 tgkill(10, 10, SIGABRT) = 0",
  sent(10, "SIGABRT", 10, "SI_TKILL"),
  killed(10, "SIGABRT"),
], { headline: /SIGSEGV: stack overflow/, said: ["out of stack"] });

diagnoses("an abort quotes what was said and read last", [
  `10 openat(AT_FDCWD, "/etc/job.conf", O_RDONLY) = 3`,
  `10 read(3, "n=0", 99) = 3`,
  says(10, "n must be positive"),
  "10 tgkill(10, 10, SIGABRT) = 0",
  sent(10, "SIGABRT", 10, "SI_TKILL"),
  killed(10, "SIGABRT"),
], { headline: /called abort/, cause: "n=0", said: ["n must be positive"] });

diagnoses("a SIGKILL that kills before its call has returned", [
  fork(10, 11),
  fork(10, 12),
  exec(12, "reaper"),
  "12 kill(11, SIGKILL <unfinished ...>",
  killed(11, "SIGKILL"),
  "12 <... kill resumed>) = 0",
  reap(10, 11, "SIGKILL"),
  exit(10, 137),
], { headline: /`reaper` \(pid 12\).* sent it/, cause: "kill(11", certainty: "proven" });

diagnoses("a SIGKILL through a pidfd", [
  fork(10, 11),
  exec(11, "reaper"),
  "11 pidfd_open(10, 0) = 3",
  "11 pidfd_send_signal(3, SIGKILL, NULL, 0) = 0",
  killed(10, "SIGKILL"),
], { headline: /`reaper`/, cause: "pidfd_send_signal" });

diagnoses("a kill of another group is not the cause", [
  fork(10, 11),
  "11 setsid() = 11",
  "11 kill(0, SIGKILL) = ?",
  killed(11, "SIGKILL"),
  killed(10, "SIGKILL"),
], { headline: /pid 10\).*OOM killer/, certainty: "open" });

diagnoses("a child that kills its own group takes its parent along", [
  fork(10, 11),
  exec(11, "helper"),
  "11 kill(0, SIGTERM) = 0",
  sent(11, "SIGTERM", 11),
  killed(11, "SIGTERM"),
  sent(10, "SIGTERM", 11),
  killed(10, "SIGTERM"),
], { headline: /^`job`.*`helper`.*its own process group/, cause: "kill(0" });

diagnoses("a sender outside the log", [sent(10, "SIGTERM", 77), killed(10, "SIGTERM")], {
  headline: /pid 77 \(uid 0\), which is outside the log/,
});

diagnoses("an alarm from before execve", [
  "10 alarm(5) = 0",
  exec(10, "slow"),
  signal(10, "SIGALRM", "si_code=SI_KERNEL"),
  killed(10, "SIGALRM"),
], { headline: /`job` set it before it ran this program/, cause: "alarm(5)" });

diagnoses("a limit on processor time, set by a parent", [
  "10 prlimit64(0, RLIMIT_CPU, {rlim_cur=2, rlim_max=2}, NULL) = 0",
  fork(10, 11),
  killed(11, "SIGKILL"),
  signal(10, "SIGCHLD", "si_code=CLD_KILLED, si_pid=11, si_status=SIGKILL, si_utime=200, si_stime=0"),
  reap(10, 11, "SIGKILL"),
  exit(10, 137),
], { headline: /2 s on processor time/, cause: "RLIMIT_CPU", certainty: "proven" });

diagnoses("a seccomp filter that outlived execve", [
  "10 seccomp(SECCOMP_SET_MODE_FILTER, 0, {len=4, filter=0x1000}) = 0",
  exec(10, "tool"),
  "10 sysinfo(0x1000) = 99",
  killed(10, "SIGSYS"),
], { headline: /forbids sysinfo\. `job`/, cause: "seccomp(" });

const PIPELINE = [
  "10 pipe2([3, 4], 0) = 0",
  fork(10, 11),
  exec(11, "reader"),
  "10 close(3) = 0",
  fork(10, 12),
  exit(11, 0),
  `12 write(4, "x", 1) = -1 EPIPE (Broken pipe)`,
  sent(12, "SIGPIPE", 12),
  killed(12, "SIGPIPE"),
  reap(10, 12, "SIGPIPE"),
];

diagnoses("a SIGPIPE that is passed on", [...PIPELINE, exit(10, 141)], {
  headline: /`reader`/,
  cause: "11 exit_group",
});

/** `list | match`, where the reader leaves at its first match. */
const EARLY_READER = [
  "10 pipe2([3, 4], 0) = 0",
  fork(10, 12),
  "12 close(3) = 0",
  fork(10, 13),
  "10 close(3) = 0",
  exec(12, "list"),
  exec(13, "match"),
  exit(13, 0),
  `12 write(4, "x", 1) = -1 EPIPE (Broken pipe)`,
  sent(12, "SIGPIPE", 12),
  killed(12, "SIGPIPE"),
  reap(10, 12, "SIGPIPE"),
];
const FAILED_STEP = [
  fork(10, 20),
  exec(20, "vcs"),
  `20 access("/job/HEAD", R_OK) = -1 ENOENT (No such file or directory)`,
  exit(20, 128),
];
const GIVES_UP = [says(10, "no match"), exit(10, 1)];

diagnoses("a SIGPIPE that fails a tested pipeline, after a step whose failure was tolerated", [
  ...FAILED_STEP,
  fork(10, 21),
  exit(21, 0),
  ...EARLY_READER,
  ...GIVES_UP,
], { headline: /^`list`.*its reader, `match`.*pipefail/, cause: "exit_group(0)", certainty: "likely" });

Deno.test("a script that has another reason to fail is not said to fail over a SIGPIPE", async () => {
  const scripts = [
    [...FAILED_STEP, ...EARLY_READER],
    [...EARLY_READER, MISS],
    [...EARLY_READER, fork(10, 21), exit(21, 0)],
    EARLY_READER.map((line) => line === exit(13, 0) ? exit(13, 1) : line),
  ];
  for (const lines of scripts) {
    for (const { text } of await rankingOf(logOf([...lines, ...GIVES_UP]))) assert.doesNotMatch(text, /pipefail/);
  }
});

Deno.test("a group kill is one answer, though a victim sends the same signal back", async () => {
  const answers = await rankingOf(logOf([
    catches(10, "SIGTERM"),
    fork(10, 11),
    "11 kill(0, SIGTERM) = 0",
    sent(10, "SIGTERM", 11),
    "10 kill(11, SIGTERM) = 0",
    sent(11, "SIGTERM", 11),
    killed(11, "SIGTERM"),
    exit(10, 143),
  ]));
  assert.equal(answers.length, 1);
  assert.match(answers[0].headline, /its own process group, and so to it and 1 other\./);
});

isNoTrouble("a SIGPIPE that nobody minded", [...PIPELINE, exit(10, 0)]);

Deno.test("a harmless death is still explained when asked about", async () => {
  using folder = scratch();
  const log = logOf([...PIPELINE, exit(10, 0)]), line = log.split("\n").indexOf(killed(12, "SIGPIPE")) + 1;
  const path = folder.write("log.strace", `${log}\n`);
  assert.match(await withTrace(path, {}, (trace) => explainEvent(trace, trace.seqAtLine(line)).headline), /`reader`/);
});

isNoTrouble("a server that is asked to stop", ["10 listen(3, 5) = 0", sent(10, "SIGTERM", 77), killed(10, "SIGTERM")]);

isNoTrouble("a fault that a runtime uses for its own ends", [
  catches(10, "SIGSEGV"),
  fault(10, "NULL"),
  "10 rt_sigreturn({mask=[]}) = 0",
  exit(10, 0),
]);

diagnoses("a child that the log does not follow", [fork(10, 11), reap(10, 11, "SIGSEGV"), exit(10, 139)], {
  headline: /child 11 was killed by SIGSEGV.*strace -f/,
  certainty: "open",
});

Deno.test("truss shows a fault's address, and no exit", async () => {
  const [{ line, headline }] = await rankingOf(`
7:\topen64("/opt/a", O_RDONLY)\t= 5
7:\tstat64("/opt/b", 0xFFBFE410)\t= 0
7:\t    Received signal #11, SIGSEGV [default]
7:\t      siginfo: SIGSEGV SEGV_MAPERR addr=0x00000018`);
  assert.equal(line, 3);
  assert.match(headline, /null pointer/);
});

Deno.test("a scenario's death names its timer", async () => {
  const [{ cause }] = await rankingOf("getpid()\nalarm(1)\nnanosleep({tv_sec=9, tv_nsec=0}, NULL)", {}, "a.scenario");
  assert.equal(cause.line, 2);
});

diagnoses("faults within a handler that writes a crash report do not hide the first", [
  catches(10, "SIGSEGV"),
  fault(10, "0x8"),
  fault(10, "0x5000000"),
  "10 rt_sigreturn({mask=[]}) = 0",
  `10 creat("/tmp/report", 0644) = 3`,
  "10 tgkill(10, 10, SIGABRT) = 0",
  sent(10, "SIGABRT", 10, "SI_TKILL"),
  killed(10, "SIGABRT"),
], { headline: /crashed with SIGSEGV: it used a null pointer \(address 0x8\)/ });
