import assert from "node:assert/strict";
import { rankingOf } from "./support.ts";

const inet = (port = 8080, host = "127.0.0.1") =>
  `{sa_family=AF_INET, sin_port=htons(${port}), sin_addr=inet_addr("${host}")}, 16`;
const UNIX = '{sa_family=AF_UNIX, sun_path="/run/a.sock"}, 110';
const exec = (pid, name) => `${pid} execve("/bin/${name}", ["${name}"], 0x1 /* 1 var */) = 0`;
const socket = (pid, address) => `${pid} socket(${address === UNIX ? "AF_UNIX" : "AF_INET"}, SOCK_STREAM, 0) = 3`;
const listens = (address = inet()) =>
  `${socket(2, address)}\n2 bind(3, ${address}) = 0 #bind\n2 listen(3, 5) = 0 #listen`;
const tries = (call, errno, address = inet()) => `${socket(3, address)}\n3 ${call}(3, ${address}) = -1 ${errno} #fails`;
const CONNECTS = `${socket(3)}\n3 connect(3, ${inet()}) = 0\n2 accept(3, NULL, NULL) = 4\n3 write(3, "GET", 3) = 3`;
const KILLED = "1 kill(2, SIGKILL) = 0 #kill\n2 +++ killed by SIGKILL +++";
const GIVES_UP = '3 write(2, "failed\\n", 7) = 7\n3 exit_group(1) = ?\n1 wait4(3, NULL, 0, NULL) = 3';
const LOCK = "{l_type=F_WRLCK, l_whence=SEEK_SET, l_start=0, l_len=0}";
const opens = (pid) => `${pid} openat(AT_FDCWD, "/db", O_RDWR) = 3`;

