import assert from "node:assert/strict";
import { MessageReader } from "../../../../trace/analysis/common/messages.ts";
import { joinWrites, stderrText } from "../../../../trace/analysis/common/stderr.ts";
import { compareRuns } from "../../../../trace/analysis/diff/diff.ts";
import { straceLog } from "../traces.ts";

async function written(log) {
  using trace = await straceLog(log);
  return [...trace.events()].flatMap((event) => event.kind === "call" ? stderrText(trace, event) ?? [] : []);
}

const echo = (text) => `write(1, "${text}", ${text.length}) = ${text.length}`;
const TO_STDERR = (text) => `fcntl(1, F_DUPFD, 10) = 10\ndup2(2, 1) = 1\n${echo(text)}\ndup2(10, 1) = 1\nclose(10) = 0`;

Deno.test("descriptor 1 is standard error after >&2, but not after 2>&1", async () => {
  assert.deepEqual(await written(`${echo("a")}\n${TO_STDERR("b")}\n${echo("c")}`), ["b"]);
  assert.deepEqual(await written(`dup2(1, 2) = 2\n${echo("a")}\n${TO_STDERR("b")}\n${echo("c")}`), ["b"]);
});

Deno.test("a child inherits its parent's >&2", async () => {
  assert.deepEqual(await written(`7 dup2(2, 1) = 1\n7 fork() = 8\n8 ${echo("a")}`), ["a"]);
});

Deno.test("vectors, cut strings and warnings to the system log are read", async () => {
  const log = `
    writev(2, [{iov_base="a"..., iov_len=99}, {iov_base="b", iov_len=1}], 2) = 100
    writev(2, [{"c", 1}, {"d", 1}], 2) = 2
    sendto(3, "<27>bad", 7, MSG_NOSIGNAL, NULL, 0) = 7
    sendto(3, "<30>info", 8, MSG_NOSIGNAL, NULL, 0) = 8`;
  assert.deepEqual(await written(log), ["a…b", "cd", "bad"]);
});

Deno.test("standard error is discarded once /dev/null is on it, however it got there", async () => {
  using trace = await straceLog(`
    openat(AT_FDCWD, "/dev/null", O_WRONLY|O_CREAT|O_TRUNC, 0666) = 3
    fcntl(3, F_DUPFD, 10) = 10
    dup2(10, 2) = 2
    write(2, "a", 1) = 1`);
  const write = trace.event(trace.seqAtLine(4));
  const isMutedBefore = (line) => new MessageReader(trace.stateAt(trace.seqAtLine(line) - 1)).read(write, 0).muted;
  assert.deepEqual([3, 4].map(isMutedBefore), [false, true]);
});

Deno.test("diff quotes what a shell echoes to standard error", async () => {
  using good = await straceLog(`open("/conf", O_RDONLY) = 3\nexit_group(0) = ?`);
  using bad = await straceLog(`open("/conf", O_RDONLY) = -1 ENOENT\n${TO_STDERR("no conf")}\nexit_group(1) = ?`);
  assert.equal(compareRuns(good, bad).first.complaint, "no conf");
});

Deno.test("a cut write ends its line, unless the errno's text follows", () => {
  const cut = { text: "cannot open…", truncated: true }, whole = (text) => ({ text, truncated: false });
  assert.equal(joinWrites([cut, whole("next")]), "cannot open…\nnext");
  assert.equal(joinWrites([cut, whole(": No such file")]), "cannot open…: No such file");
});
