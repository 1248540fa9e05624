import assert from "node:assert/strict";
import { becomes, browserTest, logged, scenario, stepsOf } from "../support.ts";

/** A shell reads from a child, which sleeps for two of the run's 2.5 seconds before it writes. */
const SLOW = `10 12:00:00.000000 execve("/bin/sh", ["sh", "job"], NULL) = 0 <0.000100>
10 12:00:00.100000 pipe2([3, 4], 0) = 0 <0.000010>
10 12:00:00.200000 fork() = 11 <0.000100>
10 12:00:00.210000 close(4) = 0 <0.000010>
11 12:00:00.220000 close(3) = 0 <0.000010>
10 12:00:00.230000 read(3,  <unfinished ...>
11 12:00:00.250000 nanosleep({tv_sec=2, tv_nsec=0}, NULL) = 0 <2.000000>
11 12:00:02.300000 write(4, "done", 4) = 4 <0.000010>
10 12:00:02.310000 <... read resumed>"done", 128) = 4 <2.080000>
11 12:00:02.400000 exit_group(0) = ?
11 12:00:02.410000 +++ exited with 0 +++
10 12:00:02.490000 exit_group(0) = ?
10 12:00:02.500000 +++ exited with 0 +++
`;

/** The same, but the child never writes, and Ctrl-C ends the run. */
const HUNG = `${SLOW.split("\n").slice(0, 6).join("\n")}
11 12:00:00.250000 pause( <unfinished ...>
11 12:01:00.000000 <... pause resumed>) = ? ERESTARTNOHAND (To be restarted if no handler) <59.750000>
11 12:01:00.000100 --- SIGINT {si_signo=SIGINT, si_code=SI_KERNEL} ---
11 12:01:00.000200 +++ killed by SIGINT +++
10 12:01:00.000300 <... read resumed>0x1000, 128) = ? ERESTARTSYS (To be restarted if SA_RESTART is set) <59.770000>
10 12:01:00.000400 --- SIGINT {si_signo=SIGINT, si_code=SI_KERNEL} ---
10 12:01:00.000500 +++ killed by SIGINT +++
`;

/** Line N is event N + 1. */
const LOCKS = `fork() = 2
open("/a", O_RDWR|O_CREAT, 0644) = 3
open("/b", O_RDWR|O_CREAT, 0644) = 4
[pid 2] open("/a", O_RDWR) = 3
[pid 2] open("/b", O_RDWR) = 4
flock(3, LOCK_EX) = 0
[pid 2] flock(4, LOCK_EX) = 0
flock(4, LOCK_EX <unfinished ...>
[pid 2] flock(3, LOCK_EX <unfinished ...>`;

const SERVER = `7 socket(AF_INET, SOCK_STREAM, IPPROTO_IP) = 3
7 bind(3, {sa_family=AF_INET, sin_port=htons(8080), sin_addr=inet_addr("127.0.0.1")}, 16) = 0
7 listen(3, 5) = 0
7 getpid() = 7
`;

const SEARCH = `execve("/usr/bin/tool", ["tool"], NULL) = 0
openat(AT_FDCWD, "/etc/ld.so.cache", O_RDONLY|O_CLOEXEC) = 3
openat(AT_FDCWD, "/srv/one/tool.conf", O_RDONLY) = -1 ENOENT (No such file or directory)
openat(AT_FDCWD, "/srv/two/tool.conf", O_RDONLY) = 4
mkdir("/srv/out", 0755) = 0
exit_group(0) = ?
`;

const traces = () => [
  logged("slow", SLOW),
  logged("hung", HUNG),
  scenario("locks", LOCKS),
  logged("server", SERVER),
  logged("search", SEARCH),
];

const valuesOf = (page, track) => async () =>
  (await stepsOf(page, track)()).map((step) => step.replace(/@\d+$|, first.*/, ""));

/** Where an element starts and ends, as shares of the plot. */
async function placeOf(page, element) {
  const [box, plot] = [await element.boundingBox(), await page.locator(".ruler .plot").boundingBox()];
  return [box.x, box.x + box.width].map((x) => (x - plot.x) / plot.width);
}

const assertNear = (actual, expected) =>
  assert.ok(expected.every((share, index) => Math.abs(actual[index] - share) < 0.02), `${actual} for ${expected}`);