/** A script starts `server` as pid 2 and `client` as pid 3, and fails with the client. */
async function answerTo(before, after = "") {
  const start = [exec(1, "sh"), "1 fork() = 2", exec(2, "server"), "1 fork() = 3", exec(3, "client")];
  const lines = [...start, before, GIVES_UP, after, "1 exit_group(1) = ?"].join("\n").split("\n").filter(Boolean);
  const [answer] = await rankingOf(lines.map((line) => line.trim().replace(/ #\w+$/, "")).join("\n"));
  return { answer, lineOf: (mark) => lines.findIndex((line) => line.endsWith(` #${mark}`)) + 1 };
}

/** The log before and after the client gives up, the mark of the cause, and what the headline must say. */
const CASES = {
  "a server that listens only later": [tries("connect", "ECONNREFUSED"), listens(), "listen", /too early.*`server`/],
  "a socket file that is made only later": [
    tries("connect", "ENOENT", UNIX),
    listens(UNIX),
    "listen",
    /too early.*`server`/,
  ],
  "a refusal that getsockopt reports": [
    `${
      socket(3)
    }\n3 connect(3, ${inet()}) = -1 EINPROGRESS\n3 getsockopt(3, SOL_SOCKET, SO_ERROR, [ECONNREFUSED], [4]) = 0 #fails`,
    listens(),
    "listen",
    /too early/,
  ],
  "a server that was killed": [
    `${listens()}\n${KILLED}\n${tries("connect", "ECONNREFUSED")}`,
    "",
    "kill",
    /any more.*SIGKILL/,
  ],
  "a stale socket file": [
    `${listens(UNIX)}\n${KILLED}\n${tries("connect", "ECONNREFUSED", UNIX)}`,
    "",
    "kill",
    /stale/,
  ],
  "a stale file in the way of bind": [
    `${listens(UNIX)}\n${KILLED}\n${tries("bind", "EADDRINUSE", UNIX)}`,
    "",
    "kill",
    /stale/,
  ],
  "a socket file that was removed": [
    `${listens(UNIX)}\n1 unlink("/run/a.sock") = 0 #unlink\n${tries("connect", "ENOENT", UNIX)}`,
    "",
    "unlink",
    /still listens.*removed by `sh`/,
  ],
  "a server on another address": [
    `${listens(inet(8080, "10.0.0.1"))}\n${tries("connect", "ECONNREFUSED")}`,
    "",
    "listen",
    /only at 10/,
  ],
  "a port that is taken": [
    `${listens(inet(8080, "0.0.0.0"))}\n${tries("bind", "EADDRINUSE")}`,
    "",
    "bind",
    /`server` \(pid 2\)/,
  ],
  "a port that a child inherited": [
    `${listens()}\n2 fork() = 4\n${exec(4, "helper")}\n2 exit_group(0) = ?\n${tries("bind", "EADDRINUSE")}`,
    "",
    "bind",
    /`helper` \(pid 4\).*inherited.*`server`/,
  ],
  "a reset": [
    `${listens()}\n${CONNECTS}\n2 close(4) = 0 #close\n3 read(3, 0x1, 9) = -1 ECONNRESET #fails`,
    "",
    "close",
    /3 bytes unread/,
  ],
  "an end without an answer": [
    `${listens()}\n${CONNECTS}\n2 read(4, "GET", 9) = 3\n2 close(4) = 0 #close\n3 read(3, "", 9) = 0 #fails`,
    "",
    "close",
    /`server`.*without an answer/,
  ],
  "a lock": [
    `${opens(2)}\n2 fcntl(3, F_SETLK, ${LOCK}) = 0 #lock\n${opens(3)}\n3 fcntl(3, F_SETLK, ${LOCK}) = -1 EAGAIN #fails`,
    "2 close(3) = 0",
    "lock",
    /\/db is locked: `server`.*lets go only later/,
  ],
  "a lock that is printed after the refusal": [
    `${opens(2)}\n${
      opens(3)
    }\n2 flock(3, LOCK_EX <unfinished ...> #lock\n3 flock(3, LOCK_EX|LOCK_NB) = -1 EAGAIN #fails\n2 <... flock resumed>) = 0`,
    "",
    "lock",
    /`server`.*never lets go/,
  ],
};

for (const [name, [before, after, cause, headline]] of Object.entries(CASES)) {
  Deno.test(`why names the other process for ${name}`, async () => {
    const { answer, lineOf } = await answerTo(before, after);
    assert.deepEqual(
      [answer.line, answer.cause?.line, answer.certainty],
      [lineOf("fails"), lineOf(cause), "proven"],
      answer.text,
    );
    assert.match(answer.headline, headline);
  });
}

Deno.test("a server on another port is only a likely cause", async () => {
  const { answer } = await answerTo(`${listens(inet(9090))}\n${tries("connect", "ECONNREFUSED")}`);
  assert.match(answer.headline, /127\.0\.0\.1:9090/);
  assert.equal(answer.certainty, "likely");
});

Deno.test("a local server is not blamed for another host's refusal", async () => {
  const { answer } = await answerTo(
    tries("connect", "ECONNREFUSED", inet(8080, "192.0.2.1")),
    listens(inet(8080, "0.0.0.0")),
  );
  assert.equal(answer.errno, "ECONNREFUSED");
  assert.doesNotMatch(answer.text, /`server`/);
});

Deno.test("a refusal that the client got over is not the peer's doing", async () => {
  const { answer } = await answerTo(`${tries("connect", "ECONNREFUSED")}\n${listens()}\n3 connect(3, ${inet()}) = 0`);
  assert.notEqual(answer.errno, "ECONNREFUSED");
});

Deno.test("the exit of the thread that closed a socket is not the server's", async () => {
  const thread = "2 clone(child_stack=0x1000, flags=CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_SIGHAND|CLONE_THREAD) = 4";
  const closes = `${listens()}\n${thread}\n4 close(3) = 0\n4 +++ exited with 0 +++`;
  const { answer } = await answerTo(`${closes}\n${tries("connect", "ECONNREFUSED")}`);
  assert.match(answer.headline, /which did, closed the listening socket\.$/);
});
