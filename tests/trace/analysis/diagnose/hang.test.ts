import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { explainEvent, rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { fixture } from "../../../support.ts";
import { straceLog } from "../traces.ts";

const KINDS = ["hang", "spin", "delay"];

const recorded = (name) => gunzipSync(readFileSync(fixture("stalls", `${name}.strace.gz`))).toString();
const withoutTimes = (log) => log.replace(/ <\d+\.\d+>$/gm, "").replace(/^(\d+ +)[\d:.]{15} /gm, "$1");
const beforeTimeout = (log) => log.slice(0, log.lastIndexOf("\n", log.indexOf("rt_sigsuspend resumed")));

async function answers(log) {
  using trace = await straceLog(log);
  return rankFailures(trace);
}

async function assertAnswer(log, diagnosis, patterns) {
  const [first] = await answers(log);
  assert.equal(first?.diagnosis, diagnosis, first?.text);
  for (const pattern of patterns) assert.match(first.text, pattern);
  assert.ok(first.text.split("\n").length < 30);
  return first;
}

const assertNoStall = async (log) =>
  assert.deepEqual(
    (await answers(log)).filter(({ diagnosis }) => KINDS.includes(diagnosis)).map(({ text }) => text),
    [],
  );

/** Recorded with `strace -f -tt -T`. Each comment says how the job was staged. */
const STAGED = {
  // A Go client sends PING to a server that never answers.
  "go-read": ["hang", /an answer on the connection to 127\.0\.0\.1:28611/, /sent "PING"/, /outside the log/],
  // So does an asyncio client, while another of its tasks prints ten times a second.
  "event-loop": ["hang", /an answer on the connection to 127\.0\.0\.1:28631/],
  // Python waits for `seq 100000` without reading its output.
  "full-pipe": ["hang", /Deadlock/, /`seq 100000`.* room to write/],
  // A step leaves `sleep 60` behind, with the locked descriptor or the pipe of a command substitution.
  "inherited-lock": ["hang", /deploy\.lock/, /`sleep 60` \(pid 23172\) holds it: it inherited/],
  "inherited-pipe": ["hang", /`sleep 60` \(pid 23298\) still has the write end/],
  // make runs a shell, which runs a grep that was given no file.
  "standard-input": ["hang", /`grep -c TODO` \(pid 22609\).* standard input/, /`make` waits for its child/],
  // The reader of a FIFO exits over a bad option.
  "fifo": ["hang", /for a reader to open .*log\.fifo/, /`gzip --fastest log\.fifo` exited with 1/],
  // Lua reads a status file five times a second.
  "status-file": ["spin", /polling loop/, /st\.txt, which does not change/],
  // curl -m 2.
  "own-timeout": ["hang", /waited 2\.0 s .*:28473, then timed out/],
  // These succeed: five tries at a closed port, five looks for a file, and a wait for a lock whose holder sleeps.
  "retry": ["delay", /2\.0 s/, /slept 5 times/, /connect to 127\.0\.0\.1:28619, and gets ECONNREFUSED/],
  "go-retry": ["delay", /retry loop: it looks for \/srv\/job\/token/],
  "lock-delay": ["delay", /`sleep 2`/, /`flock y\.lk true` meanwhile waited for an exclusive flock/],
};

for (const [name, [diagnosis, ...patterns]] of Object.entries(STAGED)) {
  Deno.test(`${name} is explained with times, without, and while it still hangs`, async () => {
    const log = recorded(name);
    await assertAnswer(log, diagnosis, patterns);
    await assertAnswer(withoutTimes(log), diagnosis, patterns);
    if (log.includes("rt_sigsuspend resumed")) await assertAnswer(beforeTimeout(log), diagnosis, patterns);
  });
}

Deno.test("an idle server is not hung", async () => {
  const log = recorded("idle-server");
  for (const one of [log, withoutTimes(log), beforeTimeout(log)]) await assertNoStall(one);
});

Deno.test("asking about the wait gives the ranking's answer", async () => {
  using trace = await straceLog(recorded("inherited-lock"));
  assert.equal(explainEvent(trace, trace.seqAtLine(368)).text, rankFailures(trace)[0].text);
});

Deno.test("asking about another wait of the chain names who could end it", async () => {
  using trace = await straceLog(recorded("standard-input"));
  assert.match(explainEvent(trace, trace.seqAtLine(625)).headline, /any child, and pid 22609 could end/);
});

const exec = (pid, ...argv) =>
  `${pid} execve("/bin/${argv[0]}", ${JSON.stringify(argv).replaceAll(",", ", ")}, 0x1 /* 1 var */) = 0`;
const fork = (pid, child) => `${pid} clone(child_stack=NULL, flags=SIGCHLD) = ${child}`;
const thread = (pid, id) =>
  `${pid} clone(child_stack=0x7f00, flags=CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_SIGHAND|CLONE_THREAD) = ${id}`;
const repeated = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join("\n");
const CTRL_C = "--- SIGINT {si_signo=SIGINT, si_code=SI_KERNEL} ---";

Deno.test("a prompt on the terminal, ended by Ctrl-C", () =>
  assertAnswer(
    `
    ${exec(1, "fetch")}
    1 openat(AT_FDCWD, "/dev/tty", O_RDWR) = 3
    1 write(3, "Passphrase: ", 12) = 12
    1 read(3, 0x7f00, 1) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)
    1 ${CTRL_C}
    1 +++ killed by SIGINT +++`,
    "hang",
    [/the terminal/, /prompt "Passphrase:"/, /Ctrl-C/],
  ));

Deno.test("locks taken in opposite orders are a proven deadlock", async () => {
  const open = (pid) => `${pid} open("/a", O_RDWR) = 3\n${pid} open("/b", O_RDWR) = 4`;
  const answer = await assertAnswer(
    `
    ${exec(1, "job")}
    ${fork(1, 2)}
    ${open(1)}
    ${open(2)}
    1 flock(3, LOCK_EX) = 0
    2 flock(4, LOCK_EX) = 0
    1 flock(4, LOCK_EX <unfinished ...>
    2 flock(3, LOCK_EX <unfinished ...>`,
    "hang",
    [/Deadlock: .*\/b, held by pid 2; .*\/a, held by pid 1/],
  );
  assert.equal(answer.certainty, "proven");
});

Deno.test("threads that wait only for each other", () =>
  assertAnswer(
    `
    ${exec(1, "job")}
    ${thread(1, 2)}
    2 futex(0x1000, FUTEX_WAIT_PRIVATE, 2, NULL <unfinished ...>
    1 futex(0x2000, FUTEX_WAIT_PRIVATE, 2, NULL <unfinished ...>`,
    "hang",
    [/All its 2 threads/, /deadlock/],
  ));

Deno.test("a stopped child, and who stopped it", () =>
  assertAnswer(
    `
    ${exec(1, "job")}
    ${fork(1, 2)}
    ${exec(2, "worker")}
    1 kill(2, SIGSTOP) = 0
    1 wait4(2, <unfinished ...>
    2 --- SIGSTOP {si_signo=SIGSTOP, si_code=SI_USER, si_pid=1, si_uid=0} ---
    2 --- stopped by SIGSTOP ---`,
    "hang",
    [/`worker` \(pid 2\) was stopped by SIGSTOP from `job`/, /kill -CONT 2/],
  ));

Deno.test("computing without calls names what was read last", () =>
  assertAnswer(
    `
    10:00:00.000000 execve("/bin/parse", ["parse"], 0x1 /* 1 var */) = 0 <0.000100>
    10:00:00.001000 open("/data/in.json", O_RDONLY) = 3 <0.000010>
    10:00:00.002000 read(3, "[[[[", 4096) = 4 <0.000010>
    10:00:09.002010 ${CTRL_C}
    10:00:09.003000 +++ killed by SIGINT +++`,
    "spin",
    [/computes for 9\.0 s/, /"\[\[\[\[" from \/data\/in\.json/],
  ));

const SPINS = {
  "end of file": [() => `read(7, "", 512) = 0`, /descriptor 7, and gets end of file/],
  "a closed peer": [
    () => "poll([{fd=7, events=POLLIN}], 1, -1) = 1 ([{fd=7, revents=POLLHUP}])",
    /descriptor 7 is ready or closed/,
  ],
  "no data": [
    () => "recvfrom(7, 0x7f00, 9, 0, NULL, NULL) = -1 EAGAIN (Resource temporarily unavailable)",
    /not ready/,
  ],
  "closed descriptors": [(at) => `close(${900_000 + at}) = -1 EBADF (Bad file descriptor)`, /ulimit -n/],
};

for (const [name, [line, pattern]] of Object.entries(SPINS)) {
  Deno.test(`a spin on ${name}`, () => assertAnswer(repeated(10, line), "spin", [pattern, /10 times in a row/]));
}

Deno.test("a loop that gets on with its work is no spin", async () => {
  const file = (at) =>
    `stat("/etc/override", 0x7f00) = -1 ENOENT (No such file or directory)
    open("/in/${at}", O_RDONLY) = 3
    read(3, "${at}", 512) = 2
    read(3, "", 512) = 0
    close(3) = 0`;
  await assertNoStall(repeated(40, file));
  await assertNoStall(repeated(40, () => `read(3, "\\0", 1) = 1\nread(3, 0x7f00, 1) = -1 EAGAIN (Try again)`));
});

const copying = (size) =>
  `${exec(1, "copy")}
  1 open("/out", O_WRONLY|O_CREAT, 0644) = 3
  ${repeated(21_000, () => `1 write(3, "x"..., ${size}) = ${size}`)}
  1 exit_group(0) = ?`;

Deno.test("a flood of tiny writes is a delay, and as many large ones are not", async () => {
  await assertAnswer(copying(1), "delay", [/write of 1 byte on \/out/]);
  await assertNoStall(copying(65536));
});

Deno.test("a script that backs off is in a retry loop", () => {
  const round = (at) =>
    `1 stat("/run/ready", 0x7f00) = -1 ENOENT (No such file or directory)
    ${fork(1, at + 2)}
    1 wait4(-1, <unfinished ...>
    ${exec(at + 2, "sleep", `${2 ** at}`)}
    ${at + 2} nanosleep({tv_sec=${2 ** at}, tv_nsec=0}, NULL) = 0
    ${at + 2} +++ exited with 0 +++
    1 <... wait4 resumed>NULL, 0, NULL) = ${at + 2}`;
  return assertAnswer(`${exec(1, "sh")}\n${repeated(3, round)}\n1 exit_group(0) = ?`, "delay", [
    /7\.0 s/,
    /looks for \/run\/ready/,
  ]);
});

const startingUp = (work) =>
  `${exec(1, "start")}
  ${fork(1, 2)}
  ${
    repeated(20, (at) =>
      `1 nanosleep({tv_sec=0, tv_nsec=100000000}, <unfinished ...>
    ${repeated(work, (step) => `2 mkdir("/data/${at}.${step}", 0755) = 0`)}
    1 <... nanosleep resumed>NULL) = 0`)
  }
  1 exit_group(0) = ?`;

Deno.test("polling while a child is at work is no delay", async () => {
  await assertNoStall(startingUp(5));
  await assertAnswer(startingUp(0), "delay", [/slept 20 times/]);
});

Deno.test("a timeout that the script gets over is not how the run ended", async () => {
  const [first] = await answers(`
    ${exec(1, "sh")}
    ${fork(1, 2)}
    ${exec(2, "probe")}
    2 read(0, <unfinished ...>
    1 nanosleep({tv_sec=0, tv_nsec=500000000}, NULL) = 0
    1 kill(2, SIGTERM) = 0
    2 <... read resumed>0x7f00, 1) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)
    2 --- SIGTERM {si_signo=SIGTERM, si_code=SI_USER, si_pid=1, si_uid=0} ---
    2 +++ killed by SIGTERM +++
    1 wait4(2, NULL, 0, NULL) = 2
    ${fork(1, 3)}
    ${exec(3, "cat")}
    3 open("/secret", O_RDONLY) = -1 EACCES (Permission denied)
    3 write(2, "/secret: Permission denied\\n", 27) = 27
    3 +++ exited with 1 +++
    1 wait4(3, NULL, 0, NULL) = 3
    1 +++ exited with 1 +++`);
  assert.equal(first.errno, "EACCES");
});

const SERVER = `{sa_family=AF_INET, sin_port=htons(8000), sin_addr=inet_addr("127.0.0.1")}, 16`;
const calling = (pid, fd) =>
  `${pid} socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = ${fd}
  ${pid} connect(${fd}, ${SERVER}) = 0
  ${pid} write(${fd}, "GET /", 5) = 5`;
const serving = (pid) =>
  `${exec(pid, "serve")}
  ${pid} socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
  ${pid} bind(3, ${SERVER}) = 0
  ${pid} listen(3, 5) = 0`;

Deno.test("a server that calls itself does not wait for someone outside the log", async () => {
  const waiting = (between) => `${serving(1)}\n${calling(1, 4)}\n${between}\n1 read(4, <unfinished ...>`;
  await assertAnswer(waiting("1 getpid() = 1"), "hang", [/calling itself: it listens there, on descriptor 3/]);
  await assertAnswer(waiting("1 accept(3, NULL, NULL) = 5"), "hang", [/other end itself, as descriptor 5/]);
});

Deno.test("a timeout is that of the client, not of the server that holds it up", () =>
  assertAnswer(
    `${exec(1, "fetch")}
    ${fork(1, 2)}
    ${serving(2)}
    ${calling(1, 3)}
    2 accept(3, NULL, NULL) = 4
    2 read(4, "GET /", 99) = 5
    ${calling(2, 5)}
    2 read(5, <unfinished ...>
    1 poll([{fd=3, events=POLLIN}], 1, 2000) = 0 (Timeout)
    1 exit_group(28) = ?`,
    "hang",
    [/^`serve` \(pid 2\) waits .* calling itself.* `fetch` \(pid 1\) timed out/m],
  ));

Deno.test("a look at each file of one huge directory is a flood, and a walk through many small ones is not", async () => {
  const looks = (dirOf) =>
    Array.from(
      { length: 30_000 },
      (_, n) => `1 stat("/var/${dirOf(n)}/f${n}", {st_mode=S_IFREG|0644, st_size=0, ...}) = 0\n`,
    ).join("") + "1 exit_group(0) = ?\n1 +++ exited with 0 +++\n";
  await assertAnswer(looks(() => "sessions"), "delay", [/stat on one file after\s+another in\s+\/var\/sessions/]);
  await assertNoStall(looks((n) => `d${n >> 10}`));
});

Deno.test("the timeouts of several runs of one program on one server are added up", async () => {
  const runs = Array.from({ length: 8 }, (_, n) =>
    `1 10:00:0${n}.000000 fork() = ${n + 2} <0.000010>
${n + 2} 10:00:0${n}.000100 execve("/bin/put", ["put", "part${n}"], 0x1 /* 0 vars */) = 0 <0.000010>
${n + 2} 10:00:0${n}.000200 socket(AF_INET, SOCK_STREAM, 0) = 3 <0.000010>
${
      n + 2
    } 10:00:0${n}.000300 connect(3, {sa_family=AF_INET, sin_port=htons(81), sin_addr=inet_addr("127.0.0.1")}, 16) = 0 <0.000010>
1 10:00:0${n}.000400 wait4(-1,  <unfinished ...>
${n + 2} 10:00:0${n}.000500 poll([{fd=3, events=POLLIN}], 1, 900) = 0 (Timeout) <0.900000>
${n + 2} 10:00:0${n}.990000 +++ exited with 0 +++
1 10:00:0${n}.990100 <... wait4 resumed>NULL, 0, NULL) = ${n + 2} <0.989700>
`);
  const log = `${runs.join("")}1 10:00:08.000000 +++ exited with 0 +++\n`;
  const { headline } = await assertAnswer(log, "delay", []);
  assert.match(headline, /^7\.2 s of the run's 8\.0 s .* other runs of put waited 8 times .*127\.0\.0\.1:81/);
});
