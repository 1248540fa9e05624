/** Sequences in which two processes share pipes, FIFOs, locks and Unix sockets. Every descriptor is non-blocking. */

import { fileOf } from "../../../kernel/run/query.ts";
import { parseCall } from "../calls.ts";

const DESCRIPTORS = 10;
/** A descriptor that is never open. */
const NONE = 99;
const FILES = ['"/a"', '"/b"'];
const address = (r) => `{sa_family=AF_UNIX, sun_path=${r.pick(['"/s"', '"/s"', '"/t"', '"/a"'])}}, 110`;
const STREAM = "AF_UNIX, SOCK_STREAM|SOCK_NONBLOCK, 0";
const MODES = ["O_RDONLY", "O_WRONLY", "O_RDWR"];

function recordLock(r) {
  const type = r.pick(["F_RDLCK", "F_WRLCK", "F_WRLCK", "F_UNLCK"]), whence = r.chance(0.9) ? "SEEK_SET" : "SEEK_END";
  return `{l_type=${type}, l_whence=${whence}, l_start=${r.below(8)}, l_len=${r.below(7) - 2}}`;
}

const pipeBytes = (r) => r.pick([0, 1, 100, 3000, 4095, 4096, 4097, 9000, 20000, 32768]);

/** `fd(type)` is a descriptor on such a file, if the caller has one. */
const FAMILIES = {
  locks: [
    [3, (r) => `open(${r.pick(FILES)}, ${r.pick([...MODES, "O_RDWR"])}|O_CREAT, 0666)`],
    [6, (r, fd) => `flock(${fd("file")}, ${r.pick(["LOCK_SH", "LOCK_EX", "LOCK_UN"])}|LOCK_NB)`],
    [14, (r, fd) => `fcntl(${fd("file")}, ${r.pick(["F_SETLK", "F_SETLK", "F_OFD_SETLK"])}, ${recordLock(r)})`],
  ],
  pipes: [
    [1, () => "pipe2(..., O_NONBLOCK)"],
    [2, (r) => `open("/fifo", ${r.pick(MODES)}|O_NONBLOCK)`],
    [10, (r, fd) => `write(${fd("fifo")}, "", ${pipeBytes(r)})`],
    [5, (r, fd) => `read(${fd("fifo")}, "", ${pipeBytes(r)})`],
    [1, (r, fd) => `fcntl(${fd("fifo")}, F_SETPIPE_SZ, ${r.pick([1, 5000, 20000, 65536])})`],
    [3, (r, fd) => `poll([{fd=${fd("fifo")}, events=${r.pick(["POLLIN", "POLLOUT"])}}], 1, 0)`],
  ],
  sockets: [
    [3, () => `socket(${STREAM})`],
    [1, () => `socketpair(${STREAM}, ...)`],
    [
      2,
      (r, fd) =>
        [fd("socket")].filter((one) => one !== NONE).flatMap((
          one,
        ) => [`bind(${one}, ${address(r)})`, `listen(${one}, ${r.below(2)})`]),
    ],
    [4, (r, fd) => `connect(${fd("socket")}, ${address(r)})`],
    [3, (_, fd) => `accept4(${fd("socket")}, NULL, NULL, SOCK_NONBLOCK)`],
    [0.5, (r) => `unlink(${r.pick(['"/s"', '"/t"'])})`],
    // Few and small, because how much a real socket holds depends on the kernel's overhead for each message.
    [4, (r, fd) => `write(${fd("socket")}, "", ${1 + r.below(50)})`],
    [4, (r, fd) => `read(${fd("socket")}, "", ${1 + r.below(80)})`],
    [1, (r, fd) => `shutdown(${fd("connection")}, ${r.pick(["SHUT_RD", "SHUT_WR", "SHUT_RDWR"])})`],
    [2, (_, fd) => `poll([{fd=${fd("socket")}, events=POLLIN}], 1, 0)`],
  ],
};

const ANY = [[3, (_, fd) => `close(${fd()})`], [1, (_, fd) => `dup(${fd()})`]];

export function generateWaits(random, model) {
  const moves = [...ANY, ...FAMILIES[random.pick(Object.keys(FAMILIES))]], calls = [];
  let child;

  function play(pid, texts) {
    for (const call of [texts].flat().map((text) => ({ ...parseCall(text), pid }))) {
      model.call(call);
      calls.push(call);
    }
    return model.outcomes.at(-1).ret;
  }

  play(1, 'mknod("/fifo", S_IFIFO|0666, 0)');
  while (calls.length < 200) {
    const pid = child && random.chance(0.5) ? child : 1;
    const typeOf = (fd) => model.state.inodes.get(fileOf(model.state, pid, fd)?.inode)?.type;
    const open = Array.from({ length: 2 * DESCRIPTORS }, (_, fd) => fd).filter(typeOf);
    const isA = (type, fd) =>
      type === "connection" ? model.state.sockets.get(fileOf(model.state, pid, fd).inode)?.peer : typeOf(fd) === type;
    const fd = (type) => random.pick(open.filter((one) => !type || isA(type, one))) ?? NONE;
    if (random.chance(child ? 0.97 : 0.9)) {
      play(pid, open.length < DESCRIPTORS ? random.weighted(moves)(random, fd) : `close(${fd()})`);
    } else if (!child) child = play(1, "fork()");
    else {
      play(1, "wait4(-1, NULL, WNOHANG, NULL)");
      play(child, "exit_group(0)");
      play(1, "wait4(-1, NULL, 0, NULL)");
      child = undefined;
    }
  }
  return calls;
}