browserTest("waits, time and files", { traces }, {
  async "a log with times is drawn to scale, and can be drawn by events"({ page, replay, shows, click }) {
    await replay("slow");
    await shows(".ruler .tick", ["0.0 s", "0.5 s", "1.0 s", "1.5 s", "2.0 s"]);
    const sleep = page.getByRole("button", { name: /^nanosleep · 2 s/ });
    assertNear(await placeOf(page, sleep), [0.25 / 2.5, 2.25 / 2.5]);
    const { x, y, width } = await page.locator(".ruler .plot").boundingBox();
    await page.mouse.click(x + width * 0.05, y + 8);
    await shows(".inspector .title", /^pipe2/);
    await click("Events");
    await shows(".ruler .tick", ["5", "10"]);
    await replay("locks");
    await shows(".ruler .choice", []);
  },

  async "a wait has an arrow from its waker, and the critical path passes through that"({ page, replay, click, isAt }) {
    await replay("slow");
    const read = page.getByRole("button", { name: /^read · 2\.08 s.*woken by/ });
    assertNear(await placeOf(page, read), [0.23 / 2.5, 2.31 / 2.5]);
    assertNear(await placeOf(page, page.locator("[data-pid='10'] .waking")), [2.3 / 2.5, 2.31 / 2.5]);
    await click("Critical path");
    assertNear(await placeOf(page, page.locator("[data-pid='11'] .critical")), [0.2 / 2.5, 2.3 / 2.5]);
    assert.equal(await page.locator("[data-pid='10'] .critical").count(), 2);
    const [waker] = /\d+$/.exec(await read.getAttribute("aria-label"));
    await replay("slow", `at=${waker}`);
    await isAt(waker);
    assert.match(await page.locator(".inspector .source").innerText(), /write\(4, "done"/);
  },

  async "the overview leads with a delay or a hang, and shows where the time went"({ open, shows, click }) {
    await open("trace?id=slow");
    await shows(".problem.first", /^Slow .*slept/);
    await shows(".costs li", /^2 s sh job slept/);
    await open("trace?id=hung");
    await shows(".problem.first", /^Stuck /);
    await click(/^Stuck/, "link");
    await shows(".inspector .why", /pipe/);
    await shows(".waiter", /^10 sh job asleep In read .* on a pipe pid 11 has the write end\n11 .*In pause/);
  },

  async "the wait-for graph follows the cursor, and marks a deadlock"({ page, replay, shows }) {
    await replay("locks", "at=8&pane=waits");
    await shows(".state .empty", ["No task is known to be waiting."]);
    await page.keyboard.press("ArrowRight");
    await shows(".waiter", /^1 .*asleep .* an exclusive flock on \/b pid 2 holds the lock\n2 .*running$/);
    await page.keyboard.press("ArrowRight");
    await shows(".waiter .badge", ["deadlocked", "deadlocked"]);
    const arrows = await page.locator(".edge.bad").evaluateAll((all) => all.map(({ ariaLabel }) => ariaLabel));
    assert.deepEqual(arrows, ["pid 1 waits for pid 2", "pid 2 waits for pid 1"]);
  },

  async "a lock, a pipe and a socket each have tracks"({ page, replay, click, shows }) {
    await replay("locks", "pane=waits");
    await click(/flock on \/b/, "link");
    await becomes(stepsOf(page, "locks"), ["pid 2: an exclusive flock@8"]);
    await becomes(stepsOf(page, "asleep on it"), ["pid 1@9"]);

    await replay("slow", "pane=waits&call=nanosleep");
    await page.locator(".event").click();
    await click("a pipe", "link");
    await becomes(valuesOf(page, "write end"), ["pid 10", "pids 10, 11", "pid 11", "freed"]);
    await becomes(valuesOf(page, "unread bytes"), ["0", "4", "0", "freed"]);

    await replay("server", "pane=tasks");
    await page.locator(".descriptor", { hasText: "fd 3" }).click();
    await shows(".tracks h2", /listens on 127\.0\.0\.1:8080/);
    await becomes(valuesOf(page, "state"), ["unconnected", "bound", "listening"]);
  },

  async "the files of each program, and the search for a name, lead to the replay"({ page, open, shows, click }) {
    await open("trace?id=search");
    await click("Files", "link");
    await shows(".used a", /^read \/srv\/two\/tool\.conf line 4\nchanged \/srv\/out created line 5$/m);
    await page.getByLabel("System and temporary files too").check();
    await shows(".used a", /ld\.so\.cache line 2/);
    await page.getByLabel("Name").fill("tool.conf");
    await shows(".used a", ["ENOENT /srv/one/tool.conf line 3", "opened /srv/two/tool.conf line 4"]);
    await click(/ENOENT/, "link");
    await shows(".inspector > header", /^openat ENOENT .*line 3/);
  },
});
