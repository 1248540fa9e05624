import assert from "node:assert/strict";
import { deadlocked } from "../../../kernel/ipc/deadlock.ts";
import { whoCouldEnd } from "../../../kernel/ipc/waits.ts";
import { scratch } from "../../support.ts";
import { imported } from "./support.ts";

async function importedText(text) {
  using folder = scratch();
  return await imported(folder.write("log.strace", text.trim().replace(/^ +/gm, "") + "\n"));
}

const ADDRESS = '{sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("127.0.0.1")}, 16';
const THREAD = "clone(child_stack=0x1000, flags=CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_SIGHAND|CLONE_THREAD)";
const SERVER = `1 fork() = 2
  1 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
  1 bind(3, ${ADDRESS}) = 0
  1 listen(3, 5) = 0
  2 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3`;

const rights = (fd) =>
  `{msg_iov=[{iov_base="a", iov_len=1}], msg_control=[{cmsg_level=SOL_SOCKET, cmsg_type=SCM_RIGHTS, cmsg_data=[${fd}]}]}`;

/** In each log, the line that ends in `#wakes` ends the wait that begins on the line with `#waits`. */
const WAKERS = {
  "the first of two writes": `1 pipe([3, 4]) = 0
    1 fork() = 2
    1 read(3,  <unfinished ...>#waits
    2 write(4, "a", 1) = 1#wakes
    2 write(4, "b", 1) = 1
    1 <... read resumed>"ab", 9) = 2`,
  "a write that is printed as unfinished": `1 pipe([3, 4]) = 0
    1 fork() = 2
    1 read(3,  <unfinished ...>#waits
    2 write(4, "a", 1 <unfinished ...>#wakes
    1 <... read resumed>"a", 9) = 1
    2 <... write resumed>) = 1`,
  "the exec that closes a pipe": `1 pipe2([3, 4], O_CLOEXEC) = 0
    1 fork() = 2
    1 close(4) = 0
    1 read(3,  <unfinished ...>#waits
    2 execve("/bin/ls", ["ls"], 0x1 /* 1 var */ <unfinished ...>#wakes
    1 <... read resumed>"", 9) = 0
    2 <... execve resumed>) = 0`,
  "the exit of a lock's owner": `1 fork() = 2
    2 openat(AT_FDCWD, "/l", O_RDWR) = 3
    2 flock(3, LOCK_EX) = 0
    1 openat(AT_FDCWD, "/l", O_RDWR) = 3
    1 flock(3, LOCK_EX <unfinished ...>#waits
    2 exit_group(0) = ?#wakes
    1 <... flock resumed>) = 0`,
  "the wake of the same futex word": `1 ${THREAD} = 2
    1 futex(0x7f00, FUTEX_WAIT_PRIVATE, 0, NULL <unfinished ...>#waits
    2 futex(0x7f00, FUTEX_WAKE_PRIVATE, 1) = 1#wakes
    2 futex(0x7f08, FUTEX_WAKE_PRIVATE, 1) = 1
    1 <... futex resumed>) = 0`,
  "the same, with the operations as numbers": `1 ${THREAD} = 2
    1 futex(0x7f00, 0x80, 0, NULL <unfinished ...>#waits
    2 futex(0x7f00, 0x81, 1) = 1#wakes
    1 <... futex resumed>) = 0`,
  "the end of a joined thread": `1 ${THREAD} = 2
    1 futex(0x7f00, FUTEX_WAIT_BITSET|FUTEX_CLOCK_REALTIME, 2, NULL, FUTEX_BITSET_MATCH_ANY <unfinished ...>#waits
    2 exit(0) = ?#wakes
    1 <... futex resumed>) = 0`,
  "a connect": `${SERVER}
    1 accept(3,  <unfinished ...>#waits
    2 connect(3, ${ADDRESS}) = 0#wakes
    1 <... accept resumed>NULL, NULL) = 4`,
  "a send, on a connection whose accept was printed first": `${SERVER}
    2 connect(3, ${ADDRESS} <unfinished ...>
    1 accept(3, NULL, NULL) = 4
    2 <... connect resumed>) = 0
    1 poll([{fd=3, events=POLLIN}, {fd=4, events=POLLIN}], 2, -1 <unfinished ...>#waits
    2 sendto(3, "a", 1, 0, NULL, 0) = 1#wakes
    1 <... poll resumed>) = 1 ([{fd=4, revents=POLLIN}])`,
  "the member that epoll reports": `1 eventfd2(0, 0) = 3
    1 eventfd2(0, 0) = 4
    1 epoll_create1(0) = 5
    1 epoll_ctl(5, EPOLL_CTL_ADD, 3, {events=EPOLLIN, data={u32=7, u64=7}}) = 0
    1 epoll_ctl(5, EPOLL_CTL_ADD, 4, {events=EPOLLIN, data={u32=8, u64=8}}) = 0
    1 ${THREAD} = 2
    1 epoll_wait(5,  <unfinished ...>#waits
    2 write(4, "\\1\\0\\0\\0\\0\\0\\0\\0", 8) = 8#wakes
    2 write(3, "\\1\\0\\0\\0\\0\\0\\0\\0", 8) = 8
    1 <... epoll_wait resumed>[{events=EPOLLIN, data={u32=8, u64=8}}], 9, -1) = 1`,
  "a write to an end that was passed over a socket": `1 socketpair(AF_UNIX, SOCK_STREAM, 0, [3, 4]) = 0
    1 fork() = 2
    1 pipe([5, 6]) = 0
    1 sendmsg(3, ${rights(6)}, 0) = 1
    1 close(6) = 0
    1 read(5,  <unfinished ...>#waits
    2 recvmsg(4, ${rights(9)}, 0) = 1
    2 write(9, "a", 1) = 1#wakes
    1 <... read resumed>"a", 9) = 1`,
  "the child that was collected": `1 fork() = 2
    1 fork() = 3
    1 wait4(-1,  <unfinished ...>#waits
    2 exit_group(0) = ?#wakes
    3 exit_group(0) = ?
    1 <... wait4 resumed>NULL, 0, NULL) = 2`,
  "a write to a pipe that only -y ties together": `7 read(0<pipe:[55]>,  <unfinished ...>#waits
    8 write(1<pipe:[55]>, "a", 1) = 1#wakes
    8 write(2<pipe:[56]>, "a", 1) = 1
    7 <... read resumed>"a", 9) = 1`,
  "a write to a connection that only -yy ties together": `7 read(4<TCP:[[::1]:80->[::1]:999]>,  <unfinished ...>#waits
    8 write(5<TCP:[[::1]:999->[::1]:80]>, "a", 1) = 1#wakes
    7 <... read resumed>"a", 9) = 1`,
};

