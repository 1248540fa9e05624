import assert from "node:assert/strict";
import { rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { straceLog } from "../traces.ts";

async function answers(log) {
  using trace = await straceLog(log.trimStart());
  return rankFailures(trace);
}

const exec = (pid, ...argv) => `${pid} execve("/bin/${argv[0]}", ${JSON.stringify(argv)}, 0x1 /* 1 var */) = 0`;
const inet = (port) => `{sa_family=AF_INET, sin_port=htons(${port}), sin_addr=inet_addr("127.0.0.1")}`;
const killed = (pid, by) =>
  `${pid} --- SIGTERM {si_signo=SIGTERM, si_code=SI_USER, si_pid=${by}, si_uid=0} ---\n${pid} +++ killed by SIGTERM +++`;

Deno.test("the last argument of a half-printed call closes a deadlock, unless it is cut short", async () => {
  const log = `${exec(1, "job")}
1 fork() = 2
1 open("/a", O_RDWR) = 3
1 open("/b", O_RDWR) = 4
2 open("/a", O_RDWR) = 3
2 open("/b", O_RDWR) = 4
1 flock(3, LOCK_EX) = 0
2 flock(4, LOCK_EX) = 0
2 flock(3, LOCK_EX <unfinished ...>
1 flock(4, LOCK_EX`;
  assert.match((await answers(log))[0].headline, /^Deadlock/);
  assert.doesNotMatch((await answers(log.slice(0, -1)))[0]?.headline ?? "", /Deadlock/);
});

Deno.test("a reset is due to the close, not to the server's later death", async () => {
  const [first] = await answers(`${exec(1, "client")}
1 fork() = 2
2 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
2 bind(3, ${inet(80)}, 16) = 0
2 listen(3, 5) = 0
1 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
1 connect(3, ${inet(80)}, 16) = 0
2 accept(3, NULL, NULL) = 4
1 write(3, "hello", 5) = 5
2 close(4) = 0
1 read(3, 0x1, 9) = -1 ECONNRESET (Connection reset by peer)
1 write(2, "Connection reset by peer\\n", 25) = 25
1 kill(2, SIGTERM) = 0
${killed(2, 1)}
1 exit_group(1) = ?`);
  assert.match(first.headline, /closed the connection, with 5 bytes unread/);
});

Deno.test("a group kill is told of the process whose death ended the run", async () => {
  const [first] = await answers(`${exec(1, "driver")}
1 fork() = 2
2 fork() = 3
2 kill(0, SIGTERM) = 0
${killed(3, 2)}
${killed(2, 2)}
${killed(1, 2)}`);
  assert.match(first.headline, /^`driver` \(pid 1\) was killed/);
});

Deno.test("a crash that a script survives ranks below a later failure, unless the two are related", async () => {
  const script = (operand) =>
    `${exec(1, "sh")}
1 fork() = 2
${exec(2, "gen", operand)}
2 --- SIGSEGV {si_signo=SIGSEGV, si_code=SEGV_MAPERR, si_addr=NULL} ---
2 +++ killed by SIGSEGV +++
1 fork() = 3
${exec(3, "cat", "/conf")}
3 open("/conf", O_RDONLY) = -1 EACCES (Permission denied)
3 write(2, "/conf: Permission denied\\n", 25) = 25
3 exit_group(1) = ?
1 exit_group(1) = ?`;
  assert.deepEqual((await answers(script("/stats"))).map(({ pid }) => pid), [3, 2]);
  assert.equal((await answers(script("/conf")))[0].pid, 2);
});

Deno.test("a lock that F_GETLK finds names its holder", async () => {
  const [first] = await answers(`${exec(1, "daemon")}
1 open("/run/d.pid", O_RDWR) = 3
1 fcntl(3, F_GETLK, {l_type=F_WRLCK, l_whence=SEEK_SET, l_start=0, l_len=0, l_pid=77}) = 0
1 write(2, "already running\\n", 16) = 16
1 exit_group(1) = ?`);
  assert.match(first.headline, /\/run\/d\.pid is locked.*pid 77/);
});

Deno.test("the server of an unanswered datagram is named", async () => {
  const [first] = await answers(`${exec(1, "client")}
1 fork() = 2
${exec(2, "server")}
2 socket(AF_INET, SOCK_DGRAM, IPPROTO_IP) = 3
2 bind(3, ${inet(99)}, 16) = 0
1 socket(AF_INET, SOCK_DGRAM, IPPROTO_IP) = 3
1 connect(3, ${inet(99)}, 16) = 0
1 sendto(3, "hi", 2, 0, NULL, 0) = 2
2 recvfrom(3, "hi", 9, 0, NULL, NULL) = 2
2 recvfrom(3,  <unfinished ...>
1 recvfrom(3,  <unfinished ...>`);
  assert.match(first.headline, /`server` \(pid 2\) has the other end/);
});

Deno.test("the ticks of an idle event loop that strace attached to are no delay", async () => {
  const tick = (at) => `7 10:00:${10 + at}.000000 epoll_wait(5, [], 128, 1000) = 0 <1.000000>`;
  assert.deepEqual(await answers(Array.from({ length: 45 }, (_, at) => tick(at)).join("\n")), []);
});

Deno.test("a server that has no descriptor left for a client spins on accept", async () => {
  const [first] = await answers(`${exec(1, "server")}
1 prlimit64(0, RLIMIT_NOFILE, {rlim_cur=24, rlim_max=24}, NULL) = 0
1 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
1 bind(3, ${inet(80)}, 16) = 0
1 listen(3, 5) = 0
${Array.from({ length: 20 }, (_, at) => `1 accept(3, NULL, NULL) = ${4 + at}`).join("\n")}
${"1 accept(3, NULL, NULL) = -1 EMFILE (Too many open files)\n".repeat(50)}`);
  assert.match(first.text, /spins/);
  assert.match(first.text, /24 descriptors/);
});

Deno.test("a timeout's group kill of an idle server is no death that ended the run", async () => {
  const [first] = await answers(`${exec(1, "timeout")}
1 setpgid(0, 0) = 0
1 rt_sigaction(SIGALRM, {sa_handler=0x1000, sa_mask=[], sa_flags=0}, NULL, 8) = 0
1 fork() = 2
2 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
2 bind(3, ${inet(80)}, 16) = 0
2 listen(3, 5) = 0
${"2 getpid() = 2\n".repeat(40)}2 accept(3,  <unfinished ...>
1 --- SIGALRM {si_signo=SIGALRM, si_code=SI_KERNEL} ---
1 kill(0, SIGTERM) = 0
2 <... accept resumed>0x1, 0x2) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)
${killed(2, 1)}
1 exit_group(124) = ?`);
  assert.notEqual(first?.connection, "ending");
  assert.doesNotMatch(first?.text ?? "", /process group/);
});

Deno.test("a server that is told to stop and exits with 143 has no answer", async () => {
  const log = `${exec(1, "server")}
1 rt_sigaction(SIGTERM, {sa_handler=0x1000, sa_mask=[], sa_flags=0}, NULL, 8) = 0
1 socket(AF_INET, SOCK_DGRAM, IPPROTO_IP) = 3
1 bind(3, ${inet(99)}, 16) = 0
${
    "1 getpid() = 1\n".repeat(40)
  }1 recvfrom(3, 0x1, 9, 0, NULL, NULL) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)
1 --- SIGTERM {si_signo=SIGTERM, si_code=SI_USER, si_pid=500, si_uid=0} ---
1 exit_group(143) = ?`;
  assert.deepEqual(await answers(log), []);
});

Deno.test("the same answer is given once, however many commands met the trouble", async () => {
  const round = (pid) =>
    `1 fork() = ${pid}
${exec(pid, "check")}
${pid} open("/job/status", O_RDONLY) = 3
${pid} read(3, "", 99) = 0
${pid} exit_group(1) = ?`;
  const all = await answers(`${exec(1, "sh")}
1 open("/job/status", O_WRONLY|O_CREAT|O_TRUNC, 0666) = 3
1 close(3) = 0
${[2, 3, 4].map(round).join("\n")}
1 exit_group(1) = ?`);
  assert.equal(all.filter(({ headline }) => headline.includes("was empty")).length, 1);
});
