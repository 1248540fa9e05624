import assert from "node:assert/strict";
import { F_SETLKW, F_WRLCK, Kernel, LOCK_EX, O_CREAT, O_RDWR } from "../../mod.ts";
import { expectations, scenarioTest } from "./support.ts";

const range = (type, start, length) => `{l_type=${type}, l_whence=SEEK_SET, l_start=${start}, l_len=${length}}`;
const at = (host) => `{sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("${host}")}, 16`;
const TCP = "socket(AF_INET, SOCK_STREAM, 0)";

/** The line of the event that woke the call of a line. */
function wakerLine(text, line) {
  const { events } = expectations(text.trim(), "linux").emulator;
  return events[events.findLast((event) => event.line === line).wokenBy - 1].line;
}

Deno.test("a reader sees the end of a pipe only when the last copy of the write end goes", () => {
  const text = `
    pipe([3, 4]) = 0
    fork() = 2
    fork() = 3
    close(4) = 0
    read(3, "", 9 <unfinished ...>
    [pid 2] close(4) = 0
    [pid 3] exit_group(0) = ?
    <... read resumed>) = 0`;
  assert.equal(wakerLine(text, 5), 7);
});

Deno.test("a flock outlives its taker in a child that inherited the descriptor", () => {
  const text = `
    fork() = 2
    [pid 2] creat("/lock", 0644) = 3
    [pid 2] flock(3, LOCK_EX) = 0
    [pid 2] fork() = 3
    [pid 2] exit_group(0) = ?
    open("/lock", O_RDONLY) = 3
    flock(3, LOCK_EX <unfinished ...>
    [pid 3] close(3) = 0
    <... flock resumed>) = 0`;
  assert.equal(wakerLine(text, 7), 8);
});

scenarioTest(
  "a long write goes on as the reader makes room",
  `pipe([3, 4]) = 0
  fork() = 2
  [pid 2] write(4, "", 150000 <unfinished ...>
  read(3, "", 200000) = 65536
  read(3, "", 200000) = 65536
  [pid 2] <... write resumed>) = 150000
  read(3, "", 200000) = 18928`,
);

scenarioTest(
  "the open of a FIFO waits for the other end",
  `mknod("/p", S_IFIFO|0666, 0) = 0
  fork() = 2
  open("/p", O_WRONLY|O_NONBLOCK) = -1 ENXIO
  [pid 2] open("/p", O_RDONLY <unfinished ...>
  open("/p", O_WRONLY|O_NONBLOCK) = 3
  [pid 2] <... open resumed>) = 3`,
);

scenarioTest(
  "a write without a reader kills",
  `fork() = 2
  [pid 2] pipe([3, 4]) = 0
  [pid 2] close(3) = 0
  [pid 2] write(4, "a", 1) = -1 EPIPE
  wait4(2, [{WIFSIGNALED(s) && WTERMSIG(s) == SIGPIPE}], 0, NULL) = 2`,
);

scenarioTest(
  "the second of two crossing POSIX locks is refused",
  `open("/db", O_RDWR|O_CREAT, 0644) = 3
  fork() = 2
  fcntl(3, F_SETLK, ${range("F_WRLCK", 0, 1)}) = 0
  [pid 2] fcntl(3, F_SETLK, ${range("F_WRLCK", 1, 1)}) = 0
  fcntl(3, F_SETLKW, ${range("F_WRLCK", 1, 1)} <unfinished ...>
  [pid 2] fcntl(3, F_SETLKW, ${range("F_WRLCK", 0, 1)}) = -1 EDEADLK
  [pid 2] close(3) = 0
  <... fcntl resumed>) = 0`,
);

scenarioTest(
  "a TCP port has one listener, and a connection closed unread is reset",
  `fork() = 2
  ${TCP} = 3
  connect(3, ${at("127.0.0.1")}) = -1 ECONNREFUSED
  [pid 2] ${TCP} = 3
  [pid 2] bind(3, ${at("0.0.0.0")}) = 0
  [pid 2] listen(3, 5) = 0
  bind(3, ${at("127.0.0.1")}) = -1 EADDRINUSE
  [pid 2] accept(3, NULL, NULL <unfinished ...>
  connect(3, ${at("127.0.0.1")}) = 0
  [pid 2] <... accept resumed>) = 4
  sendto(3, "hello", 5, 0, NULL, 0) = 5
  [pid 2] recvfrom(4, "", 2, 0, NULL, NULL) = 2
  [pid 2] close(4) = 0
  read(3, "", 9) = -1 ECONNRESET`,
);

scenarioTest(
  "poll, select and epoll wait for any member, or until their timeout",
  `pipe([3, 4]) = 0
  eventfd2(0, 0) = 5
  epoll_create1(0) = 6
  epoll_ctl(6, EPOLL_CTL_ADD, 3, {events=EPOLLIN, data=3}) = 0
  epoll_ctl(6, EPOLL_CTL_ADD, 5, {events=EPOLLIN, data=5}) = 0
  epoll_ctl(6, EPOLL_CTL_ADD, 5, {events=EPOLLIN, data=5}) = -1 EEXIST
  fork() = 2
  poll([{fd=3, events=POLLIN}], 1, 500) = 0
  epoll_wait(6, [], 8, -1 <unfinished ...>
  [pid 2] write(5, "", 8) = 8
  <... epoll_wait resumed>) = 1
  select(6, [3 5], [4], NULL, NULL) = 2
  read(5, "", 8) = 8
  select(6, [3 5], NULL, NULL, {tv_sec=1, tv_usec=0}) = 0
  epoll_wait(6, [], 8, 0) = 0`,
);

Deno.test("the library shows a deadlock between two kinds of lock, and only once nobody can end it", () => {
  const kernel = new Kernel(), first = kernel.task(1), second = kernel.task(first.fork().ret);
  const [a, b] = [first, second].map((task) => task.open("/a", O_RDWR | O_CREAT, 0o644).ret);
  first.flock(a, LOCK_EX);
  second.fcntl(b, F_SETLKW, { type: F_WRLCK });
  assert.equal(first.fcntl(a, F_SETLKW, { type: F_WRLCK }).blocked, true);
  assert.deepEqual(kernel.state().waits.map(({ pid, endedBy }) => [pid, endedBy]), [[1, [2]]]);
  assert.deepEqual(kernel.state().deadlocked, []);
  second.flock(b, LOCK_EX);
  assert.deepEqual(kernel.state().deadlocked, [1, 2]);
});

Deno.test("a scenario reports a deadlock, but not a wait that a running task could end", () => {
  const start = 'pipe([3, 4]) = 0\nfork() = 2\nread(3, "", 1 <unfinished ...>\n';
  assert.doesNotMatch(expectations(start).parked.join(), /deadlock/);
  assert.match(
    expectations(`${start}[pid 2] read(3, "", 1 <unfinished ...>`).parked.at(-1),
    /deadlock: pid 1 and pid 2/,
  );
});

Deno.test("probes see bytes and locks", () => {
  const kernel = new Kernel(), task = kernel.task(1);
  const probe = kernel.probe(
    "t:effect:buffer_written { @bytes = sum(args.bytes); } t:effect:lock_taken { @[args.path] = count(); }",
  );
  const [, end] = task.pipe().output.numbers;
  task.write(end, "", 7);
  task.write(end, "", 5);
  task.flock(task.creat("/a", 0o644).ret, LOCK_EX);
  assert.deepEqual(probe.detach().split("\n").filter(Boolean).sort(), ["@[/a]: 1", "@bytes: 12"]);
});
