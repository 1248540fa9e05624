import assert from "node:assert/strict";
import { apply } from "../../../kernel/state/reducers.ts";
import { emptyState } from "../../../kernel/state/state.ts";
import { Overlay } from "../../../trace/analysis/common/overlay.ts";
import { chosenProfile } from "../../../trace/text/suggest.ts";
import { recordingOf } from "../../../trace/formats/strace/reader.ts";
import { importRecording } from "../../../trace/import/importer.ts";
import { fillFromSnapshots } from "../../../trace/redecide/snapshots.ts";
import { redecide, whyAgain } from "../../../trace/redecide/redecide.ts";

/** The log's last call, and the state before it. */
async function lastCall(log, facts = {}) {
  const { header, batches } = importRecording(await recordingOf(ReadableStream.from([log.split("\n")]), "log"), facts);
  const events = (await Array.fromAsync(batches)).flat(), event = events.pop();
  const state = emptyState(chosenProfile(header.profile));
  for (const earlier of events) apply(state, earlier);
  return { state, event };
}

const keysOf = ({ ctx }, type) => ctx.changes.filter((effect) => effect.type === type).map(({ id, key }) => key ?? id);

Deno.test("a pipe gets the descriptors that the log shows", async () => {
  const { state, event } = await lastCall("pipe2([7, 9], 0) = 0");
  assert.deepEqual(keysOf(redecide(state, event), "fd.opened"), [7, 9]);
});

Deno.test("a wait reaps the child that the log shows", async () => {
  for (
    const wait of [
      "wait4(-1, [{WIFEXITED(s) && WEXITSTATUS(s) == 0}], 0, NULL) = 6",
      "waitid(P_ALL, 0, {si_signo=SIGCHLD, si_code=CLD_EXITED, si_pid=6, si_status=0}, WEXITED, NULL) = 0",
    ]
  ) {
    const { state, event } = await lastCall(`5 fork() = 6\n6 exit_group(0) = ?\n6 +++ exited with 0 +++\n5 ${wait}`);
    assert.deepEqual(keysOf(redecide(state, event), "task.reaped"), [6], wait);
  }
});

Deno.test("numbers are read as the trace's profile means them", async () => {
  const log = 'mkdir("d", 0755) = 0\nunlinkat(0xffd19553, "d", 0x1) = 0';
  const { state, event } = await lastCall(log, { profile: "solaris", cwd: "/w", uid: 0 });
  assert.deepEqual(keysOf(redecide(state, event), "link.removed"), ["d"]);
});

Deno.test("unknown names are looked up in turn, through a link, until the refusal follows from facts", async () => {
  const log = 'openat(AT_FDCWD, "/srv/current/key", O_RDONLY) = -1 EACCES (Permission denied)';
  const { state, event } = await lastCall(log, { uid: 1000, gid: 1000, groups: [] });
  const directory = (mode) => ({ type: "directory", mode, uid: 0, gid: 0 });
  const disk = {
    "/": directory(0o755),
    "/srv": directory(0o755),
    "/srv/current": { type: "symlink", target: "/private/v2" },
    "/private": directory(0o700),
    "/private/v2": directory(0o755),
    "/private/v2/key": { type: "file", mode: 0o644, uid: 0, gid: 0 },
  };
  const source = { see: (path) => disk[path] && { path, ...disk[path] } };
  assert.ok(event.why.candidates);

  const walk = () => redecide(state, event, { asRoot: true }).steps;
  const lookups = fillFromSnapshots(state, source, new Overlay(state), walk);
  assert.deepEqual([...lookups.keys()], Object.keys(disk));
  const { path, basis, candidates } = whyAgain(state, event);
  assert.deepEqual({ path, basis, candidates }, { path: "/private", basis: undefined, candidates: undefined });
});
