import assert from "node:assert/strict";
import { rankingOf } from "../explain/support.ts";

const ADDRESS = `{sa_family=AF_INET, sin_port=htons(7000), sin_addr=inet_addr("127.0.0.1")}, 16`;

/** Each line is `pid seconds call`. Process 1 is the client, and 2 its server. */
const logOf = (lines) =>
  lines.map((line) => line.replace(/^(\d) (\d) (.*)/, "$1 10:00:0$2.000000 $3 <0.000000>")).join("\n");
const untimed = (log) => log.replace(/ 10:00:\S+| <0\.0+>/g, "");
const clientOnly = (log) => log.split("\n").filter((line) => /^1 (?!.*fork)/.test(line)).join("\n");

const ANSWERED = [
  `1 0 execve("/bin/client", ["client"], 0x1 /* 0 vars */) = 0`,
  "1 0 fork() = 2",
  `2 0 execve("/bin/server", ["server"], 0x1 /* 0 vars */) = 0`,
  "2 0 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3",
  `2 0 bind(3, ${ADDRESS}) = 0`,
  "2 0 listen(3, 5) = 0",
  "1 0 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3",
  `1 0 connect(3, ${ADDRESS}) = 0`,
  "2 0 accept(3, NULL, NULL) = 4",
  `1 0 write(3, "GET", 3) = 3`,
  `2 0 read(4, "GET", 9) = 3`,
  `2 0 write(4, "OK", 2) = 2`,
  `1 0 read(3, "OK", 9) = 2`,
];
const SLEEP = "1 0 nanosleep({tv_sec=5, tv_nsec=0}, NULL) = 0";
const givesUp = (
  at,
) => [`1 ${at} read(3, "", 9) = 0`, `1 ${at} write(2, "failed\\n", 7) = 7`, `1 ${at} exit_group(1) = ?`];
const afterPause = (close) => logOf([...ANSWERED, SLEEP, close, `1 5 write(3, "PUT", 3) = 3`, ...givesUp(5)]);
const IDLE = afterPause("2 2 close(4) = 0");

Deno.test("a server that closed an idle connection is named, with the times", async () => {
  const [first] = await rankingOf(IDLE);
  assert.match(
    first.headline,
    /`server` \(pid 2\) closed it 3\.0 s earlier, at line 15, after it had been idle for 2\.0 s/,
  );
  assert.equal(first.cause.line, 15);
});

Deno.test("a log without times shows the close, and no idle timeout", async () => {
  assert.match((await rankingOf(untimed(IDLE)))[0].headline, /`server` \(pid 2\) closed it at line 15\.$/);
});

Deno.test("the idle timeout of a server outside the log is only likely", async () => {
  const [first] = await rankingOf(clientOnly(IDLE));
  assert.match(first.headline, /received nothing for 5\.0 s.*outside the log/);
  assert.equal(first.certainty, "likely");
});

Deno.test("a server that ended during the pause had no idle timeout", async () => {
  const [first] = await rankingOf(afterPause("2 2 exit_group(0) = ?"));
  assert.match(first.headline, /`server` \(pid 2\) ended 3\.0 s earlier/);
  assert.doesNotMatch(first.text, /too long|idle timeout/);
});

Deno.test("the end of file after a goodbye is no answer", async () => {
  const log = logOf([
    ...ANSWERED,
    `1 0 write(3, "BYE", 3) = 3`,
    `2 0 read(4, "BYE", 9) = 3`,
    "2 0 close(4) = 0",
    ...givesUp(0),
  ]);
  for (const one of [log, untimed(log), clientOnly(log)]) {
    assert.ok((await rankingOf(one)).every(({ diagnosis }) => diagnosis !== "peer"));
  }
});