for (const [name, text] of Object.entries(WAKERS)) {
  Deno.test(`a wait is ended by ${name}`, async () => {
    const lineOf = (mark) => text.split("\n").findIndex((line) => line.endsWith(mark)) + 1;
    const { events, diverged } = await importedText(text.replace(/#\w+$/gm, ""));
    const { wokenBy } = events.find(({ kind, line }) => kind === "call" && line === lineOf("#waits"));
    assert.equal(events[wokenBy - 1]?.line, lineOf("#wakes"));
    assert.deepEqual(diverged, []);
  });
}

Deno.test("a wait that timed out, or that someone outside ended, has no waker", async () => {
  const { events } = await importedText(`1 pipe([3, 4]) = 0
    1 fork() = 2
    1 poll([{fd=0, events=POLLIN}], 1, 100 <unfinished ...>
    2 write(4, "a", 1) = 1
    1 <... poll resumed>) = 0 (Timeout)
    1 read(0,  <unfinished ...>
    2 write(4, "a", 1) = 1
    1 <... read resumed>"y", 1) = 1`);
  assert.deepEqual(events.filter(({ wokenBy }) => wokenBy), []);
});

Deno.test("calls that a log ends in stay in flight, with who could end them", async () => {
  const { state } = await importedText(`1 pipe([3, 4]) = 0
    1 fork() = 2
    1 close(4) = 0
    2 ioctl(0, TCGETS, {c_iflag=0}) = 0
    1 read(3,  <unfinished ...>
    2 read(0, `);
  const enders = (pid) =>
    whoCouldEnd(state, state.tasks.get(pid)).map((
      { object, parties, outside },
    ) => [object, parties.map((one) => one.pid), !!outside]);
  assert.deepEqual(enders(1), [["pipe", [2], false]]);
  assert.deepEqual(enders(2), [["terminal", [], true]]);
});

Deno.test("two calls in flight that are about to serve each other are no deadlock", async () => {
  const start = "1 pipe([3, 4]) = 0\n1 fork() = 2\n1 read(3,  <unfinished ...>\n";
  const stuckAfter = async (text) => deadlocked((await importedText(start + text)).state);
  assert.deepEqual(await stuckAfter("2 read(3,  <unfinished ...>"), [1, 2]);
  assert.deepEqual(await stuckAfter('2 write(4, "a", 1 <unfinished ...>'), []);
  assert.deepEqual(await stuckAfter('2 write(4, "a", 1) = 1\n2 read(3,  <unfinished ...>'), []);
});

Deno.test("a lock that is granted before its release is printed changes hands without a divergence", async () => {
  const { state, diverged } = await importedText(`1 fork() = 2
    1 openat(AT_FDCWD, "/l", O_RDWR) = 3
    2 openat(AT_FDCWD, "/l", O_RDWR) = 3
    1 flock(3, LOCK_EX) = 0
    1 flock(3, LOCK_UN <unfinished ...>
    2 flock(3, LOCK_EX|LOCK_NB) = 0
    1 <... flock resumed>) = 0`);
  assert.deepEqual([...state.locks.values()].map(({ pid }) => pid), [2]);
  assert.deepEqual(diverged, []);
});
